"""ISO's codes of geometry types, as WKB, GDAL and GeoPackages use them.

A code is a base type, plus 1000 if the geometry has Z and 2000 if it has M. So 3002 is a LineString with both.
"""

from typing import TypeVar

from ...arrays import Ints

Code = TypeVar("Code", int, Ints)

# Base types
ANY, POINT, LINE, POLYGON, MULTIPOINT, MULTILINE, MULTIPOLYGON, COLLECTION = range(8)
CIRCULAR_STRING, COMPOUND_CURVE, CURVE_POLYGON, MULTICURVE, MULTISURFACE = range(8, 13)
ABSTRACT_CURVE, ABSTRACT_SURFACE = 13, 14  # a layer may declare these, but no geometry has them
POLYHEDRAL_SURFACE, TIN, TRIANGLE = range(15, 18)
NO_GEOMETRY = 100  # GDAL's code for a table of attributes alone
NAMES = (
    "Geometry", "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon",
    "GeometryCollection", "CircularString", "CompoundCurve", "CurvePolygon", "MultiCurve", "MultiSurface", "Curve",
    "Surface", "PolyhedralSurface", "TIN", "Triangle",
)  # fmt: skip

SIMPLE = frozenset(range(POINT, COLLECTION + 1))
MULTIPLES = frozenset({MULTIPOINT, MULTILINE, MULTIPOLYGON})
CURVES = frozenset(range(CIRCULAR_STRING, MULTISURFACE + 1))
SURFACES = frozenset({POLYHEDRAL_SURFACE, TIN, TRIANGLE})
NEAREST_SIMPLE = {
    CIRCULAR_STRING: LINE,
    COMPOUND_CURVE: LINE,
    CURVE_POLYGON: POLYGON,
    MULTICURVE: MULTILINE,
    MULTISURFACE: MULTIPOLYGON,
    POLYHEDRAL_SURFACE: MULTIPOLYGON,
    TIN: MULTIPOLYGON,
    TRIANGLE: POLYGON,
}

# A code's thousands are its dimensions beyond X and Y, as these two flags.
HAS_Z, HAS_M = 1, 2
# Some writers set these bits of the code in place of the thousands.
OLD_Z_BIT, OLD_M_BIT = 0x80000000, 0x40000000


def base_type(code: Code) -> Code:
    return code % 1000


def dimensions_of(code: Code) -> Code:
    return code // 1000


def iso_code(base: int, dimensions: int) -> int:
    return base + 1000 * dimensions


def standard_code(stored: Code) -> Code:
    """ISO's code for one that may have the old bits for Z and M."""
    has_z, has_m = (stored & OLD_Z_BIT) // OLD_Z_BIT, (stored & OLD_M_BIT) // OLD_M_BIT
    return (stored & 0xFFFF) + 1000 * (HAS_Z * has_z + HAS_M * has_m)


def vertex_bytes(dimensions: Code) -> Code:
    """The size of one vertex in WKB, where each coordinate is a double."""
    return 8 * (2 + (dimensions & HAS_Z) // HAS_Z + (dimensions & HAS_M) // HAS_M)
