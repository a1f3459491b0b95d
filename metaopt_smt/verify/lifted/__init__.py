"""The lifted bound, as far as it needs no solver: the game that it is about, and the check of its certificate."""
