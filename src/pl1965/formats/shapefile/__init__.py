"""Esri shapefiles."""
