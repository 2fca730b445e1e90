"""Esri shapefiles."""

from ..format import Format
from ..gdal import drivers
from .dataset import COMPANIONS, Shapefile

SHP = Format("shp", (".shp",), Shapefile, drivers.SHP, rewritten=True, companions=COMPANIONS)
