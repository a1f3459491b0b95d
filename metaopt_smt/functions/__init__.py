"""Python functions as followers: translating them, running them on paths, and replaying them."""
