"""Running one analysis at many settings."""
