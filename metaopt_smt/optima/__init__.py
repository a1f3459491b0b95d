"""Ready-made optima: benchmarks that take one line."""
