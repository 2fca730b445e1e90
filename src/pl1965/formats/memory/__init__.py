"""Geometries that are in memory and not in a file: those of shapely, and GeoJSON-like mappings."""
