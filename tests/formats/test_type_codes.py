"""The codes and names of geometry types and field types, against GDAL's own."""

import re
import struct

import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapely

import pl1965

from support import EAST, NORTH, gpkg, shp
from support.layers import save, squares

RING = np.array([(0, 0, 1, 5), (0, 90, 2, 6), (90, 90, 3, 7), (0, 0, 1, 5)]) + np.array([EAST, NORTH, 0, 0])
POINT, LINE, POLYGON, ARC, TRIANGLE = (1, RING[0]), (2, RING), (3, [RING]), (8, RING[:3]), (17, [RING])
SHAPES = [
    POINT, LINE, POLYGON, (4, [POINT]), (5, [LINE]), (6, [POLYGON]), (7, [POINT]), ARC, (9, [ARC]), (10, [LINE]),
    (11, [ARC]), (12, [POLYGON]), (15, [POLYGON]), (16, [TRIANGLE]), TRIANGLE,
]  # fmt: skip


def by_gdal(path, sql):
    return [column.tolist() for column in pyogrio.raw.read(path, sql=sql, read_geometry=False)[3]]


def test_a_geopackages_sql_functions_answer_as_gdals(tmp_path, out):
    """Stored columns are computed anew in a conversion, here for every type and every size of envelope."""
    blobs = [gpkg.blob(gpkg.wkb(*shape, 3), envelope=k % 5 if k < 7 else 1) for k, shape in enumerate(SHAPES)]
    source = gpkg.write(tmp_path / "a.gpkg", blobs, SPATIAL_INDEX="NO")
    functions = ["ST_GeometryType", "ST_SRID", "ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"]
    calls = [f"{function}(geom)" for function in functions]
    stored = ", ".join(f"c{k} AS ({call}) STORED" for k, call in enumerate(calls))
    with gpkg.connect_as_gdal(source) as database:
        for function in functions:
            database.create_function(function, 1, lambda _: 0, deterministic=True)
        database.executescript(f"""
            CREATE TABLE new (fid INTEGER PRIMARY KEY, geom GEOMETRY, {stored});
            INSERT INTO new (fid, geom) SELECT fid, geom FROM things;
            DROP TABLE things; ALTER TABLE new RENAME TO things
        """)
    (result,) = pl1965.convert(source, out)
    with gpkg.connect_as_gdal(result.output) as database:
        for function in functions:
            database.create_function(function, 1, lambda _: 0, deterministic=True)
        rows = database.execute("SELECT * FROM things").fetchall()
    plain = gpkg.write(tmp_path / "plain.gpkg", [row[1] for row in rows])
    expected = by_gdal(plain, f"SELECT {', '.join(calls)} FROM things")
    _, _, types, *figures = map(list, zip(*rows, strict=True))
    assert types == expected[0]
    np.testing.assert_allclose(figures, expected[1:], rtol=0, atol=1e-6)


@pytest.mark.parametrize("shape", SHAPES[7:], ids=lambda shape: str(shape[0]))
def test_curves_and_surfaces_become_their_nearest_simple_type(tmp_path, out, shape):
    """As OGR_GT_GetLinear has it for curves. A triangle is a polygon, and a surface of many faces a multipolygon."""
    simple = {8: "LineString", 9: "LineString", 10: "Polygon", 11: "MultiLineString", 17: "Polygon"}
    source = gpkg.write(tmp_path / "a.gpkg", [gpkg.blob(gpkg.wkb(*shape), envelope=0)])
    (result,) = pl1965.convert(source, out, format="geojson")
    assert shapely.from_wkb(pyogrio.raw.read(result.output)[2][0]).geom_type == simple.get(shape[0], "MultiPolygon")
    (result,) = pl1965.convert(source, out, format="shp")  # which declares its type, and has none for multiples
    declared = pyogrio.read_info(result.output)["geometry_type"]
    assert declared == simple.get(shape[0], "Polygon").removeprefix("Multi")


@pytest.mark.parametrize("shape", SHAPES[1:3] + SHAPES[4:7], ids=lambda shape: str(shape[0]))
def test_a_refusal_names_geometry_types_as_geos_does(tmp_path, out, shape):
    geometries = [gpkg.wkb(*each) for each in (POINT, SHAPES[3], shape)]
    source = gpkg.write(tmp_path / "a.gpkg", [gpkg.blob(geometry, envelope=0) for geometry in geometries])
    with pytest.raises(pl1965.Error) as caught:
        pl1965.convert(source, out, format="shp")
    words = set(re.findall(r"\w+", str(caught.value)))
    assert {shapely.from_wkb(geometry).geom_type for geometry in geometries} <= words


def field_types(path):
    about = pyogrio.read_info(path)
    return dict(zip(about["fields"], zip(about["ogr_types"], about["ogr_subtypes"], strict=True), strict=True))


def test_every_column_type_of_a_geopackage_is_kept_and_checked(tmp_path, out):
    """The types are those of table 1 in OGC 12-128."""
    values = {
        "BOOLEAN": 1, "TINYINT": -128, "SMALLINT": -(2**15), "MEDIUMINT": 2**31 - 1, "INT": 2**62, "INTEGER": -(2**62),
        "FLOAT": 0.5, "DOUBLE": 0.1, "REAL": 0.1, "TEXT": "'a'", "BLOB": "x'00'", "DATETIME": "'2020-01-02T03:04:05Z'",
    }  # fmt: skip
    source = save(squares(count=1), tmp_path / "a.gpkg")
    changes = (f"ALTER TABLE a ADD a_{kind} {kind}; UPDATE a SET a_{kind} = {value};" for kind, value in values.items())
    gpkg.without_triggers(source, "".join(changes))
    (result,) = pl1965.convert(source, out, format="fgb")
    assert field_types(result.output) == field_types(source)
    (checked,) = pl1965.check(source, result.output)
    assert (checked.status, checked.warnings, result.warnings) == ("passed", (), ()), checked.problems


def test_every_type_of_list_is_kept(tmp_path, out):
    items = {"flags": pa.bool_(), "small": pa.int16(), "whole": pa.int32(), "big": pa.int64()}
    items |= {"single": pa.float32(), "double": pa.float64(), "words": pa.string()}
    columns = {name: pa.array([[1, 0]]).cast(pa.list_(item)) for name, item in items.items()}
    table = pa.table(columns | {"geometry": [struct.pack("<BI2d", 1, 1, EAST, NORTH)]})
    pyogrio.write_arrow(
        table, source := tmp_path / "a.gml", geometry_name="geometry", geometry_type="Point", crs="EPSG:2174"
    )
    (result,) = pl1965.convert(source, out, format="geojson")
    with pyogrio.open_arrow(result.output, use_pyarrow=True) as (_, reader):
        (row,) = reader.read_all().to_pylist()
    assert {name: row[name] for name in items} == {name: column[0].as_py() for name, column in columns.items()}


def test_xml_schema_types_become_the_fields_that_gdal_makes_of_them(tmp_path, out):
    """A nested property sends the file through a flat copy, whose types pl1965 chooses itself."""
    values = dict.fromkeys(["int", "short", "long", "decimal", "double", "float", "string"], "7")
    values |= {"date": "2020-01-02", "dateTime": "2020-01-02T03:04:05"}
    source = save(squares(count=1)[["numer", "geometry"]], tmp_path / "a.gml")
    schema, text = (path.read_text(encoding="utf-8") for path in (source.with_suffix(".xsd"), source))
    declared = "".join(f'<xs:element name="a_{kind}" type="xs:{kind}"/>' for kind in values)
    first_field = '<xs:element name="numer"'
    source.with_suffix(".xsd").write_text(schema.replace(first_field, declared + first_field), encoding="utf-8")
    properties = "".join(f"<ogr:a_{kind}>{value}</ogr:a_{kind}>" for kind, value in values.items())
    nested = "<ogr:outer><ogr:inner>a</ogr:inner></ogr:outer>"
    source.write_text(text.replace("<ogr:numer>", properties + nested + "<ogr:numer>"), encoding="utf-8")
    (result,) = pl1965.convert(source, out, format="gpkg")
    found, expected = field_types(result.output), field_types(source)
    assert len(found) == len(expected) + 1
    assert pl1965.check(source, result.output)[0].status == "passed"
    assert {name: found[name][0] for name in expected} == {name: kind for name, (kind, _) in expected.items()}


def test_the_check_reads_logical_values_in_a_dbf_as_gdal_does(tmp_path, out):
    source = shp.points(tmp_path / "a.shp", [("FLAG", "L", 1, 0)], [[letter] for letter in "TtYyFfNn?"])
    (result,) = pl1965.convert(source, out, format="gpkg")
    assert gpkg.query(result.output, "SELECT FLAG FROM a") == [(1,)] * 4 + [(0,)] * 4 + [(None,)]
    assert pl1965.check(source, result.output)[0].status == "passed"
