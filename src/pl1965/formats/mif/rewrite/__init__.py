"""Writing the copy of a MIF with new coordinates."""
