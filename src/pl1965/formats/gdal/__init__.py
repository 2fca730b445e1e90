"""Reading and writing layers through GDAL, a batch of features at a time."""
