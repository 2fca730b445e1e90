"""Reading and comparing layers by the column, in any format that GDAL writes."""
