import pytest

import pl1965
from pl1965.formats.lists import text_file
from pl1965.formats.lists.check import comparison
from pl1965.formats.lists.scan import regular
from pl1965.formats.tables import extra_numbers, finding, rewrite, vertices

from support.tolerances import faults

LIST = "Wykaz\nnr;X1;Y1;X2;Y2;opis\n" + "007;5600000.12;3760000.34;5600030.56;3760040.78;słup\n" * 3 + "Razem 3\n"


def shifted(text):
    lines = text.split("\n")
    cells = lines[3].split(";")
    cells[4] = f"{float(cells[4]) + 0.01:.3f}"
    return "\n".join([*lines[:3], ";".join(cells), *lines[4:]])


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (shifted, "line 4"),
        (lambda text: text.replace("007", "7", 1), "other than the coordinates has changed: line 3"),
        (lambda text: text.replace("słup", "slup"), "line 3, 4, 5"),
        (lambda text: text.replace("Wykaz", "Spis"), "line 1"),
        (lambda text: text.replace("\n", "\r\n"), "other than the coordinates"),
        (lambda text: text.removesuffix("Razem 3\n"), "fewer lines"),
        (lambda text: text + "Koniec", "more lines"),
    ],
)
def test_a_spoilt_output_fails(tmp_path, out, monkeypatch, fast, spoil, words):
    if fast:
        monkeypatch.setattr(text_file, "LONG_FROM", 0)
    (source := tmp_path / "list.csv").write_bytes(LIST.encode())
    output = pl1965.convert(source, out)[0].output
    assert pl1965.check(source, out)[0].status == "passed"
    output.write_bytes(spoil(output.read_bytes().decode()).encode())
    (result,) = pl1965.check(source, out)
    assert result.status == "failed" and words in result.reason


@pytest.mark.parametrize("columns", ["X1,Y1", "X2,Y1"])
def test_a_pair_left_behind_fails_unless_columns_explain_it(tmp_path, out, columns):
    (source := tmp_path / "list.csv").write_text(LIST, encoding="utf-8")
    pl1965.convert(source, out, columns=columns)
    assert pl1965.check(source, out, to="2000/6")[0].status == "failed"
    (result,) = pl1965.check(source, out, columns=columns)
    assert result.status == "passed" and "lines 3, 4, 5 keep numbers" in result.warnings[0]


def test_the_check_does_not_share_the_readers_blind_spots(tmp_path, out, monkeypatch):
    found = finding._pairs_to_convert
    monkeypatch.setattr(finding, "_pairs_to_convert", lambda *given: found(*given)[:1])
    monkeypatch.setattr(extra_numbers.ExtraNumbers, "settle", lambda self, row: None)
    (source := tmp_path / "list.csv").write_text(LIST, encoding="utf-8")
    assert "5600030.56" in pl1965.convert(source, out)[0].output.read_text(encoding="utf-8")
    assert "look like coordinates in 1965/4: line 3, 4, 5" in pl1965.check(source, out, to="2000/6")[0].reason


def test_a_fault_in_the_scan_is_caught(tmp_path, out, monkeypatch):
    """The faulty scan drops all decimals. The output has none, so a check by the same scan would pass it."""
    parse = regular.parse
    monkeypatch.setattr(regular, "parse", lambda *spans, comma: [part // 1 for part in parse(*spans, comma=comma)])
    (source := tmp_path / "list.txt").write_text("7 5600000.99 3760000.99\n" * 15_000, encoding="ascii")
    pl1965.convert(source, out, decimals=0)
    (result,) = pl1965.check(source, out, decimals=0)
    assert faults(result) == {"check.misplaced"}


def test_a_fault_in_the_order_of_the_vertices_is_caught(tmp_path, out, monkeypatch):
    of = vertices.RowVertices.of
    monkeypatch.setattr(rewrite.RowVertices, "of", lambda rows: of(rows[::-1]))
    (source := tmp_path / "list.txt").write_text("1 5600000.12 3760000.34\n2 5600030.56 3760040.78\n", encoding="ascii")
    pl1965.convert(source, out)
    assert faults(pl1965.check(source, out)[0]) == {"check.misplaced"}


@pytest.mark.parametrize(
    "row",
    [
        "1234567 5584000.12 3832000.50 151.20\n",
        '"P1";5584000,12; 3832000,50;"słup";2020-01-15\r\n',
        "  7   5584000   3832000\r",
        "7      5584000.1      3832000.5  \n",
        "7, 5584000,12, 3832000,50, 51,420012\n",
        "3832000.50,5584000.12,,3832100.5,5584100.1,1234567\n",
        "\t12/3\t5584000.12\t3832000.50\tsłup żelbetowy\n",
    ],
)
def test_ordinary_lines_are_checked_in_bulk(tmp_path, out, monkeypatch, row):
    monkeypatch.setattr(text_file, "LONG_FROM", 0)
    monkeypatch.setattr(text_file, "BLOCK_CHARACTERS", 100)
    (source := tmp_path / "list.txt").write_bytes((row * 20).encode("cp1250"))
    (converted,) = pl1965.convert(source, out)
    monkeypatch.delattr(comparison._ListComparison, "_compare_line")
    (result,) = pl1965.check(source, out)
    assert (result.status, result.vertices) == ("passed", converted.vertices)
