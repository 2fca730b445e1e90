"""The fast way gives the bytes, the warnings and the refusals of the general one."""

import random

import pytest

import pl1965
from pl1965.formats.lists import text_file
from pl1965.formats.lists.scan import chunks
from pl1965.formats.lists.text_list import TextList
from pl1965.formats.tables.candidates import LayoutHints

ODD_CELLS = [
    "",
    "#",
    "12",
    "151.20",
    "3832001",
    "słup żelbetowy",
    '"a;b,c d"',
    '"1"',
    "2020-01-15",
    "\u00a0",
    "1/2",
    " ",
]
DAMAGE = [
    *'";,. \t#-e0\r\n\u00a0\ufeffł',
    "5584000.5",
    "3 832 000,5",
    "5.584E+06",
    ";5584001.5;3832001.5",
    " 5 584 001,5 3 832 001,5",
]


def synthetic(rng):
    delimiter, mark = rng.choice(
        [(" ", "."), ("   ", ","), ("\t", ","), (";", ","), (",", "."), (", ", ","), ("|", ".")]
    )
    pairs, order, ending = rng.choice([1, 1, 2]), rng.choice([1, -1]), rng.choice(["\n", "\r\n", "\r"])
    lines = []
    for k in range(40):
        values = [(5584000 + rng.uniform(0, 999), 3832000 + rng.uniform(0, 999))[::order] for _ in range(pairs)]
        numbers = [f"{v:.{rng.choice([2, 2, 2, 0, 3])}f}".replace(".", mark) for pair in values for v in pair]
        lines.append(delimiter.join([str(k * 137_000), *numbers, *rng.choices(ODD_CELLS, k=rng.choice([0, 0, 1]))]))
    for _ in range(rng.choice([0, 1, 2])):
        line = lines[k := rng.randrange(40)]
        at = rng.choice([0, len(line), rng.randrange(len(line))])
        lines[k] = line[:at] + rng.choice(DAMAGE) + line[at:]
    return (ending.join(lines) + rng.choice(["", ending])).encode(rng.choice(["utf-8", "utf-8", "utf-16"]))


def outcome(source, output, options):
    try:
        (result,) = pl1965.convert(source, output, overwrite=True, **options)
    except pl1965.Error as error:
        assert "unexpectedly" not in str(error)
        return str(error)
    assert pl1965.check(source, output, **options)[0].problems == (), source.read_bytes()
    return output.read_bytes(), result.warnings, result.features, result.vertices, result.outside


def test_both_ways_agree(tmp_path, monkeypatch):
    monkeypatch.setattr(text_file, "BLOCK_CHARACTERS", 700)
    source, converted = tmp_path / "list.txt", 0
    for seed in range(40):
        rng = random.Random(seed)
        source.write_bytes(synthetic(rng))
        options = rng.choice([{}, {"outside": "keep"}, {"decimals": 0}, {"decimals": 2}, {"to": "GRS80"}])
        outcomes = []
        for size in (0, 10**9):
            monkeypatch.setattr(text_file, "LONG_FROM", size)
            outcomes.append(outcome(source, tmp_path / "new.txt", options))
        assert outcomes[0] == outcomes[1], seed
        converted += not isinstance(outcomes[0], str)
    assert converted > 16


@pytest.mark.parametrize(
    "row",
    ["1234567 5584000.12 3832000.50 151.20", '"P1";5584000,12;3832000,50;"słup";2020-01-15', "  7   5584000   3832000"],
)
def test_ordinary_rows_are_regular(tmp_path, row):
    (source := tmp_path / "list.txt").write_text(f"{row}\n" * 20_000, encoding="cp1250")
    listed = TextList.at(source, LayoutHints())
    assert sum(len(chunk.regular.lines) for chunk in chunks(listed, listed.new_reader())) == 20_000
