"""What a domain provides, its options, and the result."""
