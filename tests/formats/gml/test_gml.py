"""GML to GML."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import pl1965
from pl1965.formats.gml import xml_file

from support import EAST, NORTH, OFFICIAL
from support.base_maps import (
    NUMBER,
    URN,
    codes,
    collection,
    converted,
    feature,
    inside,
    moved,
    near,
    numbers,
    point,
    problems,
    refused,
    save,
    turn,
    xy,
)

CASES = Path(__file__).parent / "cases"
N, E = f"{NORTH:.0f}", f"{EAST:.0f}"
N2, E2 = f"{NORTH + 20:.0f}", f"{EAST + 10:.0f}"
SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]


def north_first(*places):
    return [moved(*place)[::-1] for place in places]


def polygon(places=SQUARE):
    ring = f"<gml:LinearRing><gml:posList>{xy(*places)}</gml:posList></gml:LinearRing>"
    return f'<gml:Polygon srsName="{URN}"><gml:exterior>{ring}</gml:exterior></gml:Polygon>'


def bounds(low=(-50, -50), high=(900, 900), srs=URN):
    corners = f"<gml:lowerCorner>{xy(low)}</gml:lowerCorner><gml:upperCorner>{xy(high)}</gml:upperCorner>"
    return f'<gml:boundedBy><gml:Envelope srsName="{srs}">{corners}</gml:Envelope></gml:boundedBy>'


def label(angle, parent="Etykieta", symbol=""):
    inner = f"<a:{parent}><a:geometria>{point()}</a:geometria><a:katObrotu>{angle}</a:katObrotu></a:{parent}>"
    return feature(f"{symbol}<a:etykieta>{inner}</a:etykieta>", "PrezentacjaGraficzna")


@pytest.fixture
def make(tmp_path):
    return lambda *members: save(tmp_path / "a.gml", collection(*members))


@pytest.mark.parametrize(
    "content",
    [
        f"<gml:posList>{N} {E}\r\n\t{N2} {E2} </gml:posList>",
        f"<gml:pos>{N} {E}</gml:pos><gml:pos>{N2} {E2} 7</gml:pos>",
        f'<gml:posList srsDimension="3">{N} {E} 7 {N2} {E2} NaN</gml:posList>',
        f"<gml:posList>{N} {E} 7 {N2} {E2} 7</gml:posList>",
        f"<gml:posList><![CDATA[{N} {E}]]><!-- <x> -->&#xA;{N2}&#13; {E2}</gml:posList>",
        f"<gml:coordinates>{N},{E},-7 {N2}, {E2}</gml:coordinates>",
        f'<gml:coordinates cs=" " ts=",">{N} {E},{N2} {E2}</gml:coordinates>',
        f'<gml:coordinates decimal="," cs=";">{N},0;{E},0 {N2},0;{E2},0</gml:coordinates>',
        f"<gml:coordinates>{N} {E} {N2} {E2}</gml:coordinates>",
        f"<gml:coordinates>{N},{E}, {N2},{E2}</gml:coordinates>",
        f"<gml:coordinates>{N} {E} 7,{N2} {E2}</gml:coordinates>",
        f'<gml:coordinates cs="&#44;" ts="&#10;">{N}&#x2C;{E}\n{N2},{E2}</gml:coordinates>',
        f"<gml:posList>{N}.0,{E}.0 {N2}.0, {E2}.0</gml:posList>",
        "".join(
            f"<gml:coord><gml:X>{x}</gml:X><gml:Y>{y}</gml:Y><gml:Z>7</gml:Z></gml:coord>"
            for x, y in [(N, E), (N2, E2)]
        ),
        f'<posList xmlns="http://www.opengis.net/gml" note="a>b">{N} {E} {N2} {E2}</posList>',
    ],
)
def test_every_way_to_write_positions(make, out, content):
    source = make(feature(f"<gml:LineString srsName = '{URN}'>{content}</gml:LineString>"))
    text, warnings = converted(source, out)
    large = re.compile(r"\d{7}(?:[.,]\d{1,4}(?!\d))?")
    assert [float(n.replace(",", ".")) for n in large.findall(text)] == near(north_first((0, 0), (10, 20)))
    assert large.sub("#", text) == large.sub("#", source.read_bytes().decode()).replace("2174", "2177")
    assert warnings == []


def test_what_only_looks_like_a_position_stays(make, out):
    decoys = (
        f"<a:pos>{N} {E}</a:pos><!-- {point()} --><a:opis><![CDATA[{point()}]]></a:opis><?x {point()}?>"
        f'<a:x xmlns:gml="urn:other"><gml:pos>{N} {E}</gml:pos></a:x>'
    )
    text, _ = converted(make(feature(f"{decoys}<a:g>{point(5, 5)}</a:g>")), out)
    assert decoys in text and inside("pos", text)[-2:] == near(north_first((5, 5)))


@pytest.mark.parametrize(
    ("name", "first", "warned"),
    [
        ("http://www.opengis.net/def/crs/EPSG/0/2174", "north", False),
        ("urn:x-ogc:def:crs:EPSG:6.11:2174", "north", False),
        ("urn:ogc:def:crs,crs:EPSG::2174,crs:EPSG::9650", "north", False),
        ("EPSG:2174", "east", False),
        ("http://www.opengis.net/gml/srs/epsg.xml#2174", "east", False),
        ("EPSG:2174", "north", True),
        (URN, "east", True),
    ],
)
def test_the_spelling_and_the_order_stay(make, out, name, first, warned):
    order = 1 if first == "east" else -1
    position = " ".join((E, N)[::order])
    text, warnings = converted(
        make(feature(f'<gml:Point srsName="{name}"><gml:pos>{position}</gml:pos></gml:Point>')), out
    )
    assert inside("pos", text) == near(moved()[::order]) and name.replace("2174", "2177") in text
    assert codes(warnings) == ({"gml.order_against_name"} if warned else set())


def test_swap_xy_puts_the_axes_in_the_order_of_the_name(make, out):
    text, warnings = converted(make(feature(point(srs="EPSG:2174"))), out, swap_xy=True)
    assert inside("pos", text) == near(moved()) and not warnings


def test_an_order_that_nothing_proves_is_said(make, out):
    source = make(feature('<gml:Point srsName="EPSG:2180"><gml:pos>500000 450000</gml:pos></gml:Point>'))
    assert "gml.order_assumed" in codes(converted(source, out)[1])


def test_a_file_without_srs_name_gets_one(make, out):
    text, _ = converted(make(feature(point(srs=""))), out)
    assert '<gml:Point srsName="urn:ogc:def:crs:EPSG::2177">' in text and inside("pos", text) == near(moved()[::-1])


def test_an_empty_srs_name_is_filled_in(make, out):
    text, _ = converted(make(bounds(), feature(point().replace(URN, ""))), out)
    assert text.count("EPSG::2177") == 2 and inside("pos", text) == near(moved()[::-1])


def test_each_srs_name_counts(out):
    text, _ = converted(CASES / "two_zones.gml", out, to="2000/7")
    assert inside("pos", text)[2:4] == near([5822991.8571, 7568519.8056], 1.1e-4)
    assert set(re.findall(r"EPSG::(\d+)", text)) == {"2178"}


@pytest.mark.parametrize("other", ["2000/6", "2000/7"])
def test_a_layer_that_is_mostly_done_is_finished(make, out, other):
    done = "<gml:Point srsName='EPSG:2177'><gml:pos>6600000.12 5700000.12</gml:pos></gml:Point>"
    east, north = moved(through=pl1965.Transformer("1965/4", "2000/7"))
    rest = (
        point()
        if other == "2000/6"
        else f"<gml:Point srsName='EPSG:2178'><gml:pos>{east} {north}</gml:pos></gml:Point>"
    )
    text, _ = converted(make(feature(done), feature(done), feature(rest)), out)
    assert inside("pos", text)[:2] == [6600000.12, 5700000.12] and sorted(inside("pos", text)[4:]) == near(
        sorted(moved())
    )


def test_envelopes_are_recomputed(make, out):
    source = make(bounds(), feature(f"{bounds()}<a:g>{polygon()}</a:g>"), feature(point(500, -20)))
    text, _ = converted(source, out)
    square, whole = np.array(north_first(*SQUARE)), np.array(north_first(*SQUARE, (500, -20)))
    assert inside("lowerCorner", text) == near([whole.min(axis=0), square.min(axis=0)])
    assert inside("upperCorner", text) == near([whole.max(axis=0), square.max(axis=0)])


def test_an_envelope_holds_an_arc_or_stands_alone(make, out):
    arc = f'<gml:Curve srsName="{URN}"><gml:segments><gml:Circle><gml:posList>{xy((0, 50), (50, 0), (100, 50))}'
    arc += "</gml:posList></gml:Circle></gml:segments></gml:Curve>"
    box = bounds((0, 0), (100, 100))
    text, _ = converted(make(feature(f"{box}<a:g>{arc}</a:g>"), feature(box)), out)
    assert inside("upperCorner", text) == near([np.max(north_first(*SQUARE), axis=0)] * 2)


def test_a_layer_that_is_left_keeps_the_name_that_it_inherited(make, out):
    source = make(bounds(), feature(point(srs="")), feature(point(1, 1, srs=""), "Q"))
    text, _ = converted(source, out, layer="P")
    assert (
        point(1, 1) in text
        and "<gml:Point><gml:pos>" in text
        and 'Envelope srsName="urn:ogc:def:crs:EPSG::2177"' in text
    )


def test_a_stray_is_named_or_kept_whole(make, out):
    stray = feature(f"<a:g>{point()}</a:g><a:h>{point(-EAST, 0)}</a:h><a:azymut>1</a:azymut>", name="far")
    source = make(*[feature(point(k, k)) for k in range(3)], stray)
    assert "feature far" in str(refused(source, out))
    text, warnings = converted(source, out, outside="keep", rotate="azymut:deg:cw")
    assert stray in text and "far" in " ".join(warnings)
    assert problems(source, out, outside="keep", rotate="azymut:deg:cw") == []


@pytest.mark.parametrize(
    ("declared", "stored", "mark"),
    [("windows-1250", "cp1250", ""), ("ISO-8859-2", "iso8859-2", ""), ("UTF-16", "utf-16-le", "\ufeff"),
     ("UTF-16", "utf-16-be", ""), ("UTF-8", "utf-8", "\ufeff"), ("utf-16", "utf-8", "")],
)  # fmt: skip
def test_any_encoding(tmp_path, out, declared, stored, mark):
    original = mark + collection(
        bounds(), feature(f"<a:łąka>Źdźbło</a:łąka><a:g>{point()}</a:g>", "Działka"), encoding=declared
    )
    text, _ = converted(save(tmp_path / "a.gml", original, stored), out, stored)
    assert NUMBER.sub("#", text) == NUMBER.sub("#", original) and inside("pos", text) == near(moved()[::-1])


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.glob("*ml") if path.stem != "two_zones"))
def test_the_cases_differ_only_in_numbers(out, name):
    text, _ = converted(CASES / name, out, "latin-1")
    assert NUMBER.sub("#", text) == NUMBER.sub("#", (CASES / name).read_bytes().decode("latin-1"))
    assert inside("pos(?:List)?", text)[:2] == near(OFFICIAL.transform(3760000, 5600000)[::-1])
    assert [path.name for path in out.iterdir()] == [name]


def test_other_xml_in_a_folder_stays_unnoticed(tmp_path):
    save(tmp_path / "map.xml", collection(feature(point())))
    save(tmp_path / "metadata.xml", f'<MD_Metadata xmlns:gml="http://www.opengis.net/gml">{point()}</MD_Metadata>')
    save(tmp_path / "broken.xml", "<a><b>")
    assert [Path(result.source).name for result in pl1965.info(tmp_path)] == ["map.xml"]


@pytest.mark.parametrize(
    "document",
    [
        '<a:Dzialka gml:id="d" {spaces}><a:g>{point}</a:g></a:Dzialka>',
        '<a:Zbior gml:id="z" {spaces}><a:ma><a:Dzialka gml:id="d"><a:g>{point}</a:g></a:Dzialka></a:ma></a:Zbior>',
        "<msGMLOutput {spaces}><x_layer><gml:name/><Dzialka><g>{point}</g></Dzialka></x_layer></msGMLOutput>",
        "<a:FeatureCollection {spaces}><a:member><a:FeatureCollection>{bounds}<a:member><a:Dzialka><a:g>{point}</a:g>"
        "</a:Dzialka></a:member></a:FeatureCollection></a:member></a:FeatureCollection>",
    ],
)
def test_features_are_found_in_any_kind_of_collection(tmp_path, out, document):
    spaces = 'xmlns:a="urn:a" xmlns:gml="http://www.opengis.net/gml"'
    source = save(tmp_path / "a.gml", document.format(spaces=spaces, point=point(), bounds=bounds()))
    assert [result.layer for result in pl1965.info(source)] == ["Dzialka"]
    assert inside("pos", converted(source, out)[0]) == near(moved()[::-1])


def test_the_result_does_not_depend_on_the_chunks(make, tmp_path, monkeypatch):
    members = [
        bounds(),
        *[feature(point(k, srs="")) + label(k / 9) + feature(polygon()) for k in range(6)],
        "<!-- <a> -->",
    ]
    whole, _ = converted(make(*members), tmp_path / "whole")
    for size in (7, 333):
        monkeypatch.setattr(xml_file, "BLOCK_BYTES", size)
        assert converted(make(*members), tmp_path / str(size))[0] == whole


def test_labels_and_symbols_turn_each_its_own_way(make, out):
    symbol = "<a:katObrotu>1</a:katObrotu>"
    source = make(
        label(1, symbol=symbol), feature(symbol, "PrezentacjaGraficzna"), label("6.28318530717959"), label("")
    )
    text, warnings = converted(source, out)
    assert inside("katObrotu", text) == near([1 - turn(), 1 + turn(), 1 - turn(), turn() % math.tau], 1e-6)
    assert not warnings and abs(turn()) > 0.01


@pytest.mark.parametrize("parent", ["KR_Etykieta", "Etykieta"])
def test_an_uncertain_angle_is_left_until_rotate_decides(make, tmp_path, parent):
    source = make(label("90.0000", parent))
    text, (warning,) = converted(source, tmp_path / "left")
    assert ">90.0000<" in text and f"{math.degrees(turn()):+.2f}°" in warning
    text, warnings = converted(source, tmp_path / "turned", rotate="katObrotu:deg:cw")
    assert inside("katObrotu", text) == near([90 - math.degrees(turn())]) and not warnings


def test_a_defined_angle_is_overruled_only_by_its_full_name(make, tmp_path):
    text, warnings = converted(make(label(1)), tmp_path / "bare", rotate="katObrotu:deg:cw")
    assert inside("katObrotu", text) == near([1 + turn()], 1e-6) and codes(warnings) == {"gml.angles_defined"}
    text, _ = converted(make(label(1)), tmp_path / "full", rotate="Etykieta/katObrotu:rad:cw")
    assert inside("katObrotu", text) == near([1 - turn()], 1e-6)


def test_rotate_turns_any_numeric_element(make, tmp_path):
    source = make(
        *[feature(f"<a:azymut>{value}</a:azymut><a:nr>x</a:nr><a:g>{point()}</a:g>") for value in (0, 399.9, "")]
    )
    assert codes(converted(source, tmp_path / "left")[1]) == {"layers.angles_left"}
    text, _ = converted(source, tmp_path / "turned", rotate="AZYMUT:grad:cw")
    assert inside("azymut", text) == near([(value - turn() * 200 / math.pi) % 400 for value in (0, 399.9)])
    assert refused(source, tmp_path / "no", rotate="nr:deg:cw").code == "layers.angle_not_numeric"


@pytest.mark.parametrize("block_bytes", [300, 10**6])
def test_a_word_among_angles_stays_and_is_named_by_its_line(make, out, monkeypatch, block_bytes):
    monkeypatch.setattr(xml_file, "BLOCK_BYTES", block_bytes)
    source = make(*[feature(f"<a:kat>{value}</a:kat><a:g>{point()}</a:g>") for value in (45, "brak", "", "1 2")])
    text, (warning,) = converted(source, out, rotate="kat:deg:ccw")
    turned, *others = re.findall("<a:kat>(.*?)</a:kat>", text)
    assert [float(turned)] == near([45 + math.degrees(turn())]) and others == ["brak", "", "1 2"]
    assert warning.cause == "formats.words_among_angles" and "line 4, 6" in warning
    save(out / source.name, text.replace("1 2", "1 3"))
    assert codes(problems(source, out, rotate="kat:deg:ccw")) == {"gml.bytes_changed"}


@pytest.mark.parametrize(
    ("parent", "code"), [("Etykieta", "formats.words_among_angles"), ("KR_Etykieta", "gml.angles_left")]
)
def test_a_label_whose_angle_is_a_word_is_converted_with_a_warning(make, out, parent, code):
    text, warnings = converted(make(label("brak", parent)), out)
    assert ">brak<" in text and codes(warnings) == {code}


def test_an_arc_by_its_centre_turns_and_scales(make, out):
    arc = (
        f'<gml:Curve srsName="{URN}"><gml:segments><gml:ArcByCenterPoint><gml:pos>{xy((0, 0))}</gml:pos>'
        '<gml:radius uom="m">100</gml:radius><gml:startAngle uom="deg">0</gml:startAngle>'
        '<gml:endAngle uom="grad">100</gml:endAngle>'
        "</gml:ArcByCenterPoint></gml:segments></gml:Curve>"
    )
    text, _ = converted(source := make(feature(arc)), out)
    centre, radius = complex(*inside("pos", text)[::-1]), inside("radius", text)[0]
    angles = np.array([inside("startAngle", text)[0] / 180, inside("endAngle", text)[0] / 200]) * np.pi
    ends = centre + radius * np.exp(1j * angles)
    assert ends.view(float).tolist() == near([moved(100, 0), moved(0, 100)], 0.001)
    assert refused(source, out / "degrees", to="GRS80").code == "gml.arc_in_degrees"


@pytest.mark.parametrize(("target", "order"), [("GRS80", -1), ("1992", -1), ("UTM/34", 1)])
def test_there_and_back(make, tmp_path, target, order):
    source = make(bounds(), label(1), feature(polygon()))
    text, warnings = converted(source, tmp_path / "there", to=target)
    expected = moved(through=pl1965.Transformer("1965/4", target))[::order]
    assert inside("pos", text) == near(expected, 1e-10 if target == "GRS80" else 1e-4)
    assert ("gml.angles_not_kept" in codes(warnings)) == (target == "GRS80")
    text, _ = converted(tmp_path / "there/a.gml", tmp_path / "back", to="1965/4")
    assert inside("posList", text) == near(numbers(xy(*SQUARE)), 2e-4) and inside("katObrotu", text) == near([1], 1e-6)
    assert set(re.findall('srsName="(.*?)"', text)) == {URN}


def test_a_local_system_there_and_back(make, tmp_path):
    places = [(-900, -900), (900, -800), (800, 900), (-700, 700), (0, 50)]
    local = [complex(north, east) * np.exp(0.3j) + 20_000 + 20_100j for east, north in places]
    rows = [
        [f"P{k}", z.real, z.imag, *moved(*place)[::-1]] for k, (z, place) in enumerate(zip(local, places, strict=True))
    ]
    model = pl1965.fit(rows, source="local", to="2000/6", hausbrandt=False)
    converted(make(label(1), feature(point(*places[1]))), tmp_path / "2000")
    text, _ = converted(tmp_path / "2000/a.gml", tmp_path / "local", model=model.inverse)
    assert inside("pos", text)[2:] == near([local[1].real, local[1].imag], 0.01) and "EPSG" not in text
    assert inside("katObrotu", text) == near([0.7], 1e-4)
    text, _ = converted(tmp_path / "local/a.gml", tmp_path / "back", model=model)
    assert inside("pos", text) == near(north_first((0, 0), places[1]), 3e-4) and "EPSG::2177" in text


def test_one_precision_for_the_whole_file(make, tmp_path):
    fine = f'<gml:Point srsName="{URN}"><gml:pos>{N}.123456 {E}</gml:pos></gml:Point>'
    source = make(bounds(), feature(point()), feature(fine))
    for options, decimals in (({}, 6), ({"decimals": 2}, 2)):
        text, _ = converted(source, tmp_path / str(decimals), **options)
        assert {len(fraction) for fraction in re.findall(r"\d{7}\.(\d+)", text)} == {decimals}


def test_check_names_what_rounding_made_invalid(make, out):
    source = make(feature(polygon()), feature(polygon([(0, 0), (0.1, 0), (0.1, 0.1), (0, 0)])))
    converted(source, out, decimals=0)
    (result,) = pl1965.check(source, out, decimals=0)
    assert result.became_invalid == (2,) and result.area_before == pytest.approx(10_000.005, abs=1e-3)


def test_a_signed_plan(make, out):
    drawing = "<a:{0}>http://www.opengis.net/def/crs/EPSG/0/2174</a:{0}>".format("ukladOdniesieniaPrzestrzennego")
    signature = '<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><Value>2174</Value></Signature>'
    text, warnings = converted(make(feature(point()), feature(drawing, "Rysunek"), signature), out)
    assert drawing.replace("2174", "2177") in text and signature in text
    assert codes(warnings) == {"gml.drawing_named_anew", "gml.signature_void"}


@pytest.mark.parametrize(
    ("pattern", "replacement", "code"),
    [
        ("łąka", "łąki", "gml.bytes_changed"),
        ("<a:nr>1", "<a:nr>2", "gml.bytes_changed"),
        (" 7.5<", " 7.6<", "gml.bytes_changed"),
        ("<a:nr>", "<a:nr >", "gml.bytes_changed"),
        ("kto", "co", "gml.rest_changed"),
        (r"(?<=<gml:pos>)\S+ \S+(?= 7.5)", xy((3, 3)), None),
        (r"(?<=<gml:posList>\d{7}\.)\d+", "0", None),
        (r"(?<=<a:katObrotu>)[^<]+", "1", "gml.wrong_angle"),
        (r"(?<=<gml:lowerCorner>)\d", "4", "gml.wrong_extent"),
        (r'(?s)(id="p"><gml:boundedBy>.*?upperCorner>)\d', r"\g<1>6", "gml.wrong_envelope"),
        (r"(?<=Polygon srsName=.)urn:ogc:def:crs:EPSG::", "EPSG:", "gml.wrong_name"),
        (r"<gml:featureMember><a:Q.*\n", "", "gml.features_differ"),
    ],
)
def test_check_sees(make, out, pattern, replacement, code):
    high = f'<gml:Point srsName="{URN}"><gml:pos>{xy((3, 3))} 7.5</gml:pos></gml:Point>'
    first = feature(f"{bounds()}<a:nr>1</a:nr><a:opis>łąka</a:opis><a:g>{polygon()}</a:g>")
    source = make(bounds(), first, *[feature(high)] * 2, label(1), feature(high, "Q") * 2, "<!-- kto -->")
    text, _ = converted(source, out)
    save(out / "a.gml", re.sub(pattern, replacement, text, count=1))
    found = problems(source, out, to="2000/6")
    assert found and (not code or code in codes(found))


@pytest.mark.parametrize("srs", [None, "PUWG 1965", URN])
@pytest.mark.parametrize(
    ("target", "code", "order"), [("2000/6", 2177, -1), ("1992", 2180, -1), ("UTM/33", 25833, 1), ("UTM/34", 25834, 1)]
)
def test_a_new_urn_comes_with_the_order_of_axes_that_epsg_gives_it(make, out, srs, target, code, order):
    text, _ = converted(make(feature(point(srs=srs))), out, source="1965/4", to=target)
    assert re.findall('srsName="(.*?)"', text) == [f"urn:ogc:def:crs:EPSG::{code}"]
    assert inside("pos", text) == near(moved(through=pl1965.Transformer("1965/4", target))[::order])


def test_an_odd_number_of_vertices_with_undeclared_heights(make, out):
    heights = " ".join(f"{xy((k, 2 * k))} {100 + k}" for k in range(3))
    source = make(feature(f'<gml:LineString srsName="{URN}"><gml:posList>{heights}</gml:posList></gml:LineString>'))
    text, _ = converted(source, out)
    assert inside("posList", text) == near([(*moved(k, 2 * k)[::-1], 100 + k) for k in range(3)])


def test_a_schemas_own_element_of_positions_is_moved_and_checked(make, out):
    source = make(feature(f'<a:g>{point()}</a:g><a:srodek srsName="{URN}">{xy((5, 5))}</a:srodek>'))
    text, _ = converted(source, out)
    assert inside("srodek", text) == near(north_first((5, 5)))
    save(out / "a.gml", re.sub(r"(<a:srodek[^>]*>)[^<]*", rf"\g<1>{xy((5, 5))}", text))
    assert "check.misplaced" in codes(problems(source, out))


def test_an_angle_before_any_vertex_turns_as_its_layer_does(make, out):
    source = make(feature("<a:kat>20.0000</a:kat>"), feature(f"<a:kat>10.0000</a:kat><a:g>{point()}</a:g>"))
    text, _ = converted(source, out, rotate="kat:deg:ccw")
    assert inside("kat", text) == near(np.array([20, 10]) + math.degrees(turn()))


def test_an_envelope_that_cannot_be_moved_gives_way_to_the_extent(make, out):
    source = make(bounds(low=(-EAST, -NORTH)), feature(polygon()), feature(point(50, 50), kind="Q"))
    text, _ = converted(source, out, layer="P")
    corners = np.array(north_first(*SQUARE))
    assert inside("lowerCorner", text) + inside("upperCorner", text) == near([corners.min(0), corners.max(0)])


def test_keeping_what_is_outside_does_not_excuse_a_feature_inside(make, out):
    forgotten = feature(point(5, 5), name="forgotten")
    text, _ = converted(source := make(feature(point()), forgotten), out, outside="keep")
    save(out / "a.gml", re.sub(r'.*"forgotten".*\n', forgotten, text))
    assert problems(source, out, outside="keep")


def test_a_file_that_names_crs84_is_not_taken_for_one_without_a_crs(make, out):
    source = make(feature(point(srs="urn:ogc:def:crs:OGC:1.3:CRS84")))
    assert "EPSG:4326" in str(refused(source, out))


def test_a_file_in_which_nothing_moves_keeps_its_srs_names(make, out):
    source = make(bounds(), feature(point(-EAST + 1, -NORTH + 1)))
    (result,) = pl1965.convert(source, out, source="1965/4", to="2000/6", outside="keep")
    assert result.output.read_bytes() == source.read_bytes()
