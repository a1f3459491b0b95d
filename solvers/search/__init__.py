"""The lanes that work in any domain, and what a lane sees of the race."""
