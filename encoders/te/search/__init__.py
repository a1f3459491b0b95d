"""The searches for traffic."""
