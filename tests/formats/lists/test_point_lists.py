import math
from pathlib import Path

import pytest

import pl1965
from pl1965.messages import Message

from support import OFFICIAL, control_rows, refusal, scattered

CASES = Path(__file__).with_name("cases")
POINTS = [("007", 5584000.125, 3832000.5), ("0080", 5584100.25, 3832200.75), ("5584300", 5584300.0, 3831900.125)]
FORMS = {
    "spaces": ("", "{id} {x} {y}\n"),
    "aligned": (
        "Nr punktu      X            Y       H\n" + "-" * 40 + "\n",
        "{id:>8}  {x}  {y}  151.20  studnia głębinowa\n",
    ),
    "tabs": ("id\tX\tY\topis\r\n", "{id}\t{x}\t{y}\tsłup żelbetowy\r\n"),
    "commas": ("", "{id},{x},{y},151.2\n"),
    "commas and spaces": ("", "{id}, {x}, {y}\n"),
    "semicolons, decimal commas": ("sep=;\nnr;X;Y;H\n", "{id};{x_comma};{y_comma};151,2\n;;;\n"),
    "spaces, decimal commas": ("", "{id} {x_comma} {y_comma}\n"),
    "quoted decimal commas": ('"id","X","Y"\n', '"{id}","{x_comma}","{y_comma}"\n'),
    "title, comments, empty lines": (
        "Wykaz współrzędnych 12/1998\nobręb 021401_2, arkusz 7\n\n# układ 1965\n",
        "{id} {x} {y}\n\n// uwaga\n",
    ),
    "id last and quoted": ("", '{x} {y} 151.2 "pkt {id}"\n'),
    "a line break in a cell": ("", '{id};{x};{y};"słup\nżelbetowy"\r\n'),
    "numbers in titles": ("Skala 1 500\nArkusz 163.344\nZlecenie 4123456\nNr X Y\n1 2 3\n", "{id} {x} {y}\n"),
    "decimal commas, commas and spaces": ("", "{id}, {x_comma}, {y_comma}\n"),
    "no id": ("", "{x} {y}\r"),
    "easting first": ("X,Y,id\n", "{y},{x},{id}\n"),
    "empty first column": (";nr;X;Y\n", ";{id};{x};{y}\n"),
    "units in the header": ("Nr X [m] Y [m]\n", "{id} {x} {y}\n"),
    "a header of two words over a full row": ("Nr punktu X Y H\n", "{id} {x} {y} 151.20 studnia\n"),
    "columns apart": ("id;X;opis;Y\n", '{id};{x};"a;b";{y}\n'),
}


def listed(form, transform=lambda y, x: (y, x)):
    heading, row = FORMS[form]
    for name, x, y in POINTS:
        y, x = (f"{value:.3f}" for value in transform(y, x))
        heading += row.format(id=name, x=x, y=y, x_comma=x.replace(".", ","), y_comma=y.replace(".", ","))
    return heading


@pytest.mark.parametrize("form", FORMS)
def test_only_the_coordinates_change(tmp_path, out, form, encoding="utf-8"):
    (source := tmp_path / "list.txt").write_bytes(listed(form).encode(encoding))
    (result,) = pl1965.convert(source, out)
    assert (out / "list.txt").read_bytes() == listed(form, OFFICIAL.transform).encode(encoding)
    assert (result.features, result.source_system) == (3, "1965/4")
    assert pl1965.check(source, out)[0].status == "passed"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1250"])
@pytest.mark.parametrize("form", ["no id", "quoted decimal commas", "tabs"])
def test_encodings(tmp_path, out, form, encoding):
    test_only_the_coordinates_change(tmp_path, out, form, encoding)


@pytest.mark.parametrize("line", [1, 2, 4])
@pytest.mark.parametrize(
    "bad",
    [
        "9 55840O0.12 3832000.50",
        "9 5584000.12",
        "9 5.58400E+06 3.83200E+06",
        "9 5584000,12,3832000,50",
        "9 0 0",
        "9 3832000.5 5584000.1",
        "9 nan 3832000.5",
    ],
)
def test_a_bad_row_is_reported_with_its_line(tmp_path, out, line, bad):
    rows = listed("spaces").splitlines()
    rows.insert(line - 1, bad)
    (source := tmp_path / "list.txt").write_text("\n".join(rows), encoding="utf-8")
    assert f"line {line}" in refusal(source, out)


def test_grouped_thousands_few_decimals_and_an_unknown_extension(tmp_path):
    (source := tmp_path / "list.dat").write_text("1;5 584 000,1;3\u00a0832\u00a0000\n", encoding="utf-8")
    pl1965.convert(source, tmp_path / "new.dat")
    y, x = OFFICIAL.transform(3832000, 5584000.1)
    assert (tmp_path / "new.dat").read_text(encoding="utf-8") == f"1;{x:.3f};{y:.3f}\n".replace(".", ",")


def test_to_degrees_and_back(tmp_path):
    (source := tmp_path / "a.txt").write_text(listed("spaces"), encoding="utf-8")
    pl1965.convert(source, tmp_path / "b.txt", to="GRS80")
    pl1965.convert(tmp_path / "b.txt", tmp_path / "c.txt", source="GRS80", to="1965/4")
    for row, (name, x, y) in zip((tmp_path / "c.txt").read_text(encoding="utf-8").splitlines(), POINTS, strict=True):
        assert row.split()[0] == name and list(map(float, row.split()[1:])) == pytest.approx([x, y], abs=0.0002)


@pytest.mark.parametrize("content", [b"", b"nothing here\n", b"PK\3\4" + bytes(50), b"1" * 200_000], ids=range(4))
def test_what_is_no_list(tmp_path, out, content):
    (source := tmp_path / "list.txt").write_bytes(content)
    refusal(source, out)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Punkty dostosowania\nNr X65 Y65 X2000 Y2000\n", "{0} {1} {2} {3} {4}"),
        ("", "{0};{2};{1};{4};{3};kamień"),
        ("", "{0}\t{1}\t{2}\t151.2\t{3}\t{4}\t151.4"),
        ("", '{1} {2} {3} {4} "{0}"'),
        ("", "{0},{3},{4},{1},{2}"),
        ("lp;nr;X65;X2000;Y65;Y2000\n", "1;{0};{1};{3};{2};{4}"),
    ],
)
def test_control_files_in_any_order_of_columns(tmp_path, heading, row):
    rows = [[f"00{k}", *values[1:]] for k, values in enumerate(control_rows(*scattered(5), 0.1 + 0j))]
    (source := tmp_path / "control.txt").write_text(
        heading + "\n".join(row.format(*r) for r in rows), encoding="cp1250"
    )
    assert pl1965.fit(source).fits[0].as_dict() == pl1965.fit(rows).fits[0].as_dict()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "1,5584000.12,3832000.50\n2,5584001.12,3832001.50\n3,5584100.12,3832100,50\n",
            "line 3: 50 may be the decimals",
        ),
        ("1,5584000,12,3832000,50\n", "decimal commas"),
    ],
)
def test_a_separator_taken_for_a_decimal_mark_is_refused(tmp_path, out, text, words):
    (source := tmp_path / "list.csv").write_text(text, encoding="utf-8")
    assert words in refusal(source, out)
    assert [result.status for result in pl1965.info(tmp_path)] == ["refused"]


def test_a_control_file_in_a_folder_is_skipped(tmp_path, out):
    (tmp_path / "control.txt").write_text("1 5584000.1 3832000.5 5681737.5 6536239.1\n", encoding="utf-8")
    (tmp_path / "lines.lst").write_text("1 5584000.1 3832000.5 5584010.1 3832010.5\n", encoding="utf-8")
    control, lines = pl1965.convert(tmp_path, out)
    assert (control.status, lines.status, lines.vertices) == ("skipped", "converted", 2)


def test_where_both_orders_fit_the_header_decides_and_a_warning_says_so(tmp_path, out):
    (source := tmp_path / "a.csv").write_text("id,E,N\n1,400000.0,500000.0\n", encoding="utf-8")
    (result,) = pl1965.convert(source, out, source="1992", to="2000/6")
    y, x = pl1965.Transformer("1992", "2000/6").transform(400000, 500000)
    assert (
        result.output.read_text(encoding="utf-8").endswith(f"1,{y:.3f},{x:.3f}\n")
        and "swap_xy=True" in result.warnings[0]
    )


CAPTIONS = [
    "Obręb 2",
    "Obręb 021401_2.0001 Dąbrowa",
    "Razem 3 punkty",
    "Razem: 120 15.50",
    "Strona 1 2",
    "Suma\t11168000\t7664000",
    "2. Punkty graniczne",
    "Wydruk: 2020-01-15 12:30:45",
    "Sporządził: J. K., dnia 15.01.2020",
    "Nr X Y",
    "\f",
    "Zgłoszenie pracy geodezyjnej nr 3832123",
]


@pytest.mark.parametrize("form", ["spaces", "tabs", "semicolons, decimal commas"])
def test_section_headings_and_footers_pass_through(tmp_path, out, form):
    def sections(*transform):
        return "\n".join(listed(form, *transform) + caption for caption in CAPTIONS)

    (source := tmp_path / "list.txt").write_bytes(sections().encode())
    (result,) = pl1965.convert(source, out)
    assert (result.features, result.warnings) == (3 * len(CAPTIONS), ())
    assert result.output.read_bytes() == sections(OFFICIAL.transform).encode()
    assert pl1965.check(source, out)[0].status == "passed"


@pytest.mark.parametrize(
    "footer",
    [
        "Środek: X=5584000.12, Y=3832000.50",
        "Środek 5 584 000,12 / 3 832 000,50",
        "9 55840O0.12 38320O0.50",
        "9 ? 3832000",
    ],
)
def test_a_footer_with_coordinates_is_a_broken_row(tmp_path, out, footer):
    (source := tmp_path / "list.txt").write_text(listed("spaces") + footer, encoding="utf-8")
    assert "line 4" in refusal(source, out)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("# 9 5584000.12 3832000.50", "lists.comments_left"),
        ("9 brak brak", "lists.no_coordinates"),
        ("Ulica 12 14", "lists.no_coordinates"),
        ("Początek osi ma X=5584000.12", "lists.numbers_left"),
    ],
)
def test_a_row_that_is_not_converted_is_named(tmp_path, out, line, code):
    (source := tmp_path / "list.txt").write_text(listed("spaces") + line, encoding="utf-8")
    (warning,) = pl1965.convert(source, out)[0].warnings
    assert warning.code == code and "line 4" in warning
    assert pl1965.check(source, out)[0].status == "passed"


def test_thousands_grouped_by_the_separator(out):
    (result,) = pl1965.convert(CASES / "spaced_thousands.txt", out)
    assert result.output.read_text().splitlines()[0] == "1 " + "{1:.3f} {0:.3f}".format(
        *OFFICIAL.transform(3760000.34, 5600000.12)
    ).replace(".", ",")
    assert pl1965.check(CASES / "spaced_thousands.txt", out)[0].status == "passed"


@pytest.mark.parametrize("row", ["1 812 345,67 212 345,67", "1 19 000.12 31 000.50"])
def test_thousands_that_could_be_columns_are_refused(tmp_path, out, row):
    (source := tmp_path / "list.txt").write_text(row, encoding="utf-8")
    assert "group thousands" in refusal(source, out)


@pytest.mark.parametrize("form", ["{}", "Nr,X,Y,Z\n1,{}"])
def test_geocentric_coordinates_are_called_so(tmp_path, out, form):
    (source := tmp_path / "list.txt").write_text(form.format((CASES / "geocentric.txt").read_text().split()[0]))
    assert "not plane coordinates" in refusal(source, out)


@pytest.mark.parametrize("run", [" ", "1", '"', '""', ' "a', ";", ",", "x", "wsp", "1 ", "123 ", "\u00a0", "1.", "="])
def test_a_long_run_of_anything_is_read_in_one_go(tmp_path, out, run):
    """A pattern that backtracked would take minutes over these."""
    cell = f"a{run * (6000 // len(run))}b"
    (source := tmp_path / "list.txt").write_text(f"nr;X;Y;{cell}\n1;5584000.12;3832000.50;{cell}\n", encoding="utf-8")
    assert pl1965.convert(source, out)[0].vertices == 1
    assert pl1965.check(source, out)[0].status == "passed"


@pytest.mark.parametrize("decimals", [0, 2, 11])
def test_decimals(tmp_path, out, decimals):
    (source := tmp_path / "list.txt").write_text("1 5584000.1255 3832000.5\n", encoding="utf-8")
    (result,) = pl1965.convert(source, out, decimals=decimals)
    _, *texts = result.output.read_text().split()
    assert [len(text.partition(".")[2]) for text in texts] == [decimals] * 2
    expected = OFFICIAL.transform(3832000.5, 5584000.1255)[::-1]
    assert list(map(float, texts)) == pytest.approx(expected, abs=0.5 * 10**-decimals + 1e-8, rel=0)
    assert pl1965.check(source, out, decimals=decimals)[0].status == "passed"


@pytest.mark.parametrize("order", ["{x};{y}", "{y};{x}"])
def test_a_column_of_angles_is_turned(tmp_path, out, order):
    place = order.format(x="5584000,00", y="3832000,00")
    (source := tmp_path / "a.csv").write_text(f"nr;X;Y;Azymut\n1;{place};0\n2;{place};\n3;{place};399,9999\n")
    assert "Azymut" in pl1965.convert(source, tmp_path / "plain.csv")[0].warnings[0]
    (result,) = pl1965.convert(source, out, rotate="azymut:grad:cw")
    (y, x), (ahead_y, ahead_x) = OFFICIAL.transform(3832000, 5583990), OFFICIAL.transform(3832000, 5584010)
    north = math.atan2(ahead_y - y, ahead_x - x) * 200 / math.pi
    first, empty, last = (line.split(";")[3].replace(",", ".") for line in result.output.read_text().splitlines()[1:])
    assert [float(first), float(last)] == pytest.approx([north % 400, (north - 0.0001) % 400], abs=0.0001)
    assert empty == "" and result.warnings == ()
    assert pl1965.check(source, out, rotate="azymut:grad:cw")[0].status == "passed"
    assert "not turned" in pl1965.check(source, tmp_path / "plain.csv", rotate="azymut:grad:cw")[0].reason
    assert "other than the coordinates" in pl1965.check(source, out)[0].reason


@pytest.mark.parametrize("line", [2, 302])
def test_a_word_among_angles_stays_and_is_named(tmp_path, out, line):
    rows = ["nr;X;Y;rot", *["1;5584000;3832000;5"] * 300]
    rows.insert(line - 1, "2;5584000;3832000;NE")
    (source := tmp_path / "a.csv").write_text("\n".join(rows) + "\n")
    (result,) = pl1965.convert(source, out, rotate="rot:deg:cw")
    (warning,) = result.warnings
    assert warning.code == "formats.words_among_angles" and f"line {line}" in warning
    angles = [row.split(";")[3] for row in result.output.read_text().splitlines()]
    assert angles[line - 1] == "NE" and len(angles[5].partition(".")[2]) == 6
    assert pl1965.check(source, out, rotate="rot:deg:cw")[0].status == "passed"
    result.output.write_text(result.output.read_text().replace("NE", "NW"))
    assert f"has changed: line {line}" in pl1965.check(source, out, rotate="rot:deg:cw")[0].reason


@pytest.mark.parametrize("empty_rows", [0, 300])
def test_a_column_of_words_alone_is_not_turned(tmp_path, out, empty_rows):
    rows = "1;5584000;3832000;\n" * empty_rows + "2;5584000;3832000;NE\n"
    (source := tmp_path / "a.csv").write_text(f"nr;X;Y;rot\n{rows}")
    with pytest.raises(pl1965.Error) as refused:
        pl1965.convert(source, out, rotate="rot:deg:cw")
    assert Message("layers.angle_not_numeric", name="rot") in str(refused.value)
