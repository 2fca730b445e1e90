"""Point lists."""
