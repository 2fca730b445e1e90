"""What GML's elements and attributes mean. All names are local ones, without a prefix."""

import math

NAMESPACES = ("http://www.opengis.net/gml", "https://www.opengis.net/gml")  # how each version's begins
SIGNATURE_NAMESPACE = "http://www.w3.org/2000/09/xmldsig#"

# Attributes.
IDS = ("id", "fid")
DIMENSIONS = ("srsDimension", "dimension")
KNOWN_DIMENSIONS = ("2", "3", "4")
KILOMETRES = ("km", "urn:ogc:def:uom:epsg::9036")  # as a radius's `uom`
EMPTY_SRS = " "  # stands for srsName="", which is replaced, while a missing srsName is inherited or added

# Elements.
MEMBERS = ("featureMember", "featureMembers", "member")
BOUNDS = "boundedBy"
ENVELOPES = ("Envelope", "Box", "EnvelopeWithTimePeriod")
ONE_POSITION = ("pos", "lowerCorner", "upperCorner")
POSITIONS = (*ONE_POSITION, "posList", "coordinates")  # and `coord`, whose numbers are in X and Y
CENTRED_ARCS = ("ArcByCenterPoint", "CircleByCenterPoint")
ARCS = ("Arc", "ArcString", "Circle", *CENTRED_ARCS)
ARC_ANGLES = ("startAngle", "endAngle")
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
DRAWING_SYSTEM = "ukladOdniesieniaPrzestrzennego"  # the system of a plan's drawing, in the spatial planning schema APP

# A list that does not give its dimension is taken to have heights if, read in pairs, its first step would be longer
# than this, and also this many times longer than when it is read in threes.
LONGEST_STEP = 10_000  # metres
STEP_RATIO = 10


def is_collection(name: str) -> bool:
    return name.endswith("FeatureCollection")


def holds_features(name: str) -> bool:
    """Whether an element of this name is a member of a collection. MapServer's layers end in _layer.

    The answer holds only for an element without an id. One that has an id is a feature, whatever its name.
    """
    return name in (*MEMBERS, "additionalObjects", "Insert", "Tuple") or name.endswith("_layer")


def is_object(name: str) -> bool:
    """Whether an element in GML's namespace is a geometry or a part of one, and not a property."""
    return name[:1].isupper() and not is_collection(name)


def full_turn(unit: str) -> float:
    """A full turn in the unit that the `uom` of an arc's angle names. The numbers are the EPSG's codes of units."""
    unit = unit.lower()
    if "grad" in unit or "gon" in unit or unit.endswith("9105"):
        return 400.0
    return math.tau if "rad" in unit or unit.endswith("9101") else 360.0
