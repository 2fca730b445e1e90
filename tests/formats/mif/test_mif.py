"""MIF to MIF."""

import cmath
import math
import random
import re
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely

import pl1965
from pl1965.formats.mif.scan import cutting
from pl1965.formats.text import chunks

from support import EAST, NORTH, OFFICIAL, SAMPLES, needs_samples
from support.base_maps import (
    NUMBER,
    ZONE_4,
    codes,
    converted,
    mif,
    moved,
    mutated,
    near,
    numbers,
    problems,
    refused,
    save,
    surviving,
    turn,
)

CASES = Path(__file__).parent / "cases"
DEGREES = math.degrees(turn())
LINES = """Point <0 0>
    Symbol (35,0,12)
none
LINE\t<0 0> <5 5>
    Pen (1,2,0)
Pline 2
<0 0>
<5 5>
    Smooth
' Point 3832000 5584000, in a comment
Pline Multiple 2
  2
<0 0>
<5 5>
  2
<9 9>
<7 5>
Region  2
  4
<0 0>
<90 0>
<90 90>
<0 0>
  4
<50 10>
<60 10>
<60 20>
<50 10>
    Brush (2,16777215,16777215)
    Center <70 30>
MultiPoint 2
<1 1>
<2 2>
Collection 2
Pline 2
<0 0>
<5 5>
MultiPoint 1
<3 3>"""
TEXT = 'Text\n    "Point 3832000 \\"5584000\\""\n    <0 0> <20 2>\n    Font ("Arial CE",0,0,0)\n    Justify Center'
BOXES = f"""{TEXT}
    Label Line Arrow <30 30>
{TEXT}
    Angle 30
Ellipse <0 0> <20 20>
Arc <0 0> <200 200>
  0 90
Rect <0 0> <20 10>
    Pen (1,2,0)
Point <0 0>
    Symbol (65,0,12,"MapInfo Symbols",0,45)"""


@pytest.fixture
def make(tmp_path):
    def made(objects, rows=None, **header):
        if rows is not None:
            save(tmp_path / "a.mid", rows, "cp1250")
        return save(tmp_path / "a.mif", mif(objects, **header))

    return made


def body(text):
    return text.partition("Data")[2]


def read(path):
    return pyogrio.read_dataframe(path).geometry.to_numpy()


def expected(shapes):
    return shapely.transform(shapes, lambda points: np.column_stack(OFFICIAL.transform(*points.T)))


@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\r"])
def test_only_coordinates_and_the_coordsys_change(tmp_path, out, line_break):
    original = mif(LINES).replace("\n", line_break)
    table = save(tmp_path / "a.MID", f'"łąka"{line_break}' * 8, "cp1250")
    text, warnings = converted(save(tmp_path / "a.mif", original), out)
    place = re.compile(r"(\d{7}\.\d+) (\d{7}\.\d+)")
    coordsys = 'CoordSys Earth Projection 8, 115, "m", 18, 0, 0.999923, 6500000, 0'
    assert place.sub("#", text) == place.sub("#", original).replace(ZONE_4, coordsys) and not warnings
    old, new = (np.array(place.findall(side), float) for side in (original, text))
    assert new.T.ravel().tolist() == near(OFFICIAL.transform(*old.T))
    assert (out / "a.mid").read_bytes() == table.read_bytes()
    (result,) = pl1965.check(tmp_path / "a.mif", out)
    assert result.area_before == pytest.approx(4000, abs=1e-6)


def test_the_result_does_not_depend_on_the_chunks(make, tmp_path, monkeypatch):
    source = make(f"{LINES}\n{BOXES}\n{LINES}", "10.5\n" * 22, columns=["kat Float"])
    whole, _ = converted(source, tmp_path / "whole", rotate="kat:deg:cw")
    for size in (5, 101):
        monkeypatch.setattr(chunks, "BLOCK_BYTES", size)
        assert converted(source, tmp_path / str(size), rotate="kat:deg:cw")[0] == whole
        assert (tmp_path / f"{size}/a.mid").read_bytes() == (tmp_path / "whole/a.mid").read_bytes()


def test_gdal_finds_all_where_it_belongs(make, out):
    texts = "".join(f"{TEXT}\n    Angle {angle}\n" for angle in (0.2, 45, 135, 180, 225, 315, 359.8))
    source = make(
        f"{texts}{BOXES}\nRoundRect <0 0> <20 10> 4\nEllipse <0 0> <20 10>\nArc <0 0> <20 10> 300 40", "1\n" * 16
    )
    text, warnings = converted(source, out)
    old, new = expected(read(source)), read(out / "a.mif")
    assert (shapely.hausdorff_distance(old, new) < np.where(shapely.get_type_id(old) == 0, 0.001, 0.005)).all()
    angles = numbers(" ".join(re.findall(r"Angle \S+", text)))
    assert angles == near([(angle + DEGREES) % 360 for angle in (0.2, 45, 135, 180, 225, 315, 359.8, 0, 30)], 1e-3)
    assert re.search(r"Justify Center\n    Angle \S+\n    Label Line Arrow", text)
    assert numbers(re.search('Symbols",0,(.*)', text)[1]) == near([45 + DEGREES])
    assert codes(warnings) == {"mif.redrawn"} and "4 objects" in warnings[0]


def test_a_text_that_passes_the_vertical_keeps_its_pivot(make, out):
    text, _ = converted(make(f"{TEXT}\n    Angle {90 - DEGREES / 2}"), out)
    x1, y1, x2, y2 = numbers(text.partition('\\""')[2])[:4]
    assert [x1, y2] == near(moved(0, 2), 2e-4) and [x2 - x1, y2 - y1] == near([20, 2], 0.01)


@pytest.mark.parametrize("target", ["2000/6", "1992", "GRS80", "1965/1", "UTM/34"])
def test_there_and_back(make, tmp_path, target):
    turnable = BOXES.replace("Rect", "Line") if target != "GRS80" else TEXT
    source = make(f"{LINES}\n{turnable}")
    converted(source, tmp_path / "there", to=target, correction="none")
    assert pl1965.info(tmp_path / "there")[0].source_system == target
    text, _ = converted(tmp_path / "there/a.mif", tmp_path / "back", to="1965/4", correction="none")
    text = re.sub(r"\n *Angle (0\.000|359\.999)\d+", "", text)
    found, wanted = np.array(numbers(body(text))), np.array(numbers(body(source.read_text())))
    assert np.abs((found - wanted + 180) % 360 - 180).max() < 0.001 and np.abs(found - wanted).max() < 361


def test_a_local_system_there_and_back(make, tmp_path):
    places = [(-900, -900), (900, -800), (800, 900), (-700, 700)]
    local = [complex(north, east) * cmath.exp(0.3j) for east, north in places]
    rows = [[k, z.real, z.imag, *moved(*place)[::-1]] for k, (z, place) in enumerate(zip(local, places, strict=True))]
    model = pl1965.fit(rows, source="local", to="2000/6", hausbrandt=False)
    source = make('Point 0 0\nText "a" 1 1 9 2', coordsys='CoordSys NonEarth Units "m" Bounds (-999, -999) (999, 999)')
    text, _ = converted(source, tmp_path / "there", model=model)
    assert numbers(body(text))[:2] == near(moved(), 0.01) and "Bounds (5500000, 4700000) (7500000, 6700000)" in text
    assert numbers(text)[-1:] == near([math.degrees(0.3) + DEGREES], 0.01)
    text, _ = converted(tmp_path / "there/a.mif", tmp_path / "back", model=model.inverse)
    assert numbers(body(text))[:6] == near([0, 0, 1, 1, 9, 2], 3e-4) and "NonEarth" in text


@pytest.mark.parametrize(
    "coordsys",
    [
        "",
        'CoordSys NonEarth Units "m"',
        'COORDSYS Earth\n  Projection 2020, 999, 3, 24, -123, -94, "m", 16.672222, 51.670833, 0.9998,'
        "\n  3703000, 5627000\n  Bounds (0, 0) (9999999, 9999999)",
    ],
)
def test_other_headers(make, out, coordsys):
    text, _ = converted(make("Point <0 0>", coordsys=coordsys), out)
    assert numbers(body(text)) == near(moved()) and text.lower().count("coordsys") == 1 and "3703000" not in text


def test_a_transform_is_applied_and_removed(make, out):
    text, _ = converted(make("Point 10 20", coordsys=f"{ZONE_4}\nTransform 0.1, 0.1, {EAST}, {NORTH}"), out)
    assert numbers(body(text)) == near(moved(1, 2)) and "Transform" not in text


def test_swap_xy_and_decimals(make, tmp_path):
    objects = f"{LINES}\n{TEXT}\n    Angle 30\nEllipse <0 0> <20 20>"
    right, _ = converted(make(objects), tmp_path / "right", decimals=2)
    swapped = re.sub(r"(\d{7}\.\d+) (\d{7}\.\d+)", r"\2 \1", mif(objects))
    assert converted(save(tmp_path / "a.mif", swapped), tmp_path / "swapped", swap_xy=True, decimals=2)[0] == right
    assert {len(fraction) for fraction in re.findall(r"\d{7}\.(\d+)", right)} == {2}


def test_a_stray_is_named_or_kept_whole(make, out):
    source = make(
        'Point <0 0>\nPoint <1 1>\nPoint <2 2>\nLine <0 0> 0 0\nText "a" 1 1 9 2', "1\n" * 5, columns=["kat Float"]
    )
    assert "feature 4" in str(refused(source, out))
    text, _ = converted(source, out, outside="keep", rotate="kat:deg:ccw")
    assert text.endswith(f'Line {EAST:.2f} {NORTH:.2f} 0 0\nText "a" 1 1 9 2\n')
    assert (out / "a.mid").read_text().endswith("\n1\n1\n")


def test_rotate_changes_nothing_else_in_the_table(make, tmp_path):
    rows = '"a,""b""\r\nł",10.0,"350",x\r\n"",,,\r\n"c",5.0,1,\r\n'
    columns = ["opis Char(9)", "angle Decimal(5,1)", "azymut Integer", "uwagi Char(1)"]
    source = make("Point <0 0>\nPoint <0 0>\nNone", rows, columns=columns)
    assert codes(converted(source, tmp_path / "left")[1]) == {"layers.angles_left"}
    converted(source, tmp_path / "out", rotate=["angle:deg:ccw", "azymut:grad:cw"])
    turned = rows.replace("10.0", f"{10 + DEGREES:.1f}").replace("350", f"{350 - DEGREES / 0.9:.0f}")
    assert (tmp_path / "out/a.mid").read_bytes() == turned.encode("cp1250")


@pytest.mark.parametrize(("row", "code"), [('"1', "mif.open_quote"), ("0", "mif.angle_too_wide")])
def test_a_table_that_cannot_be_turned(make, out, row, code):
    sense = "cw" if DEGREES > 0 else "ccw"
    assert refused(make("Point <0 0>", row, columns=["kat Decimal(2,0)"]), out, rotate=f"kat:deg:{sense}").code == code


def test_a_word_among_angles_stays_and_is_named_by_its_row(make, out):
    source = make("Point <0 0>\n" * 4, '45\nbrak\n\n"1,5"\n', columns=["kat Float"])
    _, (warning,) = converted(source, out, rotate="kat:deg:ccw")
    turned, *others = (out / "a.mid").read_text().splitlines()
    assert [float(turned)] == near([45 + DEGREES]) and others == ["brak", "", '"1,5"']
    assert warning.cause == "formats.words_among_angles" and "row 2, 4" in warning
    save(out / "a.mid", (out / "a.mid").read_text().replace("brak", "inny"))
    assert codes(problems(source, out, rotate="kat:deg:ccw")) == {"mif.table_changed"}


@pytest.mark.parametrize(("row", "decimals"), [("45", 6), ("45.12345678", 8)])
def test_a_float_column_gets_six_decimals_or_keeps_more(make, out, row, decimals):
    converted(make("Point <0 0>", row, columns=["kat Float"]), out, rotate="kat:deg:ccw")
    assert len((out / "a.mid").read_text().partition(".")[2]) == decimals


def test_an_angle_loses_decimals_to_fit_its_column(make, out):
    sense = "cw" if DEGREES > 0 else "ccw"
    source = make("Point <0 0>\nPoint <0 0>", "20.00\n0.00\n", columns=["kat Decimal(5,2)"])
    _, (warning,) = converted(source, out, rotate=f"kat:deg:{sense}")
    assert (out / "a.mid").read_text() == f"{20 - abs(DEGREES):.2f}\n{360 - abs(DEGREES):.1f}\n"
    assert warning.cause == "shapefile.angle_shortened" and "feature 2" in warning


def test_the_cases(out):
    for name in ("field_types", "multipoint", "no_mid"):
        text, warnings = converted(CASES / f"{name}.mif", out)
        assert (
            text.partition("Columns")[2].split()[:5]
            == (CASES / f"{name}.mif").read_text().partition("Columns")[2].split()[:5]
        )
        assert ("no_mid.mid" in " ".join(warnings)) == (name == "no_mid") != (out / f"{name}.mid").exists()


@pytest.mark.parametrize(
    ("objects", "code", "line"),
    [
        ("Point <0 0>\nPiont <0 0>", "mif.unexpected", 10),
        ("Point <0 0>\nPoint 3832000,5 5584000,5", "mif.unexpected", 10),
        ("Point <0 0>\nPen (1,2,0)\n<1 1>", "mif.unexpected", 11),
        ("Pline 1\n<0 0>\n<1 1>", "mif.unexpected", 11),
        ("Pline 3\n<0 0>\n<1 1>\nPoint <0 0>", "mif.incomplete", 11),
        ("Region 99999999999\n2\n<0 0>\n<1 1>", "mif.incomplete", 12),
        ("Collection 2\nPline 1\n<0 0>", "mif.incomplete", 11),
        ("Point 3832000", "mif.incomplete", 9),
        ("Point 3832000 1e999", "mif.unexpected", 9),
    ],
)
def test_a_fault_is_named_with_its_line(make, out, monkeypatch, objects, code, line):
    monkeypatch.setattr(chunks, "BLOCK_BYTES", 16)
    error = refused(make(objects), out)
    assert error.code == code and f"line {line}:" in str(error)


def test_damaged_headers_tables_and_limits(make, tmp_path, out, monkeypatch):
    for rows in ("1\n", "1\n2\n3\n"):
        assert refused(make("Point <0 0>\nPoint <0 0>", rows), out).code == "mif.rows_differ"
    text = mif("Point <0 0>")
    for damaged, code in (
        (text[:60], "mif.no_data"),
        (text.replace("Columns 1", "Columns 2"), "mif.bad_column"),
        (text.replace("Charset", "Chraset"), "mif.bad_header"),
    ):
        assert refused(save(tmp_path / "b.mif", damaged), out).code == code
    assert refused(save(tmp_path / "b.mif", text, "utf-16"), out).code == "mif.wide_encoding"
    monkeypatch.setattr(chunks, "BLOCK_BYTES", 100)
    monkeypatch.setattr(cutting, "MAX_OBJECT_BYTES", 1000)
    assert refused(make("Pline 99" + "\n<0 0>" * 99), out).code == "mif.object_too_large"


@pytest.mark.parametrize(
    ("suffix", "pattern", "replacement", "code"),
    [
        ("mif", "Char.10.", "Char(11)", "mif.header_changed"),
        ("mif", "Pen .1", "Pen (2", "mif.bytes_changed"),
        ("mif", "Arial", "Times", "mif.bytes_changed"),
        ("mif", "LINE\t", "LINE ", "mif.bytes_changed"),
        ("mif", r"(?<=Center \d{7}\.)\d+", "0", None),
        ("mif", r"(?<=Arrow \d{7}\.)\d+", "0", None),
        ("mif", r"\n    Angle \S+", "", "mif.wrong_angle"),
        ("mif", r'(?<=Symbols",0,)[\d.]+', "45", "mif.wrong_angle"),
        ("mif", r"(Arc .*\n  )\S+", r"\g<1>0", "mif.wrong_angle"),
        ("mif", r"(?<=Ellipse \d{7}\.)\d+", "0", "mif.wrong_size"),
        ("mid", "1", "2", "mif.table_changed"),
    ],
)
def test_check_sees(make, out, suffix, pattern, replacement, code):
    source = make(f"{LINES}\n{BOXES}", "1\n" * 14)
    converted(source, out)
    save(out / f"a.{suffix}", re.sub(pattern, replacement, (out / f"a.{suffix}").read_text(), count=1))
    found = problems(source, out)
    assert found and (not code or code in codes(found))


def test_check_sees_an_unturned_column(make, out):
    converted(source := make("Point <0 0>", "1\n", columns=["kat Float"]), out)
    assert problems(source, out, rotate="kat:deg:cw")


def test_mutations(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "BLOCK_BYTES", 700)
    rng, clean = random.Random(1965), mif(f"{LINES}\n{BOXES}").encode()
    words = [b" ", b"\n", b'"', b"'", b"-", b"0", b"1e9", b",", b"\\", b"\0", b"\nAngle 1\n", b"\nNone\n", b"e"]
    paths = [tmp_path / f"{number}.mif" for number in range(280)]
    for path in paths:
        path.write_bytes(mutated(clean, rng, words))
    assert surviving(paths, tmp_path / "out") > 15


@needs_samples
@pytest.mark.parametrize("name", ["KOLEJE", "POMNIKI_PRZYRODY", "REZERWATY_PRZYRODY"])
def test_real_files_there_and_back(tmp_path, name):
    source = SAMPLES / "mif" / f"{name}.mif"
    converted(source, tmp_path / "1965", source="1992", to="1965/3")
    text, _ = converted(tmp_path / "1965" / source.name, tmp_path / "back", to="1992")
    original = source.read_text()
    assert NUMBER.sub("#", re.sub("\nCoordSys.*", "", text)) == NUMBER.sub("#", original)
    assert numbers(body(text)) == near(numbers(body(original)), 1e-5)
    old, new = (shapely.get_coordinates(read(path)) for path in (source, tmp_path / "1965" / source.name))
    assert new.T.ravel().tolist() == near(pl1965.Transformer("1992", "1965/3").transform(*old.T))


@pytest.mark.parametrize("charset", ["WindowsLatin2", "WindowsLatin1", "Neutral"])
def test_a_change_of_format(tmp_path, charset):
    source = save(tmp_path / "a.mif", mif(f"MultiPoint 2\n<0 0>\n<1 1>\n{TEXT}").replace("WindowsLatin2", charset))
    save(tmp_path / "a.mid", '"łąka"\n"Świerczów"\n', "cp1250")
    (result,) = pl1965.convert(source, tmp_path / "out.gpkg")
    frame = pyogrio.read_dataframe(tmp_path / "out.gpkg")
    assert frame["nr"].tolist() == ["łąka", "Świerczów"] and "texts" in " ".join(result.warnings)
    assert shapely.get_coordinates(frame.geometry).ravel().tolist() == near([moved(), moved(1, 1), moved()])
    assert problems(source, tmp_path / "out.gpkg") == []


@pytest.mark.parametrize("clauses", ['CoordSys NonEarth Units "mi"', f"# eksport\nIndex 1\nIndex 1\n{ZONE_4}"])
def test_a_careless_header(tmp_path, out, clauses):
    text, _ = converted(save(tmp_path / "a.mif", mif("Point <0 0>", clauses)), out)
    assert numbers(body(text)) == near(moved())


def test_check_minds_the_datum(tmp_path, out):
    text, _ = converted(source := save(tmp_path / "a.mif", mif("Point <0 0>")), out)
    assert problems(source, save(out / "a.mif", text.replace(", 115,", ", 28,")))


def test_tabs_in_a_change_of_format(tmp_path):
    source = save(tmp_path / "a.mif", mif("POINT\t<0 0>\nPline\t2\n\t<1 1>\n\t<5 5>"))
    save(tmp_path / "a.mid", '"łąka"\n"a\tb"\n', "cp1250")
    converted(source, tmp_path / "b.gpkg", "latin-1")
    frame = pyogrio.read_dataframe(tmp_path / "b.gpkg")
    assert frame["nr"].tolist() == ["łąka", "a\tb"]
    assert shapely.get_coordinates(frame.geometry).ravel().tolist() == near([moved(), moved(1, 1), moved(5, 5)])


@pytest.mark.parametrize(("start", "end"), [(0, 360), (30, 390), (0, 359), (10, 11), (300, 40)])
def test_an_arc_keeps_its_sweep_up_to_a_full_turn(make, out, start, end):
    text, _ = converted(make(f"Arc <0 0> <200 200>\n  {start} {end}"), out)
    new_start, new_end = numbers(body(text))[4:]
    assert [new_start] == near([(start + DEGREES) % 360], 1e-3)
    sweep = new_end - new_start if new_end >= new_start else new_end - new_start + 360
    assert [sweep] == near([(end - start) % 360 or 360], 1e-5)


@pytest.mark.parametrize("block_bytes", [40, 10_000])
def test_a_refusal_gives_the_vertex_of_the_feature_that_it_names(make, out, monkeypatch, block_bytes):
    monkeypatch.setattr(chunks, "BLOCK_BYTES", block_bytes)
    sound = "Point <0 0>\n" * 6
    message = str(refused(make(f"{sound}Point 11 12\n{sound}Point 21 22\n{sound}Point 31 32\n{sound}"), out))
    assert "feature 7: the vertex (easting 11, northing 12)" in message and "3 are refused: 7, 14, 21" in message


@pytest.mark.parametrize(
    ("objects", "pattern", "replacement"),
    [
        ("Point <0 0>\nPoint <5 5>", r"Point .*\n\Z", ""),
        ("Point <0 0>", r"Point .*\n", r"\g<0>\g<0>"),
        ('Point <0 0>\n    Symbol (65,0,12,"MapInfo Symbols",0,45)', r"\(65,", "(66,"),
        ("Pline Multiple 2 3 <0 0> <5 5> <9 5> 2 <9 9> <7 5>", r" 3 ((?:\S+ ){4})(\S+ \S+ )2 ", r" 2 \g<1>3 \2"),
        ("Rect <0 0> <20 10>", r"Region +1\s+", "Pline "),
    ],
    ids=["lost object", "added object", "other symbol", "vertex in another part", "area as a line"],
)
def test_check_sees_another_object_with_the_right_vertices(make, out, objects, pattern, replacement):
    text, _ = converted(source := make(objects), out)
    changed, count = re.subn(pattern, replacement, text)
    assert count == 1 and problems(source, save(out / "a.mif", changed))


def test_check_sees_a_wrong_angle_in_an_early_group_of_objects(make, out, monkeypatch):
    monkeypatch.setattr("pl1965.formats.mif.check.strokes._STROKES_AT_ONCE", 1)
    text, _ = converted(source := make(f"{TEXT}\n    Angle 30\n" + "Ellipse <0 0> <20 20>\n" * 2), out)
    save(out / "a.mif", re.sub(r"Angle \S+", "Angle 30", text))
    assert "mif.wrong_angle" in codes(problems(source, out))


def test_an_affine_coordsys_is_not_taken_for_the_plain_zone(make, out):
    coordsys = ZONE_4.replace("31,", "1031,") + ' Affine Units "m", 1, 0, 100, 0, 1, 0'
    assert "not known to be in 1965" in str(refused(make("Point <0 0>", coordsys=coordsys), out))
