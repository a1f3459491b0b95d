"""Total flow: the more traffic a scheme carries, the better."""
