"""Esri shapefiles."""

from ..format import Format
from .dataset import COMPANIONS, Shapefile
from .driver import DRIVER

SHP = Format("shp", (".shp",), Shapefile, DRIVER, rewritten=True, companions=COMPANIONS)
