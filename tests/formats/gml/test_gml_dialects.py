"""What exporters write beside the standard, with GDAL as the judge."""

import numpy as np
import pyogrio
import pytest
import shapely

import pl1965

from support import EAST, NORTH, OFFICIAL
from support.base_maps import URN, codes, collection, converted, feature, inside, moved, near, point, problems, save, xy


def drawn(path):
    options = {"DOWNLOAD_SCHEMA": "NO", "WRITE_GFS": "NO"} if path.suffix == ".gml" else {}
    return shapely.from_wkb(pyogrio.raw.read(path, **options)[2])


def ends(line):
    return shapely.get_coordinates(line)[[0, -1]]


@pytest.mark.parametrize(
    ("own", "inherited", "centre"),
    [(URN, "", (NORTH, EAST)), ("EPSG:2174", "", (EAST, NORTH)), ("", URN, (NORTH, EAST)), ("", "", (EAST, NORTH))],
)
def test_an_arc_by_its_centre_lies_where_gdal_drew_it(tmp_path, own, inherited, centre):
    name, centre = f'srsName="{own}"' if own else "", " ".join(map(str, centre))
    corners = f"<gml:lowerCorner>{centre}</gml:lowerCorner><gml:upperCorner>{centre}</gml:upperCorner>"
    bounds = f'<gml:boundedBy><gml:Envelope srsName="{inherited}">{corners}</gml:Envelope></gml:boundedBy>'
    arc = (
        f"<gml:Curve {name}><gml:segments><gml:ArcByCenterPoint><gml:pos>{centre}</gml:pos>"
        '<gml:radius uom="m">50</gml:radius><gml:startAngle uom="deg">10</gml:startAngle>'
        '<gml:endAngle uom="deg">100</gml:endAngle></gml:ArcByCenterPoint></gml:segments></gml:Curve>'
    )
    source = save(tmp_path / "a.gml", collection(bounds if inherited else "", feature(arc)))
    expected = np.column_stack(OFFICIAL.transform(*ends(drawn(source)[0]).T))
    for output in (tmp_path / "b.gml", tmp_path / "b.gpkg"):
        assert "gml.arcs_as_gdal" in codes(converted(source, output, "latin-1")[1])
        assert ends(drawn(output)[0]).ravel().tolist() == near(expected, 0.001)


def test_a_radius_in_kilometres(tmp_path):
    circle = (
        f'<gml:Curve srsName="{URN}"><gml:segments><gml:CircleByCenterPoint><gml:pos>{xy((0, 0))}</gml:pos>'
        '<gml:radius uom="km">0.1</gml:radius></gml:CircleByCenterPoint></gml:segments></gml:Curve>'
    )
    source, radius = save(tmp_path / "a.gml", collection(feature(circle))), np.hypot(*np.subtract(moved(100), moved()))
    text, _ = converted(source, tmp_path / "b.gml")
    assert inside("radius", text) == near([radius / 1000], 1e-6)
    converted(source, tmp_path / "b.gpkg", "latin-1")
    assert np.hypot(*(ends(drawn(tmp_path / "b.gpkg")[0])[0] - moved())) == pytest.approx(radius, abs=0.001)


@pytest.mark.parametrize("prefix", ["", "a:"])
def test_a_geometry_outside_the_namespace_moves_too(tmp_path, prefix):
    style = "<a:styl><a:Point><a:pos>1 2</a:pos><a:kolor>3</a:kolor></a:Point></a:styl>"
    stray = point(5, 5).replace("gml:", prefix)
    source = save(tmp_path / "a.gml", collection(feature(point()), feature(f"{style}<a:g>{stray}</a:g>", name="q")))
    assert style in converted(source, tmp_path / "b.gml")[0]
    assert inside("pos", (tmp_path / "b.gml").read_text())[-2:] == near(moved(5, 5)[::-1])
    converted(source, tmp_path / "b.gpkg", "latin-1")
    assert shapely.get_coordinates(drawn(tmp_path / "b.gpkg")).ravel().tolist() == near([moved(), moved(5, 5)])


@pytest.mark.parametrize("name", ["PUWG 1965", "2174", "EPSG:0", "SDO:2174"])
def test_a_name_that_defines_nothing_leaves_it_to_the_coordinates(tmp_path, name):
    text, _ = converted(save(tmp_path / "a.gml", collection(feature(point(srs=name)))), tmp_path / "b.gml")
    assert inside("pos", text) == near(moved()[::-1]) and "2177" in text


def test_another_authority_s_code_is_foreign(tmp_path):
    source = save(tmp_path / "a.gml", collection(feature(point(srs="ESRI:102100"))))
    with pytest.raises(pl1965.Error, match="ESRI:102100"):
        pl1965.convert(source, tmp_path / "b.gml")


@pytest.mark.parametrize("name", [f' srsName="{URN}"', ""])
def test_a_layer_in_which_every_feature_stayed(tmp_path, name):
    line = f"<gml:posList>{xy((0, 0), (1, 1), (2, 2), (3, 3), (900_000, 0))}</gml:posList>"
    stray = feature(f"<gml:LineString{name}>{line}</gml:LineString>", "Q", "q")
    source, output = save(tmp_path / "a.gml", collection(feature(point()), stray)), tmp_path / "b.gml"
    text, _ = converted(source, output, outside="keep")
    assert stray in text and problems(source, output, outside="keep") == []
    assert problems(source, output)
    save(output, text.replace(xy((1, 1)), xy((1, 2))))
    assert problems(source, output, outside="keep")


@pytest.mark.parametrize(
    ("geometry", "places"),
    [
        (
            f"<gml:LineString><gml:posList>{xy((0, 0))} 7 {xy((5, 9))} 7</gml:posList></gml:LineString>",
            [(0, 0), (5, 9)],
        ),
        (f"<gml:LineString><gml:coordinates>{xy((0, 0), (5, 9))}</gml:coordinates></gml:LineString>", [(0, 0), (5, 9)]),
        (
            f"<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>{xy((0, 0), (9, 0), (9, 9), (0, 9))}"
            "</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>",
            [(0, 0), (9, 0), (9, 9), (0, 9), (0, 0)],
        ),
    ],
    ids=["undeclared heights", "blanks for commas", "open ring"],
)
def test_a_schema_does_not_hand_gdal_what_it_would_misread(tmp_path, geometry, places):
    save(
        tmp_path / "a.xsd",
        '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:a="urn:a" xmlns:gml="http://www.opengis.net/gml">'
        '<xs:element name="P" type="a:P_Type" substitutionGroup="gml:_Feature"/><xs:complexType name="P_Type">'
        '<xs:complexContent><xs:extension base="gml:AbstractFeatureType"><xs:sequence>'
        '<xs:element name="g" type="gml:GeometryPropertyType"/>'
        "</xs:sequence></xs:extension></xs:complexContent></xs:complexType></xs:schema>",
    )
    source = save(tmp_path / "a.gml", collection(feature(geometry.replace(">", f' srsName="{URN}">', 1))))
    converted(source, tmp_path / "b.gpkg", "latin-1")
    found = shapely.get_coordinates(drawn(tmp_path / "b.gpkg"))
    assert found.ravel().tolist() == near([moved(*place) for place in places])
