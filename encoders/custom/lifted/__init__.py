"""A user's linear model as a game for the lifted bound. The search's matrices are rounded, so this reads it anew."""
