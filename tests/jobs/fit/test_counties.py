"""Real counties: two 1965 zones, a catalogue in another system, and the wrong boundary."""

import pickle

import geopandas
import numpy as np
import pytest
import shapely

import pl1965
from pl1965 import Transformer

from support import DATA, EAST, MICRON, NORTH, OFFICIAL, SAMPLES, bent, cli, control_rows, gap, needs_samples, scattered
from support.layers import save, xy

# A synthetic county astride the border of zones 1 and 2, where their numbers overlap.
MIDDLE = 7_520_000.0, 5_745_000.0
TO = {zone: Transformer("2000/7", f"1965/{zone}") for zone in (1, 2)}
PRG = DATA / "counties/prg.shp"


def ground(count, seed=0):
    return np.random.default_rng(seed).uniform(-15_000, 15_000, (2, count)) + np.array(MIDDLE)[:, None]


def county_rows(zone_of=lambda northing: np.where(northing > MIDDLE[1], 2, 1), count=80):
    y, x = ground(count)
    shift, zones = 0.1 * np.sin(y / 7000) + 0.1j * np.cos(x / 9000), zone_of(x)
    old = np.where(zones == 1, TO[1].transform(y, x), TO[2].transform(y, x))
    return [[f"P{k}", old[1, k], old[0, k], x[k] + shift[k].real, y[k] + shift[k].imag] for k in range(count)]


def catalogue_in(system, rows, source="2000/6"):
    return [[*row[:3], *Transformer(source, system).transform(row[4], row[3])[::-1]] for row in rows]


def plain_rows():
    places = scattered(40)
    return control_rows(*places, bent(*places))


@pytest.fixture(scope="module")
def both():
    return pl1965.fit(county_rows())


@pytest.mark.parametrize("method", ["helmert", "collocation"])
def test_two_zones_are_one_fit_with_no_seam(method):
    mixed, probes = pl1965.fit(county_rows(), fit=method), ground(200, seed=1)
    single = pl1965.fit(county_rows(np.ones_like), fit=method)
    (fit,) = mixed.fits
    assert fit.used.all() and not fit.warnings and sorted(fit.as_dict()["source_systems"]) == ["1965/1", "1965/2"]
    expected = single.transform(*TO[1].transform(*probes))
    for zone in TO.values():
        assert gap(mixed.transform(*zone.transform(*probes)), expected) < 0.00002  # collocation's nodes are rounded
    table = np.array([row[1:] for row in county_rows()])
    assert gap(mixed.transform(table[:, 1], table[:, 0]), (table[:, 3], table[:, 2])) < MICRON


def test_its_model_takes_layers_frames_and_geometries_of_either_zone(both, tmp_path, out):
    both.save(model := tmp_path / "model.json")
    assert Transformer.load(model) == both == pickle.loads(pickle.dumps(both))
    probes = ground(20, seed=1)
    expected = both.transform(*TO[1].transform(*probes))
    for zone, epsg in ((1, 3120), (2, 2172)):
        frame = geopandas.GeoSeries(shapely.points(*TO[zone].transform(*probes)), crs=epsg)
        save(frame, tmp_path / f"maps/{zone}.shp")
        assert gap(xy(pl1965.to_2000(frame, transformer=both)), expected) < MICRON
        assert gap(shapely.get_coordinates(both.transform_geometry(frame.to_numpy())).T, expected) < MICRON
    results = pl1965.convert(tmp_path / "maps", out, model=model)
    assert [(result.source_system, result.warnings) for result in results] == [("1965/1", ()), ("1965/2", ())]
    assert {result.status for result in pl1965.check(tmp_path / "maps", out, model=model)} == {"passed"}
    for zone in TO:
        assert gap(xy(out / f"{zone}.shp"), expected) < MICRON
        pl1965.convert(out / "1.shp", tmp_path / f"back{zone}", model=model, to=f"1965/{zone}")
        assert gap(xy(tmp_path / f"back{zone}/1.shp"), TO[zone].transform(*probes)) < 2 * MICRON


def test_bare_coordinates_that_could_be_in_either_zone_are_refused(both):
    easting, northing = TO[1].transform(*MIDDLE)
    with pytest.raises(pl1965.OutsideError, match="more than one"):
        both.transform(easting + 50_000, northing + 40_000)
    with pytest.raises(pl1965.OutsideError, match="more than one zone"):
        both.transform_geometry([shapely.Point(zone.transform(*MIDDLE)) for zone in TO.values()])
    with pytest.raises(pl1965.OutsideError, match="not finite"):
        both.transform(np.nan, northing)


def test_from_names_the_main_zone_and_one_stage_cannot_mix():
    for zone in TO:
        assert pl1965.fit(county_rows(), source=f"1965/{zone}").inverse.target == f"1965/{zone}"
    with pytest.raises(pl1965.Error, match="one_stage"):
        pl1965.fit(county_rows(), one_stage=True)


def test_a_city_may_join_either_zone(both):
    probes = ground(12, seed=2)
    for zone in TO:
        y, x = TO[zone].transform(*probes)
        rows = [[k, x[k] - x[0], y[k] - y[0], x[k], y[k]] for k in range(12)]
        city = pl1965.fit(rows, source="local", model=both, via=f"1965/{zone}")
        assert gap(city.transform(y - y[0], x - x[0]), both.transform(y, x)) < MICRON


@pytest.mark.parametrize(
    ("system", "options"),
    [("1992", {}), ("1992", {"county": "0214"}), ("2000/7", {"county": "0214"}), ("2000/7", {"to": "2000/6"})],
)
def test_the_catalogue_may_be_in_1992_or_the_next_zone(system, options):
    rows, probes = plain_rows(), scattered(50, seed=1)
    fitted = pl1965.fit(catalogue_in(system, rows[:35]), check_points=catalogue_in(system, rows[35:]), **options)
    expected = pl1965.fit(rows[:35], check_points=rows[35:])
    assert fitted.target == "2000/6" and fitted.fits[0].as_dict()["catalogue_systems"] == [system]
    assert gap(fitted.transform(*probes), expected.transform(*probes)) < MICRON
    assert fitted.fits[0].check_error == pytest.approx(expected.fits[0].check_error, abs=MICRON)
    assert any("were brought to 2000/6" in warning for warning in fitted.fits[0].warnings) == (system == "2000/7")


def test_a_catalogue_may_mix_zones_and_stand_first():
    rows = plain_rows()
    mixed = [[row[0], *row[3:], *row[1:3]] for row in rows[:25] + catalogue_in("2000/7", rows[25:])]
    with pytest.warns(pl1965.ConversionWarning, match="the commonest, 2000/6"):
        fitted = pl1965.fit(mixed)
    assert gap(fitted.transform(EAST, NORTH), pl1965.fit(rows).transform(EAST, NORTH)) < MICRON


def test_1992_is_the_result_only_if_asked_for():
    assert pl1965.fit(catalogue_in("1992", plain_rows()), to="1992").target == "1992"


@pytest.mark.parametrize("name", ["prg.shp", "prg.gpkg"])
def test_the_wrong_county_is_refused_and_the_right_one_named(tmp_path, name):
    prg = save(geopandas.read_file(PRG), tmp_path / name)
    with pytest.raises(pl1965.Error, match=r"9902 .* holds none .* most are in 9901 powiat zachodni") as caught:
        pl1965.fit(DATA / "counties/west_control.txt", prg=prg, county="9902")
    assert caught.value.code == "prg.holds_none"


def test_a_city_is_not_the_county_around_it(tmp_path):
    city = shapely.box(EAST - 1500, NORTH - 1500, EAST + 1500, NORTH + 1500)
    outlines = OFFICIAL.transform_geometry([city.buffer(5000) - city, city])
    prg = save(
        geopandas.GeoDataFrame({"JPT_KOD_JE": ["9901", "9961"]}, geometry=outlines, crs=2177), tmp_path / "a.shp"
    )
    with pytest.warns(pl1965.ConversionWarning, match=r"9961 holds only \d of the 40 .* most are in 9901"):
        pl1965.fit(plain_rows(), prg=prg, county="9961")
    with pytest.raises(pl1965.Error, match=r"9901 holds none .* most are in 9961"):
        pl1965.fit(control_rows(*scattered(9, 1000)), prg=prg, county="9901")


@needs_samples
@pytest.mark.parametrize("wrong", ["0662", "0611"])
def test_chelm_is_not_its_county(tmp_path, wrong):
    prg, chain = SAMPLES / "prg/powiaty_lubelskie.shp", Transformer("1965/1", "2000/8")
    county = geopandas.read_file(prg).query("jpt_kod_je == '0603'").buffer(-50)
    rows = control_rows(*Transformer("1992", "1965/1").transform(*xy(county.sample_points(50, rng=1))), through=chain)
    (control := tmp_path / "c.txt").write_text("\n".join(" ".join(map(str, row)) for row in rows), encoding="utf-8")
    result = cli("fit", control, "--prg", prg, "--county", wrong)
    assert result.exit_code == 1 and "most are in 0603 powiat chełmski" in result.stderr
