"""Esri shapefiles."""

from ..format import Format, Storage
from .dataset import COMPANIONS, Shapefile
from .driver import DRIVER

SHP = Format(
    "shp", (".shp",), Shapefile, DRIVER, rewritten=True, storage=Storage.RECORDS_AND_DBF, companions=COMPANIONS
)
