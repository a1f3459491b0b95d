"""Vector bin packing."""
