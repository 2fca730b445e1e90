"""What a MIF file can hold when GDAL writes it."""

from dataclasses import replace

from ..gdal.mapinfo import MAPINFO

DRIVER = replace(
    MAPINFO, options={"ENCODING": "CP1250"}, file_options={"FORMAT": "MIF"}, is_text=True, spoils_text=r"[\r\n]"
)
