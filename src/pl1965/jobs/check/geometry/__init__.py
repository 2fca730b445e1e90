"""The comparison of geometries by their stored points, with a reader of WKB that the conversion does not use."""
