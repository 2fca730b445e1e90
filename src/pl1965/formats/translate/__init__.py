"""A change of format. Layers are read and written through GDAL, and whatever the new format cannot hold is named."""
