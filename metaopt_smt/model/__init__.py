"""Problems, followers and results."""
