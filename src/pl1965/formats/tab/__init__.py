"""MapInfo TAB."""
