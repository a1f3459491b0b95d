"""The lane that proves a model by running its functions on every path."""
