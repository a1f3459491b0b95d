"""Packet scheduling."""
