"""Any format, read and written through GDAL."""
