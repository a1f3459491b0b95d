"""What makes one routing better than another."""
