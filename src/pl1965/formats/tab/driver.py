"""What a MapInfo TAB can hold when GDAL writes it."""

from dataclasses import replace

from ..gdal.mapinfo import MAPINFO

DRIVER = replace(MAPINFO, file_options={"ENCODING": "CP1250"}, bounded=True, true_to_width=True)
