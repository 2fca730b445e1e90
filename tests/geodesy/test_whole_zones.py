"""The kernel, round trips and pyproj, over whole zones and every pair of systems."""

from itertools import permutations

import geopandas
import numpy as np
import pyproj
import pytest
import shapely

from pl1965 import Transformer
from pl1965.arrays import join
from pl1965.geodesy.chain import chain
from pl1965.geodesy.counties import find_county
from pl1965.geodesy.systems import DEGREES_GRS80, MISTYPED_ZONE_1, SYSTEMS, ZONES_1965, find_system

from support import MICRON, SAMPLES, gap, needs_samples

PAIRS = [(1, 6), (1, 7), (1, 8), (2, 6), (2, 7), (2, 8), (3, 5), (3, 6), (4, 5), (4, 6), (5, 6), (5, 7)]
# Nominal extents in degrees: west, east, south, north.
EXTENTS = {
    1: (18, 24 + 1 / 6, 48 + 11 / 12, 52 + 1 / 3),
    2: (19, 24, 51 + 1 / 3, 54.5),
    3: (14.25, 19 + 1 / 12, 52 + 1 / 6, 54 + 5 / 6),
    4: (14.25, 19 + 1 / 12, 49.75, 53 + 1 / 3),
    5: (18 + 1 / 3, 19 + 5 / 6, 49 + 1 / 3, 51 + 1 / 3),
}
POLAND = np.meshgrid(np.linspace(14.2, 24.1, 30), np.linspace(49, 54.8, 30))


@pytest.mark.parametrize(("old", "new"), PAIRS)
@pytest.mark.parametrize("correction", ["global", "none"])
def test_kernel_and_round_trip_within_a_micron(old, new, correction):
    pipeline = chain(ZONES_1965[old], find_system(f"2000/{new}"), correction, 0)
    points = ZONES_1965[old].nominal.grid(90).ravel()
    computed, defined = pipeline(points), pipeline.formula(points)
    valid = np.isfinite(defined)
    assert valid.all() if correction == "none" else valid.mean() > 0.8  # corners abroad are refused
    assert np.array_equal(np.isfinite(computed), valid)
    assert np.abs(computed - defined)[valid].max() < MICRON
    assert np.abs(pipeline.inverse(computed) - points)[valid].max() < MICRON
    assert np.abs(pipeline.inverse.formula(defined) - points)[valid].max() < MICRON


@pytest.mark.parametrize(("old", "new"), PAIRS)
def test_pyproj_within_3_cm_of_the_mathematical_chain(old, new):
    west, east, south, north = EXTENTS[old]
    degrees = np.meshgrid(np.linspace(west, east, 25), np.linspace(south, north, 25))
    points = Transformer("Krasovsky", f"1965/{old}", "none").transform(*degrees)
    middle = pyproj.aoi.AreaOfInterest(19, 52, 19.1, 52.1)
    peer = pyproj.Transformer.from_crs(ZONES_1965[old].epsg, 2171 + new, always_xy=True, area_of_interest=middle)
    assert gap(Transformer(f"1965/{old}", f"2000/{new}", "none").transform(*points), peer.transform(*points)) < 0.03


@pytest.mark.parametrize("system", [s for s in SYSTEMS if type(s.projection).__name__ == "GaussKrueger"], ids=str)
def test_gauss_krueger_systems_match_pyproj(system):
    degrees = (POLAND[0] / 8 + 16.5, POLAND[1] / 3 + 33) if system.is_1965 else POLAND
    crs = pyproj.CRS(system.epsg)
    expected = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(*degrees)
    assert gap(Transformer(system.ellipsoid.name, system.name, "none").transform(*degrees), expected) < 0.00001


def test_every_pair_of_systems_round_trips():
    systems = [system for system in SYSTEMS if system is not MISTYPED_ZONE_1]
    places = {system: chain(DEGREES_GRS80, system, "global", 0)(join(*POLAND).ravel()) for system in systems}
    compared = 0
    for source, target in permutations(systems, 2):
        both = np.isfinite(places[source]) & np.isfinite(places[target])
        there = chain(source, target, "global", 0)(places[source][both])
        back = chain(target, source, "global", 0)(there)
        assert np.abs(back - places[source][both]).max(initial=0) * (1 if source.projection else 111_000) < 0.00001
        compared += both.any()
    assert compared >= len(systems) * (len(systems) - 1) - 4  # all but zones that do not meet


@needs_samples
def test_every_county_lies_in_some_1965_zone_and_converts_to_its_legal_one():
    counties = geopandas.read_file(SAMPLES / "prg" / "powiaty.shp").rename(columns=str.lower)
    assert len(counties) == 380
    from_1992 = find_system("1992")
    for code, outline in zip(counties["jpt_kod_je"], counties.geometry, strict=True):
        points, legal = join(*shapely.get_coordinates(outline).T), find_county(code).system
        reached = [chain(z, legal, "global", 0)(chain(from_1992, z, "global", 0)(points)) for z in ZONES_1965.values()]
        assert np.isfinite(reached).any(axis=0).all(), code
        assert legal.usual.contains(chain(from_1992, legal, "none", 0)(points)).all(), code
