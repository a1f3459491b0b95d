"""Problems, followers and their standard form."""
