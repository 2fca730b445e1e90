"""A GML file as small trees, read by expat alone."""
