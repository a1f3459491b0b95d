"""The ways to route traffic, a class for each."""
