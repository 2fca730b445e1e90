"""Which columns are converted. In a form, @1 and @2 are the northing and easting of one point, @3 and @4 of another."""

import random
import re
from pathlib import Path

import pytest

import pl1965
from pl1965.formats.lists.fields import DELIMITERS, cells, fields

from support import OFFICIAL, refusal

CASES = Path(__file__).with_name("cases")
OLD = (5600000.125, 3760000.25, 5600030.5, 3760040.75)
NEW = (*OFFICIAL.transform(OLD[1], OLD[0])[::-1], *OFFICIAL.transform(OLD[3], OLD[2])[::-1])
ZONE_1, IN_2000 = "5467000.12;4637000.34", "5699041.94;6464536.34"


def filled(form, values=OLD):
    return re.sub(r"@(\d)", lambda mark: f"{values[int(mark[1]) - 1]:.3f}", form)


@pytest.fixture
def saved(tmp_path):
    def save(form):
        (path := tmp_path / "list.csv").write_text(filled(form), encoding="utf-8")
        return path

    return save


def converted(path, out, form, **options):
    (result,) = pl1965.convert(path, out, **options)
    assert result.output.read_text(encoding="utf-8") == filled(form, NEW)
    assert pl1965.check(path, out, **options)[0].problems == ()
    return result


def test_both_pairs_are_converted(out):
    (result,) = pl1965.convert(CASES / "two_pairs.csv", out)
    first = [float(text) for text in result.output.read_text().splitlines()[1].split(";")]
    assert first[:2] == pytest.approx([5699041.9367, 6464536.3354], abs=0.0006, rel=0)
    assert first[2:] == pytest.approx(OFFICIAL.transform(3760040, 5600030)[::-1], abs=0.0006, rel=0)
    assert (result.features, result.vertices, result.warnings) == (2, 4, ())


def test_x_and_y_are_converted_and_degrees_are_named(out):
    (result,) = pl1965.convert(CASES / "degrees_first.csv", out, source="1965/4")
    y, x = OFFICIAL.transform(3760000.34, 5600000.12)
    assert result.output.read_text().splitlines()[1] == f"1;51.42001;17.49001;{x:.3f};{y:.3f}"
    assert "columns B, L" in result.warnings[0]
    assert pl1965.check(CASES / "degrees_first.csv", out, source="1965/4")[0].status == "passed"


EVERY_PAIR = {
    "no header": "@1;@2;@3;@4\n",
    "ids": "7 @1 @2 @3 @4\n",
    "ids like coordinates": "3760001 @1 @2 @3 @4\n",
    "heights between": "7,@1,@2,151.2,@3,@4,151.4\n",
    "eastings first": "@2 @1 @4 @3\n",
    "each in its own order": "7 @1 @2 @4 @3\n",
    "northings first": "X1;X2;Y1;Y2\n@1;@3;@2;@4\n",
    "a header in a comment": "# X1 X2 Y1 Y2\n@1 @3 @2 @4\n",
    "totals": "7;@1;@2;@3;@4\n" * 2 + "Razem;11200000.25;7520000.5;11200061;7520081.5\n",
    "Polish headings": "odc;Xp;Yp;Xk;Yk\n7;@1;@2;@3;@4\n",
    "axis last": "startX,startY,endX,endY\n@2,@1,@4,@3\n",
    "same headings": "nr;początek;;koniec;\nnr;X;Y;X;Y\n7;@1;@2;@3;@4\n",
    "errors and increments": "L.p.;mX;mY;X;Y;dX;dY\n7;0.02;0.03;@1;@2;12.5;-3.1\n",
    "late": "7;@1;@2;;\n" * 210 + "8;@1;@2;@3;@4\n",
    "late and headed": "nr;X1;Y1;X2;Y2\n" + "7;@1;@2;;\n" * 210 + "8;@1;@2;@3;@4\n",
    "late and wider": "7 @1 @2\n" * 210 + "8 @1 @2 151.2 @3 @4\n",
    "sparse": "7 @1 @2 151.2 12\n" * 5 + "8 @1 @2 @3 @4\n" + "7 @1 @2 słup\n",
    "either pair empty": "nr;X1;Y1;X2;Y2\n1;@1;@2;;\n2;;;@3;@4\n3;@1;@2;-;-\n4;@1;@2;0;0\n5;0;0;@3;@4\n",
    "a polygon in a row": "7 @1 @2 @3 @4\n8" + " @1 @2 @3 @4" * 70 + "\n",
    "an area like an easting": "nr;X;Y;pole\n7;@1;@2;3760000.55\n",
    "a code like an easting": "7;@1;@2;słup;3760001\n",
}


@pytest.mark.parametrize("form", EVERY_PAIR.values(), ids=EVERY_PAIR)
def test_every_pair_in_the_source_system_is_converted(saved, out, form):
    assert converted(saved(form), out, form).warnings == ()


UNCERTAIN = {
    "northings first": ("@1;@3;@2;@4\n", ["1,3", "2,4"]),
    "three columns": ("@1;@2;5600030.50\n", ["1,2"]),
    "whole numbers at both ends": ("3760001;@1;@2;5600001\n", ["2,3"]),
    "half a pair": ("nr;X1;Y1;X2;Y2\n7;@1;@2;5600030.50;\n", ["X1,Y1"]),
    "late half a pair": ("7;@1;@2\n" * 210 + "7;@1;@2;56000O0.5;3760040.75\n", ["2,3"]),
    "in a cell": ("nr;X;Y;opis\n7;@1;@2;było X=5600030.50 Y=3760040.75\n", ["x,y"]),
    "in a cell, grouped": ("7;@1;@2;było 5 600 030,50 / 3 760 040,75\n", ["2,3"]),
    "cut up by spaces": ("7 @1 @2 było X=5 600 030,50 Y=3 760 040,75\n", ["2,3"]),
    "negative": ("7;@1;@2;-5600030.5;-3760040.5\n", ["2,3"]),
    "as WKT": ('7,@1,@2,"POINT (3760040 5600030)"\n', ["2,3"]),
    "far, under other headings": ("nr;X;Y;koszt;cena\n7;@1;@2;5450000.50;3600000.75\n", ["X,Y"]),
    "another zone": (f"7;@1;@2;{ZONE_1}\n", ["2,3"]),
    "late, another zone": ("7;@1;@2\n" * 210 + f"7;@1;@2;{ZONE_1}\n", ["2,3"]),
}


@pytest.mark.parametrize(("form", "columns"), UNCERTAIN.values(), ids=UNCERTAIN)
def test_a_doubt_is_refused_until_columns_settle_it(saved, out, form, columns):
    assert "columns=" in refusal(saved(form), out)
    result = converted(saved(form), out, form, columns=columns)
    assert bool(result.warnings) == (len(columns) == 1)


@pytest.mark.parametrize(
    ("form", "options", "names"),
    [
        (f"@1;@2;{IN_2000}\n", {}, "3, 4"),
        (f"{IN_2000};@1;@2\n", {}, "1, 2"),
        ("7;@1;@2\n" * 210 + f"7;@1;@2;{IN_2000}\n", {}, "4, 5"),
        (f"7;{ZONE_1};@1;@2\n", {"source": "1965/4"}, "2, 3"),
        ("7;@1;@2;51.42001;17.49001\n", {}, "4, 5"),
        ("nr;X;Y;X_lok;Y_lok\n7;@1;@2;19000.12;-31000.50\n", {}, "X_lok, Y_lok"),
    ],
)
def test_a_pair_in_another_system_stays_and_is_named(saved, out, form, options, names):
    (warning,) = converted(saved(form), out, form, **options).warnings
    assert f"columns {names} hold" in warning


@pytest.mark.parametrize(
    ("columns", "words"),
    [("X", "two headings"), ("X1,Z", "nr, X1, Y1, X, X"), ("X,Y1", "several columns"), ("2,9", "no column 9")],
)
def test_wrong_columns(saved, out, columns, words):
    assert words in refusal(saved("nr;X1;Y1;X;X\n7;@1;@2;1;2\n"), out, columns=columns)


@pytest.mark.parametrize("second", ["56000305;37600405", "19000.5;31000.5", "5600030.5;", "?;37600405"])
def test_a_broken_second_pair_is_refused(saved, out, second):
    assert "line 5" in refusal(saved("nr;X1;Y1;X2;Y2\n" + "7;@1;@2;@3;@4\n" * 3 + f"8;@1;@2;{second}\n"), out)


def test_a_mistyped_pair_is_not_taken_for_another_system(saved, out):
    assert "line 3" in refusal(saved("7 @1 @2 @3 @4\n" * 2 + "8 @1 @2 5600030.5 376040.5\n7 @1 @2 @3 @4\n"), out)


def test_headings_that_name_the_old_system_are_pointed_out(saved, out):
    form = "nr;X65;Y65\n7;@1;@2\n"
    assert "X65, Y65 still say 1965" in converted(saved(form), out, form).warnings[0]


def test_columns_do_not_make_a_folders_other_tables_lists(saved, tmp_path, out):
    saved("nr;a;b\n7;@1;@2\n")
    (tmp_path / "prices.csv").write_text("rok;cena\n2001;15,50\n")
    assert [result.status for result in pl1965.convert(tmp_path, out, columns="a,b")] == ["converted", "skipped"]


@pytest.mark.parametrize("row", ["{};@1;@2;{};{}", "{};@2;@1;{};{}"])
def test_a_row_with_a_point_outside_stays_whole(saved, out, row):
    good, bad = row.format(1, "@3", "@4"), row.format(2, "9600000.5", "3760000.5")
    source, options = saved(f"{good}\n{good}\n{bad}\n"), {"columns": ["2,3", "4,5"], "outside": "keep"}
    (result,) = pl1965.convert(source, out, **options)
    assert result.output.read_text().splitlines() == [filled(good, NEW)] * 2 + [filled(bad)]
    assert result.outside == (3,) and pl1965.check(source, out, **options)[0].problems == ()


NAMED = {
    "a place on two lines": ("7;@1;@2\nX0 = 5600030\nY0 = 3760040\n", "lists.numbers_left", "lines 2, 3"),
    "a place on two titles": ("X0=5600030\nY0=3760040\n7 @1 @2\n", "lists.numbers_left", "lines 1, 2"),
    "a place in two comments": ("7 @1 @2\n# X 5600030.12\n# Y 3760040.12\n", "lists.comments_left", "lines 2, 3"),
    "an area like a northing": ("7 @1 @2\nPowierzchnia obrębu 5600123.45 m2\n", "lists.numbers_left", "line 2"),
    "a parcel's hectares": ("7 @1 @2\n8 @3 @4\n123/4 0.1234 0.1230\n", "lists.no_coordinates", "line 3"),
    "a date and pages": ("7;@1;@2\n8;@3;@4\n12.03.2009;1;2\n", "lists.no_coordinates", "line 3"),
    "a site's own X and Y": ("nr;X;Y;X2;Y2\n7;@1;@2;121.55;11.44\n", "lists.columns_left", "X2, Y2"),
    "other headings": ("nr;X;Y;od;do\n7;@1;@2;@3;@4\n", "lists.columns_guessed", "od, do"),
    "other headings, late": ("nr;X;Y;od;do\n" + "7;@1;@2;;\n" * 210 + "8;@1;@2;@3;@4\n", "lists.columns_guessed", "od"),
}


@pytest.mark.parametrize(("form", "code", "place"), NAMED.values(), ids=NAMED)
def test_what_is_left_or_guessed_is_named(saved, out, form, code, place):
    (warning,) = converted(saved(form), out, form).warnings
    assert warning.code == code and place in warning


@pytest.mark.parametrize("footer", ["KW 5600123 oraz\n", "Błąd średni;0,03;0,02\n", "Długość;1234,5;1234,7\n"])
def test_a_footer_with_no_place_passes_in_silence(saved, out, footer):
    form = "7;@1;@2\n8;@3;@4\n" + footer
    assert converted(saved(form), out, form).warnings == ()


@pytest.mark.parametrize("row", ["9;51.42001;17.49001\n", "9;600000.12;60000.34\n", "9;5600030.12;;pow. 2 m2"])
def test_a_broken_row_is_not_taken_for_a_footer(saved, out, row):
    with pytest.raises(pl1965.Error, match="line 3"):
        pl1965.convert(saved("7;@1;@2\n8;@3;@4\n" + row), out)


def test_plain_lines_are_split_as_any_others():
    chance = random.Random(1)
    for _ in range(2000):
        line = "".join(chance.choices("1ż_.,;|/ \t-", k=chance.randrange(9))) + chance.choice(["", "\n", "\r\n"])
        for delimiter in DELIMITERS:
            assert cells(line, delimiter) == [field.text for field in fields(line, delimiter)], (line, delimiter)


def test_ids_are_never_converted_as_half_a_pair(saved, out):
    form = "nr;teryt;X;Y\n5600001;3760001;@1;@2\n"
    with pytest.raises(pl1965.Error, match="columns nr, teryt"):
        pl1965.convert(saved(form), out)
    converted(saved(form), out, form, columns="X,Y")
