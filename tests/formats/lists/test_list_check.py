import pytest

import pl1965
from pl1965.formats.lists import text_list
from pl1965.formats.tables import extra_numbers as strays
from pl1965.formats.tables import finding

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
        monkeypatch.setattr(text_list, "FAST_FROM", 0)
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
    found = finding._in_source
    monkeypatch.setattr(finding, "_in_source", lambda *given: found(*given)[:1])
    monkeypatch.setattr(strays.Strays, "settle", lambda self, row: None)
    (source := tmp_path / "list.csv").write_text(LIST, encoding="utf-8")
    assert "5600030.56" in pl1965.convert(source, out)[0].output.read_text(encoding="utf-8")
    assert "look like coordinates in 1965/4: line 3, 4, 5" in pl1965.check(source, out, to="2000/6")[0].reason
