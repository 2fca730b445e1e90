"""The flat copy of a GML file that GDAL reads."""
