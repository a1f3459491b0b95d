"""Finding certificates for the lifted bound."""
