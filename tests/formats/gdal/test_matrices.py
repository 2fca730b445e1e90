"""Field type × format pair, and geometry type × dimension × format pair: each cell is kept, or named.

Both sides are read by pyogrio's own functions, and geometries are taken apart by the tests' own reader.
"""

import datetime as dt
import json
import math
import struct
from itertools import product

import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapely

import pl1965
from pl1965.messages import Message

from support import EAST, NORTH, OFFICIAL, gpkg

FORMATS = ["shp", "gpkg", "tab", "mif", "gml", "geojson", "fgb"]
PAIRS = pytest.mark.parametrize(("old", "new"), list(product(FORMATS, FORMATS)))


def read(path):
    options = {".gml": {"WRITE_GFS": "NO"}, ".geojson": {"DATE_AS_STRING": "YES"}}.get(path.suffix, {})
    with pytest.MonkeyPatch.context() as patch:
        for code in (0x80000000, -0x80000000, 2000, 3000):  # pyogrio has no name for "any type, with Z or M"
            patch.setitem(pyogrio._geometry.GEOMETRY_TYPES, code, "Unknown")
        with pyogrio.open_arrow(path, use_pyarrow=True, datetime_as_string=True, **options) as (about, reader):
            table = reader.read_all()
    kinds = [
        f"{kind[3:]} {sub[4:]}".removesuffix(" None")
        for kind, sub in zip(about["ogr_types"], about["ogr_subtypes"], strict=True)
    ]
    fields = {
        name: (kind, (table.field(name).metadata or {}).get(b"GDAL:OGR:width"), table[name].to_pylist())
        for name, kind in zip(about["fields"], kinds, strict=True)
    }
    return fields, table.columns[-1].to_pylist()


def said(result):
    """Every message in its warnings, however deep."""

    def unfolded(value):
        if isinstance(value, Message):
            return [value, *unfolded(list(value.values.values()))]
        return [message for item in value for message in unfolded(item)] if isinstance(value, list) else []

    return unfolded(list(result.warnings))


# Fields

COLUMNS = {
    "flag": pa.array([True, False, None]),
    "small": pa.array([-32768, 7, None], pa.int16()),
    "whole": pa.array([-12345678, 2**31 - 1, None], pa.int32()),
    "big": pa.array([2**40, -3, None]),
    "huge": pa.array([2**63 - 1, 1, None]),
    "single": pa.array([151.2, 0.5, None], pa.float32()),
    "double": pa.array([123456789012.125, 1.2345678901234e-9, None]),
    "endless": pa.array([math.inf, 1e300, 1.0]),
    "text": pa.array(["Zażółć \"gęślą\", <jaźń> & 'a\\b'", "[1]", None]),
    "code": pa.array(["0214", "1234/11/12", "12.10"]),
    "empty": pa.array(["", "a", "b"]),
    "blanks": pa.array([" a ", "a\r\nb", "a\tb\nc"]),
    "foreign": pa.array(["Київ", "m²", "a"]),
    "long": pa.array(["ż" * 300, "a", "b"]),
    "blob": pa.array([b"\0\xff", b"a", None]),
    "day": pa.array([dt.date(2024, 2, 29), dt.date(1899, 12, 30), None]),
    "hour": pa.array([dt.time(1, 2, 3), dt.time(23, 59, 59, 500_000), None], pa.time32("ms")),
    "moment": pa.array(["2001-02-03T04:05:06", "1950-02-03T04:05:06.789", None]),
    "zoned": pa.array(["2001-02-03T04:05:06+02:00", "2001-02-03T04:05:06Z", "2001-02-03T04:05:06-03:30"]),
    "document": pa.array(['{"a":1}', '{"b":[2,"ł"]}', None]),
    "numbers": pa.array([[1, 2], [3, 4], None], pa.list_(pa.int32())),
    "words": pa.array([["a", "ł"], ["b", "c"], None]),
}
METADATA = {
    "code": {"GDAL:OGR:width": "17"},
    "moment": {"GDAL:OGR:type": "DateTime"},
    "zoned": {"GDAL:OGR:type": "DateTime"},
    "document": {"ARROW:extension:name": "arrow.json"},
}
# What GDAL cannot put into a source, to begin with.
MAPINFO_LACKS = {"blob", "numbers", "words", "endless", "foreign", "long", "big", "huge"}
LACKS = {
    "shp": {"blob", "numbers", "words", "endless", "hour", "huge"},
    "gpkg": {"numbers", "words", "hour"},
    "tab": MAPINFO_LACKS,
    "mif": MAPINFO_LACKS,
    "gml": {"blob"},
    "geojson": {"blob"},
    "fgb": {"numbers", "words", "hour", "day"},
}
# From a GeoPackage, these must come through as they are. The rest may instead be named.
KEPT = {
    "shp": {"flag", "big", "double", "text", "code", "foreign", "day"},
    "gpkg": COLUMNS.keys() - LACKS["gpkg"],
    "tab": {"code", "empty", "day", "moment"},
    "mif": {"code", "empty", "day", "moment"},
    "gml": {"flag", "small", "whole", "big", "huge", "double", "text", "code", "foreign", "long", "day", "zoned"},
    "geojson": {"flag", "whole", "big", "huge", "double", "text", "empty", "blanks", "foreign", "long", "document"},
    "fgb": COLUMNS.keys() - LACKS["fgb"] - {"document"},
}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    for kind in FORMATS:
        columns = {name: column for name, column in COLUMNS.items() if name not in LACKS[kind]}
        columns["shape"] = pa.array(shapely.to_wkb(shapely.points([EAST] * 3, [NORTH] * 3)))
        schema = pa.schema(pa.field(name, column.type, metadata=METADATA.get(name)) for name, column in columns.items())
        pyogrio.write_arrow(
            pa.table(columns, schema),
            folder / f"a.{kind}",
            geometry_name="shape",
            geometry_type="Point",
            crs="EPSG:2174",
            layer_options={"SPATIAL_INDEX": "NO"} if kind == "fgb" else {"AUTODETECT_JSON_STRINGS": "NO"},
            dataset_options={"ENCODING": "CP1250"} if kind in ("tab", "mif") else {},
        )
    return folder


def same_value(old, new):
    """Whatever its type has become."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-13)
    if old == new or not isinstance(new, str):
        return old == new
    if isinstance(old, dt.date | dt.time):
        return type(old).fromisoformat(new) == old
    if isinstance(old, bytes):
        return bytes.fromhex(new) == old
    for parse in (json.loads, dt.datetime.fromisoformat):
        try:
            if isinstance(old, str) and (old[:1] == "{" or "T04" in old):
                return repr(parse(old)) == repr(parse(new))
            return not isinstance(old, str) and parse(new) == old
        except ValueError:
            continue
    return False


@PAIRS
@pytest.mark.filterwarnings("ignore:Integer values probably ranging out")  # GDAL's, about the extremes of 64 bits
def test_every_field_is_kept_or_named(tables, out, old, new):
    (result,) = pl1965.convert(tables / f"a.{old}", out, format=new)
    (before, _), (after, _) = read(tables / f"a.{old}"), read(result.output)
    codes = {name: {message.code for message in said(result) if message.values.get("name") == name} for name in before}
    wrong = []
    for name, (kind, width, values) in before.items():
        new_kind, new_width, new_values = after[name]
        if new == "geojson" and kind == "Integer64":  # JSON has one kind of whole number
            new_kind = new_kind.removesuffix("64") + "64"
        type_kept = new_kind == kind and width in (None, new_width)
        values_kept = all(map(same_value, values, new_values))
        if (not type_kept and "gdal.new_type" not in codes[name]) or values_kept == bool(
            codes[name] - {"gdal.new_type"}
        ):
            wrong.append((name, before[name], after[name], codes[name]))
        if name in KEPT[new] and old == "gpkg" and codes[name]:
            wrong.append((name, codes[name]))
    assert wrong == []


# Geometries

A, B, C, D = (np.array([EAST + x, NORTH + y, 100 + x, 7 + y]) for x, y in ((0, 0), (0, 30), (20, 30), (20, 0)))
RING, AWAY = np.array([A, B, C, A]), np.array([50, 0, 0, 0])
ARC, CIRCLE = (8, [A, B, C]), (8, [A, B, C, D, A])
LAYERS = {
    "points": [(1, A)],
    "multipoints": [(4, [(1, A), (1, B)])],
    "lines": [(2, [A, B]), (5, [(2, [A, B]), (2, [C, D])]), ARC, (9, [ARC, (2, [C, D])]), (11, [ARC, (2, [A, D])])],
    "areas": [(3, [RING]), (6, [(3, [RING]), (3, [RING + AWAY])]), (10, [CIRCLE]), (12, [(10, [CIRCLE])])],
    "surfaces": [(15, [(3, [RING]), (3, [RING + AWAY])]), (16, [(17, [RING]), (17, [RING + AWAY])]), (17, [RING])],
    "collections": [(7, [(1, A), (2, [A, B])]), (7, [ARC, (3, [RING])])],
}
CURVES, SURFACES = set(range(8, 13)), {15, 16, 17}
HOLDS = {"shp": "ZM", "gpkg": "ZM~", "tab": "", "mif": "", "gml": "Z~", "geojson": "Z", "fgb": "ZM~"}  # ~ curves
REFUSES = {"shp": {"collections"}, "tab": {"multipoints", "collections"}, "mif": {"multipoints", "collections"}}


def taken_apart(wkb):
    """Its types from the outside in, and its vertices as X, Y, Z, M with NaN for what it lacks."""
    kinds, points, at = [], [], 0
    while at < len(wkb):
        dimensions, kind = divmod(struct.unpack_from("<I", wkb, at + 1)[0], 1000)
        columns = [0, 1] + [2] * (dimensions & 1) + [3] * (dimensions >> 1)
        kinds.append(kind)
        runs, at = 1, at + 5
        if kind in (3, 17, *gpkg.COLLECTIONS):
            runs, at = struct.unpack_from("<I", wkb, at)[0] * (kind in (3, 17)), at + 4
        for _ in range(runs):
            count, at = (1, at) if kind == 1 else (struct.unpack_from("<I", wkb, at)[0], at + 4)
            points.append(np.full((count, 4), np.nan))
            points[-1][:, columns] = np.frombuffer(wkb, "<f8", count * len(columns), at).reshape(count, -1)
            at += 8 * count * len(columns)
    return kinds, np.vstack(points)


@pytest.fixture(scope="module")
def drawings(tmp_path_factory):
    """GeoPackages in 1965, and for each other format what it holds of them, in 2000."""
    folder = tmp_path_factory.mktemp("drawings")
    for (name, shapes), dimensions in product(LAYERS.items(), range(4)):
        blobs = [gpkg.blob(gpkg.wkb(*shape, dimensions), envelope=0) for shape in shapes]
        gpkg.write(folder / f"gpkg/{name}_{dimensions}.gpkg", blobs, SPATIAL_INDEX="NO")
    for kind in set(FORMATS) - {"gpkg"}:
        dimensions = [k for k in range(4) if set(["", "Z", "M", "ZM"][k]) <= set(HOLDS[kind])]
        names = LAYERS.keys() - REFUSES.get(kind, set()) - (set() if "~" in HOLDS[kind] else {"surfaces"})
        sources = [folder / f"gpkg/{name}_{k}.gpkg" for name in names for k in dimensions]
        pl1965.convert(sources, folder / kind, format=kind)
    return folder


@PAIRS
@pytest.mark.filterwarnings("ignore:Measured .M. geometry types")  # pyogrio's, about the type that a layer declares
def test_every_geometry_is_kept_or_named(drawings, out, old, new):
    transformer, to = (OFFICIAL, "2000/6") if old == "gpkg" else (OFFICIAL.inverse, "1965/4")
    sources = sorted((drawings / old).glob(f"*.{old}"))
    refused = [source for source in sources if source.stem[:-2] in REFUSES.get(new, ())]
    for source in refused:
        with pytest.raises(pl1965.Error, match=r"Collection|MultiPoint"):
            pl1965.convert(source, out, format=new, to=to)
    sources = sorted(set(sources) - set(refused))
    for source, result in zip(sources, pl1965.convert(sources, out, format=new, to=to), strict=True):
        named = {(message.code, message.values.get("letter")) for message in said(result)}
        lost = set()
        for before, after in zip(read(source)[1], read(result.output)[1], strict=True):
            lost |= compare(taken_apart(before), taken_apart(after), transformer, old, new)
        assert lost == {(code, letter) for code, letter in named if code.endswith(("ion_lost", "ves_lost", "ces_lost"))}


def compare(before, after, transformer, old, new):
    """The losses that must be named."""
    (kinds, points), (new_kinds, new_points), lost = before, after, set()
    expected = np.column_stack([*transformer.transform(points[:, 0], points[:, 1]), points[:, 2:]])
    for column, letter in ((2, "Z"), (3, "M")):
        if letter not in HOLDS[new] and np.isfinite(points[0, column]):
            lost.add(("gdal.dimension_lost", letter))
            expected[:, column] = np.nan
    if new == "shp" and 8 in kinds and np.isfinite(points[0, 3]):
        lost.add(("gdal.dimension_lost", "M"))
        expected[:, 3] = new_points[:, 3] = np.nan
    if new == "gml" and kinds == [17]:
        lost.add(("gdal.surfaces_lost", None))
    if "~" not in HOLDS[new]:
        lost |= {("gdal.curves_lost", None)} if CURVES & set(kinds) else set()
        lost |= {("gdal.surfaces_lost", None)} if SURFACES & set(kinds) else set()
        assert not (CURVES | SURFACES) & set(new_kinds)
    if not lost - {("gdal.dimension_lost", "Z"), ("gdal.dimension_lost", "M")}:
        if {old, new} & {"shp", "tab", "mif"}:  # they do not tell a multiple geometry of one part from a single one
            kinds, new_kinds = ([kind for kind in each if kind not in (5, 6)] for each in (kinds, new_kinds))
        assert (new_kinds, len(new_points)) == (kinds, len(points))
    assert np.array_equal(np.isnan(new_points[0]), np.isnan(expected[0]))
    gaps = np.nan_to_num(np.abs(expected[:, None] - new_points)).max(axis=2).min(axis=1)
    if ("gdal.curves_lost", None) in lost:  # the segments pass by an arc's middle point, 4° of 18 m apart
        assert shapely.distance(shapely.points(expected[:, :2]), shapely.linestrings(new_points[:, :2])).max() < 0.012
        gaps = gaps[[0, -1]]
    assert gaps.max() < (0.00051 if new == "tab" else 1e-6)
    return lost
