import geopandas
import numpy as np
import pytest
import shapely

import pl1965
from pl1965 import Transformer
from pl1965.arrays import join

from support import DATA, EAST, MICRON, NORTH, OFFICIAL, SAMPLES, bent, control_rows, gap, needs_samples, scattered
from support.layers import save, xy

PRG, CONTROL = DATA / "counties/prg.shp", DATA / "counties/west_control.txt"
REGISTER = geopandas.read_file(PRG)
WEST = Transformer("1992", "2000/6").transform_geometry(REGISTER.geometry[0])
VARIANTS = [
    {"prg_hold": hold, **strength, **stage}
    for hold in ("edges", "vertices")
    for strength in ({}, {"dmax": 200}, {"prg_weight": 1}, {"prg_weight": 0.166})
    for stage in ({}, {"prg_in_fit": True}, {"one_stage": True, "fit": "conformal:2"})
]


def west(**options):
    return pl1965.fit(CONTROL, **{"prg": PRG, "county": "9901", **options})


def on(line, spacing):
    return shapely.get_coordinates(shapely.segmentize(line, spacing)).T


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_control_points_and_the_boundary_both_hold(options):
    fitted, table = west(**options), np.loadtxt(CONTROL, skiprows=2, usecols=(1, 2, 3, 4))
    assert gap(fitted.transform(table[:, 1], table[:, 0]), (table[:, 3], table[:, 2])) < MICRON
    held = on(WEST, 7 if options["prg_hold"] == "edges" else 1e6)
    assert gap(fitted.transform(*OFFICIAL.inverse.transform(*held)), held) < MICRON
    probes = scattered(500, 3000)
    assert gap(fitted.inverse.transform(*fitted.transform(*probes)), probes) < MICRON


def published_sum(points, control, catalogue, line, weight, dmax, edges, in_fit):
    """The method as its papers give it, written out."""
    vertices = np.unique(join(*shapely.get_coordinates(line).T))
    old, new = np.concatenate([control, vertices]), np.concatenate([catalogue, vertices])
    in_helmert = np.repeat([1, 0.25 * in_fit], [len(control), len(vertices)])
    old_mean, new_mean = np.average(old, weights=in_helmert), np.average(new, weights=in_helmert)
    k = np.sum(in_helmert * (new - new_mean) * (old - old_mean).conj()) / np.sum(in_helmert * abs(old - old_mean) ** 2)
    result = []
    for q in points:
        d = np.append(abs(q - old), line.distance(shapely.Point(q.imag, q.real)))
        w = np.full(len(d), weight) if weight else np.maximum((dmax - d) / dmax, 0)
        w[: len(control)], w[-1] = 1, w[-1] * edges
        v = np.append(new, q) - (new_mean + k * (np.append(old, q) - old_mean))
        result.append(new_mean + k * (q - old_mean) + np.sum(w / d**2 * v) / np.sum(w / d**2))
    return np.array(result)


@pytest.mark.parametrize(
    ("weight", "dmax", "edges", "in_fit"),
    [(None, 400, True, False), (None, 600, False, True), (0.25, None, True, True), (1, None, False, False)],
)
def test_a_whole_county_is_within_a_hundredth_of_a_millimetre_of_the_direct_sum(tmp_path, weight, dmax, edges, in_fit):
    turn, rng = np.linspace(0, 2 * np.pi, 25_001)[:-1], np.random.default_rng(0)
    ring = complex(NORTH, EAST) + np.exp(1j * turn) * (17_000 + 1500 * np.sin(7 * turn) + 200 * np.sin(61 * turn))
    hole = shapely.box(EAST, NORTH, EAST + 3000, NORTH + 2000).exterior
    outline = OFFICIAL.transform_geometry(shapely.Polygon(np.column_stack([ring.imag, ring.real]), [hole]))
    places = scattered(2000, 11_000)
    rows = control_rows(*places, bent(*places) + rng.normal(0, 0.015, 2000))
    prg = save(geopandas.GeoSeries([outline], crs=2177), tmp_path / "one.gpkg")
    fitted = pl1965.fit(
        rows, prg=prg, prg_weight=weight, dmax=dmax, prg_hold="edges" if edges else "vertices", prg_in_fit=in_fit
    )
    nearby = np.concatenate([ring[::200], join(*places)[:50]]) + 10 ** rng.uniform(-2, 3, 175) * np.exp(
        7j * rng.random(175)
    )
    probes = np.concatenate([nearby, join(*scattered(150, 25_000, seed=1)), [complex(NORTH + 90_000, EAST - 200_000)]])
    catalogue = np.array([complex(*row[3:]) for row in rows])
    chained, control = join(*OFFICIAL.transform(probes.imag, probes.real)), join(*OFFICIAL.transform(*places))
    expected = published_sum(chained, control, catalogue, outline.boundary, weight, dmax, edges, in_fit)
    assert np.abs(join(*fitted.transform(probes.imag, probes.real)) - expected).max() < 0.00001
    assert np.abs(fitted._model.pipeline.formula(probes) - expected).max() < MICRON


def test_past_dmax_and_at_weight_zero_it_is_plain_hausbrandt():
    plain, probes = pl1965.fit(CONTROL), scattered(3000, 3000)
    far = WEST.boundary.distance(shapely.points(*OFFICIAL.transform(*probes))) > 400
    change = np.abs(join(*west().transform(*probes)) - join(*plain.transform(*probes)))
    assert not change[far].any() and change[~far].max() > 0.1
    assert not west().prg_share(*probes)[far].any()
    assert np.array_equal(west(prg_weight=0).transform(*probes), plain.transform(*probes))


def test_published_prg_share(tmp_path):
    grid = [a.ravel() for a in np.meshgrid(EAST + np.arange(200, 2001, 200.0), NORTH + np.arange(0, 2001, 200.0))]
    edge = shapely.linestrings(np.full(41, EAST), NORTH + np.arange(0, 2001, 50))
    prg = save(geopandas.GeoSeries([edge], crs=2174), tmp_path / "edge.shp")

    def most(distance, **options):
        fitted = pl1965.fit(control_rows(*grid), prg=prg, prg_hold="vertices", **options)
        return fitted.prg_share(EAST + distance, NORTH + np.arange(0, 2001, 5.0)).max()

    assert round(most(300, prg_weight=1)) == 31 and round(most(400, prg_weight=1)) == 21
    assert round(most(200, prg_weight=0.25)) == 15
    assert most(401, dmax=400) == 0 and most(0, dmax=400) == pytest.approx(100)


def test_the_synthetic_counties_layers_still_meet():
    fits = west(), pl1965.fit(DATA / "counties/east_control.txt", prg=PRG, county="wschodni")
    for layer in ("parcels", "pipes"):
        frames = [
            geopandas.read_file(DATA / name / f"{name}.gpkg", layer=layer) for name in ("municipality", "neighbour")
        ]
        old = [join(*xy(frame)) for frame in frames]
        new = [join(*xy(pl1965.to_2000(frame, transformer=fit))) for frame, fit in zip(frames, fits, strict=True)]
        shared, one, other = np.intersect1d(*old, return_indices=True)
        assert len(shared) > 10 and np.abs(new[0][one] - new[1][other]).max() < MICRON


@needs_samples
def test_the_real_boundary_of_0603_and_0606():
    prg, chain = SAMPLES / "prg/powiaty_lubelskie.shp", Transformer("1965/1", "2000/8")
    outlines = Transformer("1992", "2000/8").transform_geometry(
        geopandas.read_file(prg).set_index("jpt_kod_je").geometry
    )
    line = chain.inverse.transform(*on(outlines["0603"].boundary & outlines["0606"].boundary, 5))
    networks = {}
    for code, shift in (("0603", 0.05), ("0606", -0.05)):
        places = xy(outlines[[code]].buffer(-50).sample_points(1000, rng=1))
        networks[code] = control_rows(*chain.inverse.transform(*places), shift + 0j, chain)

    def apart(**options):
        return gap(*(pl1965.fit(rows, county=code, **options).transform(*line) for code, rows in networks.items()))

    plain, vertices, edges = apart(), apart(prg=prg, prg_hold="vertices"), apart(prg=prg)
    print(f"gap in metres: {plain:.4f} without the PRG, {vertices:.4f} with vertices held, {edges:.1e} with edges")
    assert plain == pytest.approx(0.1, abs=0.0001)
    assert 0.01 < vertices < plain
    assert edges < 0.00001
    city = outlines["0662"].exterior  # Chełm, a hole in 0603
    assert (
        gap(
            pl1965.fit(networks["0603"], prg=prg, county="chełmski").transform(*chain.inverse.transform(*on(city, 50))),
            on(city, 50),
        )
        < MICRON
    )


@pytest.mark.parametrize(
    ("name", "system", "change"),
    [
        (
            "degrees.shp",
            "GRS80",
            lambda frame: frame.rename(columns={"jpt_kod_je": "JPT_KOD_JE", "jpt_nazwa_": "JPT_NAZWA_"}),
        ),
        ("degrees.gpkg", "GRS80", lambda frame: frame),
        ("numeric.gpkg", "2000/7", lambda frame: frame.assign(jpt_kod_je=[214, 208])),
        ("old.shp", "1965/4", lambda frame: frame),
        ("bare.shp", "1992", lambda frame: frame.set_crs(None, allow_override=True)),
        ("lines.shp", "1992", lambda frame: frame.boundary[:1]),
        (
            "municipalities.shp",
            "2000/6",
            lambda frame: geopandas.GeoDataFrame(
                {"jpt_kod_je": ["0214011", "0214022"]},
                geometry=[
                    frame.geometry[0] & shapely.box(0, 5_680_000, 9e6, 9e6),
                    frame.geometry[0] - shapely.box(0, 5_680_000, 9e6, 9e6),
                ],
                crs=2177,
            ),
        ),
    ],
)
def test_the_prg_in_its_many_forms(tmp_path, name, system, change):
    frame = Transformer("1992", system).transform_geometry(REGISTER.assign(jpt_kod_je=["0214", "0208"]))
    fitted, held = west(prg=save(change(frame), tmp_path / name), county="0214"), on(WEST, 50)
    assert gap(fitted.transform(*OFFICIAL.inverse.transform(*held)), held) < MICRON
    assert fitted.prg_share(EAST - 1500, OFFICIAL.inverse.transform(6_534_500, 5_680_000)[1]) == 0


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8"])
def test_a_county_by_name_with_no_cpg(tmp_path, encoding):
    prg = save(
        REGISTER.assign(jpt_nazwa_=["powiat oleśnicki", "powiat kłodzki"]), tmp_path / "prg.shp", encoding=encoding
    )
    prg.with_suffix(".cpg").unlink()
    assert west(prg=prg, county="Oleśnicki").fits[0].county == "9901 powiat oleśnicki"


def test_which_county_is_never_guessed(tmp_path):
    twins = save(REGISTER.assign(jpt_nazwa_="powiat bielski"), tmp_path / "twins.shp")
    for options in ({"county": None}, {"county": "0214"}, {"prg": twins, "county": "bielski"}):
        with pytest.raises(pl1965.Error, match=r"9901 powiat.*9902 powiat"):
            west(**options)
    with pytest.raises(pl1965.UsageError, match=r"2003 powiat bielski.*2402 powiat bielski"):
        pl1965.fit(CONTROL, county="bielski")


def test_several_parts_need_no_county(tmp_path):
    island = shapely.box(6_540_000, 5_680_000, 6_541_000, 5_681_000)
    fitted = west(prg=save(geopandas.GeoSeries([WEST | island], crs=2177), tmp_path / "parts.shp"), county=None)
    assert gap(fitted.transform(*OFFICIAL.inverse.transform(*on(island, 90))), on(island, 90)) < MICRON


def test_control_points_at_the_boundary():
    y, x = np.array(WEST.exterior.coords[10])
    places = OFFICIAL.inverse.transform([y, y - 2], [x, x + 0.5])
    rows = control_rows(*scattered(20, 2000), 0.1 + 0j) + [
        [f"B{row[0]}", *row[1:]] for row in control_rows(*places, 0.1 + 0j)
    ]
    fitted = pl1965.fit(rows, prg=PRG, county="9901")
    assert any("BP0 is dropped" in w and "wins" in w for w in fitted.fits[0].warnings)
    assert any("BP1 is kept" in w and "m from the PRG boundary" in w for w in fitted.fits[0].warnings)
    assert gap(fitted.transform(places[0][0], places[1][0]), (y, x)) < MICRON
