"""MapInfo's own tables, which are read and written through GDAL.

The .tab is a short header in text. The .map has the geometries, the .dat the attributes, and the .id joins the two.
"""

from ..format import Format
from .dataset import MapInfo
from .driver import DRIVER

TAB = Format("tab", (".tab",), MapInfo, DRIVER, step=0.001, companions=(".dat", ".map", ".id", ".ind"))
