"""Esri shapefiles, after the ESRI Shapefile Technical Description (1998).

A layer is several files. The .shp has a record for each geometry, the .shx says where each record is, the .dbf has the
attributes, and the .prj the CRS. A conversion overwrites the coordinates and the boxes in a copy of the .shp.
"""

from ..format import Format, Storage
from .companions import COMPANIONS
from .dataset import Shapefile
from .driver import DRIVER

SHP = Format(
    "shp", (".shp",), Shapefile, DRIVER, rewritten=True, storage=Storage.RECORDS_AND_DBF, companions=COMPANIONS
)
