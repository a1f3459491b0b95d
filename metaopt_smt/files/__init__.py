"""Text, tables, numbers and atomic writes."""
