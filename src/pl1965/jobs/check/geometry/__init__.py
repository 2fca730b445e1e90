"""Comparing geometries by their stored points, with a reader of WKB that the conversion does not use."""
