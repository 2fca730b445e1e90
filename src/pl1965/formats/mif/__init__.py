"""MapInfo MIF."""

from ..format import Format
from ..gdal import drivers
from ..tab.dataset import MapInfo

MIF = Format("mif", (".mif",), MapInfo, drivers.MIF, companions=(".mid",))
