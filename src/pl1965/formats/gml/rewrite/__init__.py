"""Writing the copy of a GML file with new coordinates."""
