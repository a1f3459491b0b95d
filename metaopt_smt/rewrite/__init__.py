"""From a leader with followers to one single-level model."""
