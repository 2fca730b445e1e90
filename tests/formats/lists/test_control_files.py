from pathlib import Path

import pytest

import pl1965
from pl1965.formats.inputs.control import read_points
from pl1965.formats.tables import row_reader
from pl1965.messages import Message

CASES = Path(__file__).with_name("cases")
ZONE_4, ZONE_1, IN_2000 = "5600000.12 3760000.34", "5467000.12 4637000.34", "5699041.94 6464536.34"
IN_1992, LOCAL = "397000.12 395000.34", "19000.12 -31000.5"


def read(tmp_path, text, pairs=2, limit=1000):
    (path := tmp_path / "control.txt").write_text(text, encoding="utf-8")
    return read_points(path, pairs, None, limit)


@pytest.mark.parametrize("form", ["{} {}", "7 {} {}", "123456 {} {}", "7 {} 151.2 {} 151.4 słup", "{} {} 7"])
@pytest.mark.parametrize(
    "points",
    [
        [(ZONE_4, IN_2000)],
        [(IN_2000, ZONE_4)],
        [(ZONE_4, IN_1992)],
        [(LOCAL, ZONE_4)],
        [(ZONE_4, IN_2000), (ZONE_1, "5610000.5 7505000.5"), (ZONE_1, IN_2000)],
    ],
)
def test_pairs_are_read_in_the_files_order(tmp_path, form, points):
    listed = read(tmp_path, "Punkty dostosowania\n" + "".join(form.format(*row) + "\n" for row in points) + "Razem 3")
    assert listed.values.tolist() == [[float(text) for text in " ".join(row).split()] for row in points]
    assert isinstance(listed.ids[0], Message) == (form == "{} {}") and listed.warnings == []


def test_further_pairs_are_named(tmp_path):
    listed = read(tmp_path, f"nr X92 Y92 X65 Y65 X Y\n7 {IN_1992} {ZONE_4} {IN_2000}\n")
    assert listed.values[0, [0, 2]].tolist() == [5600000.12, 5699041.94] and "X92, Y92" in listed.warnings[0]


@pytest.mark.parametrize("bad", [ZONE_4, f"{ZONE_1} 56990O1.94 6464536.34", f"? ? {IN_2000}"])
def test_a_broken_row_is_refused(tmp_path, bad):
    with pytest.raises(pl1965.Error, match="line 4"):
        read(tmp_path, f"7 {ZONE_4} {IN_2000}\n" * 3 + f"8 {bad}\n")


@pytest.mark.parametrize("source", ["source", "pixel"])
def test_the_georeferencers_points(tmp_path, source):
    text = (CASES / "georeferencer.points").read_text().replace("source", source)
    listed = read(tmp_path, '#CRS: PROJCRS["ETRF2000-PL / CS2000/18",ID["EPSG",2177]]\n' + text)
    assert listed.ids == tuple(f"line {line}" for line in range(3, 10))
    assert listed.values[0].tolist() == [5600070.930, 3760297.562, 5699107.467, 6464835.167]
    assert "line 10 is switched off" in listed.warnings[0]


def test_too_many_points_are_refused_unread(tmp_path, monkeypatch):
    text = "Zlecenie 4123456\n# 7 1234567\n" + f"7 {ZONE_4} {IN_2000}\n" * 300
    assert len(read(tmp_path, text, limit=300).ids) == 300
    monkeypatch.delattr(row_reader.RowReader, "read")
    with pytest.raises(pl1965.Error, match="limit of 298"):
        read(tmp_path, text, limit=298)
