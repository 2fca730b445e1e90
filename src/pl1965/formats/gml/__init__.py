"""GML."""

from ..format import Format
from .dataset import Gml
from .driver import DRIVER

GML = Format(
    "gml",
    (".gml",),
    Gml,
    DRIVER,
    rewritten=True,
    checks_itself=True,
    disguises=(".xml",),
    companions=(".xsd", ".gfs"),
)
