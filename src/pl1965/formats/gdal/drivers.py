"""What each format can hold when GDAL writes it. tests/formats/gdal/test_matrices.py holds them to their word."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from .fields import LISTS, Kind

# ISO's codes of geometry types.
ANY, POINT, LINE, POLYGON, MULTIPOINT, MULTILINE, MULTIPOLYGON, COLLECTION = range(8)
NO_GEOMETRY = 100
SIMPLE = frozenset(range(POINT, COLLECTION + 1))
CURVES = frozenset(range(8, 13))
CIRCULAR_STRING, TRIANGLE = 8, 17
SURFACES = frozenset({15, 16, TRIANGLE})  # polyhedral ones, TINs and triangles
NEAREST_SIMPLE = {8: LINE, 9: LINE, 10: POLYGON, 11: MULTILINE, 17: POLYGON} | dict.fromkeys((12, 15, 16), MULTIPOLYGON)


@dataclass(frozen=True, eq=False)
class Driver:
    name: str
    options: Mapping[str, str] = field(default_factory=dict)  # of a new layer
    file_options: Mapping[str, str] = field(default_factory=dict)
    open_options: Mapping[str, str] = field(default_factory=dict)
    names_layers: bool = False  # else a layer is called after its file
    own_columns: Mapping[str, str] = field(default_factory=dict)  # options that name them, and their usual names
    keeps_ids: bool = False
    decimals_option: str | None = None  # for a format that would write more digits than a rounded number has
    esri_prj: bool = False
    needs_datum_shift: bool = False
    bounded: bool = False  # coordinates are whole steps within declared bounds

    # Geometries
    shapes: frozenset[int] = SIMPLE | CURVES | SURFACES
    empty_shapes: frozenset[int] = frozenset()
    z: bool = True
    m: bool = True
    declares_shape: bool = True  # a layer says which type it has
    one_family: bool = False  # a layer has only points, only lines or only polygons
    tells_multiple: bool = True  # a line or polygon of one part is either single or multiple
    mixes_dimensions: bool = True
    lines_of_one_vertex: bool = True

    # Fields
    stand_ins: Mapping[Kind, Kind] = field(default_factory=dict)  # for the kinds that it lacks
    has_schema: bool = True  # else a reader guesses the types from the values
    loose_types: bool = False  # a column may hold values of any type, whichever it declares
    constraints: bool = False  # defaults, NOT NULL and UNIQUE
    needs_a_field: bool = False
    longest_name: int = 1000  # bytes
    bad_in_name: str | None = None  # a pattern of what becomes _
    ascii_names: bool = False
    numbers_as_text: bool = False  # each has a width and a precision, if only a default one
    widest_decimal: tuple[int, int] | None = None

    # Values
    encoding: str = "utf-8"
    longest_text: int | None = None  # bytes
    true_to_width: bool = False
    spoils_text: str | None = None  # a pattern of text that does not come back the same
    empty_text: bool = True
    nulls: bool = True  # else a null number becomes 0, and null text empty
    infinities: bool = True  # and NaN
    time_zones: bool = True


def _as_text(*kinds: Kind) -> dict[Kind, Kind]:
    return dict.fromkeys(kinds, Kind.String)


SHP = Driver(
    "ESRI Shapefile",
    {"ENCODING": "UTF-8"},
    open_options={"ENCODING": "", "ADJUST_GEOM_TYPE": "ALL_SHAPES"},  # text as it is stored, and M wherever it is
    esri_prj=True,
    shapes=SIMPLE - {COLLECTION},
    one_family=True,
    tells_multiple=False,
    mixes_dimensions=False,
    stand_ins=_as_text(Kind.DateTime, Kind.Time, Kind.Binary, Kind.JSON, Kind.UUID, *LISTS)
    | {Kind.Int16: Kind.Integer, Kind.Float32: Kind.Real},
    longest_name=10,
    bad_in_name=":",
    numbers_as_text=True,
    longest_text=254,
    true_to_width=True,
    spoils_text="^ | $",
    empty_text=False,
    infinities=False,
)
GPKG = Driver(
    "GPKG",
    file_options={"VERSION": "1.2"},  # GDAL 3.6 warns of 1.4, which adds nothing that is needed here
    names_layers=True,
    own_columns={"FID": "fid", "GEOMETRY_NAME": "geom"},
    empty_shapes=SIMPLE | CURVES | SURFACES,
    stand_ins=_as_text(Kind.Time, Kind.UUID) | dict.fromkeys(LISTS, Kind.JSON),
    loose_types=True,
    constraints=True,
)
MIF = Driver(
    "MapInfo File",
    {"ENCODING": "CP1250"},
    {"FORMAT": "MIF"},
    needs_datum_shift=True,
    shapes=SIMPLE - {MULTIPOINT, COLLECTION},  # GDAL would make a feature of each of their parts
    z=False,
    m=False,
    declares_shape=False,
    tells_multiple=False,
    lines_of_one_vertex=False,
    # LargeInt needs MapInfo 15.2, and GDAL 3.6 cannot open a file that has one.
    stand_ins=_as_text(Kind.Binary, Kind.JSON, Kind.UUID, *LISTS)
    | {Kind.Int16: Kind.Integer, Kind.Integer64: Kind.Integer, Kind.Float32: Kind.Real},
    needs_a_field=True,
    longest_name=31,
    bad_in_name=r"^(?=\d)|[^A-Za-z0-9_]",
    ascii_names=True,
    widest_decimal=(20, 10),
    encoding="cp1250",
    longest_text=254,
    spoils_text=r"[\r\n]",
    nulls=False,
    infinities=False,
    time_zones=False,
)
TAB = replace(MIF, options={}, file_options={"ENCODING": "CP1250"}, bounded=True, true_to_width=True, spoils_text=None)
GML = Driver(
    "GML",
    open_options={"WRITE_GFS": "NO"},
    shapes=(SIMPLE | CURVES | SURFACES) - {TRIANGLE},
    m=False,
    stand_ins=_as_text(Kind.Binary, Kind.JSON, Kind.UUID),
    bad_in_name=r"^(?=[\d.-])|[^\w.-]",
    spoils_text=r"^\s|[\x00-\x08\x0b-\x1f]",
    empty_text=False,
)
GEOJSON = Driver(
    "GeoJSON",
    {"AUTODETECT_JSON_STRINGS": "NO"},  # or the text [1] becomes a list
    names_layers=True,
    keeps_ids=True,
    decimals_option="XY_COORD_PRECISION",
    shapes=SIMPLE,
    empty_shapes=SIMPLE - {POINT},
    m=False,
    declares_shape=False,
    stand_ins=_as_text(Kind.Binary, Kind.UUID, Kind.Date, Kind.Time, Kind.DateTime)
    | {Kind.Int16: Kind.Integer, Kind.Float32: Kind.Real},
    has_schema=False,
    infinities=False,
)
FGB = Driver(
    "FlatGeobuf",
    {"SPATIAL_INDEX": "NO"},  # it would put the features in another order, and refuses those without a geometry
    mixes_dimensions=False,
    stand_ins=_as_text(Kind.Date, Kind.Time, Kind.JSON, Kind.UUID, *LISTS),
    constraints=True,
)
