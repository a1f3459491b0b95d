"""Models whose followers are linear programs: compiled once to matrices, and then scored, searched and solved there."""
