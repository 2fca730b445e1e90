"""What GML's elements mean, by their local names."""

import math

NAMESPACES = ("http://www.opengis.net/gml", "https://www.opengis.net/gml")  # how each version's begins
SIGNATURE = "http://www.w3.org/2000/09/xmldsig#"
IDS = ("id", "fid")
DIMENSIONS = ("srsDimension", "dimension")
EMPTY_SRS = " "  # stands for srsName="", which is replaced, where none at all is inherited or added

MEMBERS = ("featureMember", "featureMembers", "member")
BOUNDS = "boundedBy"
ENVELOPES = ("Envelope", "Box", "EnvelopeWithTimePeriod")
ONE_POSITION = ("pos", "lowerCorner", "upperCorner")
POSITIONS = (*ONE_POSITION, "posList", "coordinates")  # and `coord`, whose numbers are in X and Y
CENTRED = ("ArcByCenterPoint", "CircleByCenterPoint")
ARCS = ("Arc", "ArcString", "Circle", *CENTRED)
ARC_ANGLES = ("startAngle", "endAngle")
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
