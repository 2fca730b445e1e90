import numpy as np
import pytest

import pl1965

from support import EAST, NORTH, OFFICIAL, bent, control_rows, scattered


def network(count=40):
    places = scattered(count)
    return control_rows(*places, bent(*places))


def wrong_zone(row):
    row[4], row[3] = pl1965.Transformer("2000/6", "2000/7").transform(row[4], row[3])


def typed(column, error):
    return lambda row: row.__setitem__(column, row[column] + error)


def swapped(first):
    return lambda row: row.insert(first, row.pop(first + 1))


@pytest.mark.parametrize("count", [5, 40])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (typed(3, 9), "typing error"),
        (typed(2, 1000), "typing error"),
        (typed(1, -5e6), "outside its zone"),
        (typed(1, 5e7), "outside its zone"),
        (swapped(1), "swapped in 1965/4"),
        (swapped(3), "swapped in 2000/6"),
        (wrong_zone, "wrong zone.*2000/7"),
    ],
)
def test_a_gross_error_is_named_and_stops_the_fit_unless_dropped(spoil, cause, count):
    rows = network(count)
    spoil(rows[2])
    with pytest.raises(pl1965.Error, match=f"(?s)1 of {count}.*drop=.gross.*exclude=.*P2 .*{cause}"):
        pl1965.fit(rows)
    with pytest.warns(pl1965.ConversionWarning, match="P2 is dropped"):
        fitted = pl1965.fit(rows, max_residual=0.5)
    others = pl1965.fit(rows, drop="gross"), pl1965.fit(rows, exclude="P2"), pl1965.fit(rows[:2] + rows[3:])
    assert {other.transform(EAST, NORTH) for other in others} == {fitted.transform(EAST, NORTH)}


def test_a_small_blunder_is_a_suspect_and_a_clean_network_has_none():
    rows = network(200)
    assert not pl1965.fit(rows).fits[0].warnings
    rows[9][4] += 0.25
    (warning,) = pl1965.fit(rows).fits[0].warnings
    assert "P9 is kept" in warning and "neighbours" in warning


def test_duplicates():
    rows = network()
    rows[5][0] = "P4"
    (fit,) = pl1965.fit([*rows, rows[7]]).fits
    assert "duplicate id" in fit.notes[5] and "repeats point P7" in fit.notes[40]
    assert np.flatnonzero(~fit.used).tolist() == [40]
    with pytest.raises(pl1965.Error, match="same place as point"):
        pl1965.fit([*rows, ["twin", *rows[7][1:4], rows[7][4] + 0.04]])


@pytest.mark.parametrize(("kind", "needed"), [("helmert", 3), ("conformal:3", 4), ("general:2", 6), ("general:3", 10)])
def test_too_few_or_collinear(kind, needed):
    assert pl1965.fit(network(needed), fit=kind).fits[0].used.all()
    line = np.linspace(0, 3000, 12)
    for rows in (network(needed - 1), control_rows(EAST + line, NORTH + 2 * line)):
        with pytest.raises(pl1965.Error, match=f"at least {needed} control points"):
            pl1965.fit(rows, fit=kind)


def test_max_residual_drops_the_worst_one_at_a_time():
    rows = remaining = network(25)
    while (sizes := np.abs(pl1965.fit(remaining).fits[0].residuals)).max() > 0.04:
        remaining = [row for row, size in zip(remaining, sizes, strict=True) if size < sizes.max()]
    (fit,) = pl1965.fit(rows, max_residual=0.04).fits
    assert [row for row, used in zip(rows, fit.used, strict=True) if used] == remaining != rows
    with pytest.raises(pl1965.Error, match="would leave fewer"):
        pl1965.fit(rows, max_residual=1e-7)


def test_the_targets_settle_an_ambiguous_zone():
    easting, northing = scattered(8, 3000)
    through = pl1965.Transformer("1965/2", "2000/7")
    rows = control_rows(easting - EAST + 4_600_000, northing - NORTH + 5_648_000, through=through)
    assert pl1965.fit(rows).source == "1965/2"
    with pytest.raises(pl1965.Error, match="go from 1965/2 to 2000/7"):
        pl1965.fit(rows, source="1965/1")
    with pytest.raises(pl1965.Error, match="legal zone"):
        pl1965.fit(rows, county="0214")


def test_two_lists_joined_by_id(tmp_path):
    rows = network(6)
    (old := tmp_path / "old.txt").write_text("".join(f"{r[0]} {r[1]} {r[2]}\n" for r in rows), encoding="utf-8")
    (new := tmp_path / "new.csv").write_text("".join(f"{r[0]};{r[3]};{r[4]}\n" for r in rows[:0:-1]), encoding="utf-8")
    with pytest.warns(pl1965.ConversionWarning, match="only one of the two lists.*P0"):
        fitted = pl1965.fit(old, control_target=new)
    assert (
        fitted.transform(EAST, NORTH) == pl1965.fit(rows[1:]).transform(EAST, NORTH) != OFFICIAL.transform(EAST, NORTH)
    )
    old.write_text(old.read_text(encoding="utf-8").replace("P3", "P2"), encoding="utf-8")
    with pytest.raises(pl1965.Error, match="duplicate id P2"):
        pl1965.fit(old, control_target=new)
