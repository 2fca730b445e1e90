"""What GML's elements mean, by their local names."""

import math

NAMESPACES = ("http://www.opengis.net/gml", "https://www.opengis.net/gml")  # how each version's begins
SIGNATURE = "http://www.w3.org/2000/09/xmldsig#"
IDS = ("id", "fid")
DIMENSIONS = ("srsDimension", "dimension")
EMPTY_SRS = " "  # stands for srsName="", which is replaced, where none at all is inherited or added

MEMBERS = ("featureMember", "featureMembers", "member")
BOUNDS = "boundedBy"
TALLEST = 100_000  # metres: a third number that is larger, and as close to one of the first two, is no height
LONGEST_STEP = 10_000  # metres between neighbours in a list, past which its third numbers may be heights
ENVELOPES = ("Envelope", "Box", "EnvelopeWithTimePeriod")
ONE_POSITION = ("pos", "lowerCorner", "upperCorner")
POSITIONS = (*ONE_POSITION, "posList", "coordinates")  # and `coord`, whose numbers are in X and Y
CENTRED = ("ArcByCenterPoint", "CircleByCenterPoint")
ARCS = ("Arc", "ArcString", "Circle", *CENTRED)
ARC_ANGLES = ("startAngle", "endAngle")
KILOMETRES = ("km", "urn:ogc:def:uom:epsg::9036")
# Some exporters put a geometry in their own namespace, or in none. It is known by having no other elements than these.
GEOMETRIES = (
    "Point", "LineString", "LinearRing", "Curve", "OrientableCurve", "CompositeCurve", "Polygon", "Surface",
    "CompositeSurface", "MultiPoint", "MultiLineString", "MultiCurve", "MultiPolygon", "MultiSurface", "MultiGeometry",
    *ENVELOPES,
)  # fmt: skip
GEOMETRY_PARTS = frozenset((
    *GEOMETRIES, *POSITIONS, *ARCS, *ARC_ANGLES, "coord", "X", "Y", "Z", "radius", "segments", "LineStringSegment",
    "baseCurve", "Ring", "exterior", "interior", "outerBoundaryIs", "innerBoundaryIs", "patches", "PolygonPatch",
    "pointProperty", "pointMember", "pointMembers", "lineStringMember", "curveMember", "curveMembers", "polygonMember",
    "surfaceMember", "surfaceMembers", "geometryMember", "geometryMembers",
))  # fmt: skip
# These hold vectors or lengths that no base map uses.
UNSUPPORTED = (
    "AffinePlacement", "ArcByBulge", "ArcStringByBulge", "Clothoid", "CubicSpline", "OffsetCurve", "offsetVector",
    "vector",
)  # fmt: skip
NAMES_THE_SYSTEM = "ukladOdniesieniaPrzestrzennego"  # in APP, the spatial planning schema


def is_collection(name: str) -> bool:
    return name.endswith("FeatureCollection")


def holds_features(name: str) -> bool:
    """Of an element that has no id, as a feature of the same name would. MapServer's layers end in _layer."""
    return name in (*MEMBERS, "additionalObjects", "Insert", "Tuple") or name.endswith("_layer")


def is_object(name: str) -> bool:
    """In GML's namespace: a geometry or a part of one, and not a property."""
    return name[:1].isupper() and not is_collection(name)


def full_turn(unit: str) -> float:
    """From the `uom` of an arc's angle."""
    unit = unit.lower()
    if "grad" in unit or "gon" in unit or unit.endswith("9105"):
        return 400.0
    return math.tau if "rad" in unit or unit.endswith("9101") else 360.0
