"""The cheap ways to every vertex's place, against the plain formulas."""

import geopandas
import numpy as np
import pytest
import shapely

import pl1965
from pl1965.arrays import join
from pl1965.jobs.check.places import recomputation
from pl1965.jobs.check.places.recomputation import Recomputation
from pl1965.jobs.check.places.second_sum import SecondSum
from pl1965.local.correcting.hausbrandt import Hausbrandt
from pl1965.transformer import model_of

from support import EAST, MICRON, NORTH, OFFICIAL, bent, control_rows, scattered
from support.layers import save

MODELS = {
    "hausbrandt": {},
    "one stage": {"one_stage": True, "fit": "conformal:2"},
    "collocation": {"fit": "collocation"},
    "dmax": {"prg": True},
    "fixed weight": {"prg": True, "prg_weight": 0.25},
}


@pytest.fixture(scope="module", params=MODELS)
def transformer(request, tmp_path_factory):
    options, control = dict(MODELS[request.param]), scattered(150)
    if options.get("prg"):
        angles = np.linspace(0, 2 * np.pi, 300)
        ring = np.column_stack([np.cos(angles), np.sin(angles)]) * (4000 + 300 * np.sin(9 * angles))[:, None]
        county = geopandas.GeoSeries([shapely.Polygon(ring + np.array([EAST, NORTH]))], crs=2174)
        options["prg"] = save(pl1965.to_2000(county), tmp_path_factory.mktemp("prg") / "prg.shp")
    return pl1965.fit(control_rows(*control, bent(*control)), source="1965/4", **options)


def winding(count):
    """Vertices that follow one another closely, as in a map, all over the control points."""
    along = np.linspace(0, 1, count)
    return EAST + 4900 * np.sin(23 * along), NORTH + 4900 * np.cos(17 * along)


@pytest.mark.parametrize("half", [0.0, 3000.0, 400_000.0])
@pytest.mark.parametrize("target", ["2000/6", "GRS80"])
def test_interpolation_gives_what_the_formulas_do_and_refuses_the_same(half, target):
    points = join(*scattered(20_000, half))
    points[5] = np.nan
    pipeline = model_of(pl1965.Transformer("1965/4", target)).pipeline
    cheap, plain = Recomputation(pipeline)(points), pipeline.formula(points)
    assert np.array_equal(np.isnan(cheap), np.isnan(plain))
    assert np.nanmax(np.abs(cheap - plain)) <= (2 * MICRON if target == "2000/6" else 2e-11)


def test_the_second_sum_is_near_the_direct_one(transformer):
    model, points = model_of(transformer), join(*winding(3000))
    for step in model.pipeline.steps:
        if mean := getattr(step, "hausbrandt", None):
            points[:10] = mean.control[:10]
            own = np.full(len(points), 0.05j)
            assert np.abs(SecondSum(mean).formula(points, own) - mean.formula(points, own)).max() < 0.002
            return
        points = step.formula(points)
    pytest.fail("the model has no Hausbrandt's step")


@pytest.mark.parametrize("inverse", [False, True])
def test_a_centimetre_wrong_in_the_compiled_sum_is_not_believed(transformer, monkeypatch, inverse):
    """One vertex, which is in no sample."""
    monkeypatch.setattr(recomputation, "_FEW_TERMS", 1)
    model, points = model_of(transformer), join(*winding(600))
    if inverse:
        model, points = model.inverse, model.pipeline(points)
    truth, spoiled = model.pipeline.formula(points), []

    def slipping(self, easting, northing, own_easting, own_northing, compute=Hausbrandt.compute):
        compute(self, easting, northing, own_easting, own_northing)
        spoiled.append(len(easting))
        own_easting[77:78] += 0.01

    monkeypatch.setattr(Hausbrandt, "compute", slipping)
    assert np.abs(Recomputation(model.pipeline)(points) - truth).max() < 10 * MICRON
    assert spoiled


def test_one_vertex_of_many_moved_by_a_centimetre(transformer, tmp_path, out):
    lines = shapely.linestrings(np.column_stack(winding(20_000)).reshape(-1, 20, 2))
    source = save(geopandas.GeoSeries(lines, crs=2174), tmp_path / "a.shp")
    for options in ({"model": transformer}, {"model": transformer, "decimals": 2}):
        pl1965.convert(source, out, overwrite=True, **options)
        assert pl1965.check(source, out, **options)[0].reason is None
        data = np.fromfile(out / "a.shp", np.uint8)
        at = 100 + 612 * (56 + 20 * 16) + 56 + 7 * 16  # the eighth vertex of record 612
        data[at : at + 8].view("<f8")[0] += 0.01
        data.tofile(out / "a.shp")
        (result,) = pl1965.check(source, out, **options)
        assert any(
            problem.cause == "check.misplaced" and problem.endswith("feature 612") for problem in result.problems
        )


def test_it_uses_no_kernel_without_hausbrandt(monkeypatch):
    from pl1965.compute.polynomial import Polynomial

    points = join(*scattered(5000))
    wanted = model_of(OFFICIAL).pipeline.formula(points)
    monkeypatch.delattr(Polynomial, "compute")
    assert np.abs(Recomputation(model_of(OFFICIAL).pipeline)(points) - wanted).max() < 2 * MICRON
