"""The main path: arrays, frames, and layers that keep their format."""

import os
import shutil
import subprocess
import sys
import tempfile

import pyproj
import shapely

import pl1965

import workload
from harness import COPY, GEOPANDAS, PL1965, faster, require, row, within


def memory(bench):
    frame = workload.parcels()
    easting, northing = shapely.get_coordinates(frame.geometry).T.copy()
    ours = pl1965.Transformer("1965/4", "2000/6").transform
    theirs = pyproj.Transformer.from_crs(workload.CRS, 2177, always_xy=True).transform
    ours(easting, northing)
    mine, peer = bench.times(lambda: ours(easting, northing), lambda: theirs(easting, northing))
    faster("arrays", mine, {"pyproj": peer}, 50)
    mine, peer = bench.times(lambda: pl1965.to_2000(frame, zone=6), lambda: frame.to_crs(2177))
    faster("GeoDataFrame", mine, {"to_crs": peer}, 5)


def files(bench):
    for name, work, target in (("parcels.shp", "SHP to SHP", 8), ("parcels.gpkg", "GPKG to GPKG, with index", 10)):
        peers = {"geopandas": bench.peer(GEOPANDAS, name)}
        if shutil.which("ogr2ogr"):
            peers["ogr2ogr"] = bench.ogr2ogr(bench.input(name))
        ours, copy, *others = bench.times(bench.ours(name), bench.peer(COPY, name), *peers.values())
        faster(f"{work} (copying: {copy:.2f} s)", ours, dict(zip(peers, others, strict=True)), target)


def county(bench):
    fitted = ("--control", bench.input("control.txt"), "--prg", bench.input("prg.shp"))
    ways = [bench.ours("parcels.shp", *options) for options in ((), fitted, (*fitted, "--prg-weight", "0.25"))]
    plain, dmax, fixed = bench.times(*ways, rounds=3)
    within("SHP with a fit and the PRG, Dmax", dmax, "plain", plain, 2)
    within("SHP with a fit and the PRG, fixed W", fixed, "plain", plain, 2)


def many(bench):
    if not shutil.which("ogr2ogr"):
        return
    layers = sorted(bench.input("many").glob("*.shp"))
    ours, loop = bench.times(
        bench.ours("many"),
        lambda: [subprocess.run(bench.ogr2ogr(path), check=True, capture_output=True) for path in layers],
    )
    faster("1,000 layers of 100 parcels", ours, {"a loop of ogr2ogr": loop}, 10)


def startup(bench):
    ours, typer = bench.times([*PL1965, "--help"], [sys.executable, "-c", "import typer"], rounds=5)
    within("`--help`", ours, "importing typer", typer, 3)
    ours, script = bench.times(bench.ours("small.shp"), bench.peer(GEOPANDAS, "small.shp"), rounds=3)
    within("a layer of 100 parcels", ours, "geopandas", script, 1.2)

    def first_run():
        with tempfile.TemporaryDirectory() as cache:
            command = bench.ours("small.shp", "--control", bench.input("control.txt"), "--prg", bench.input("prg.shp"))
            subprocess.run(command, check=True, env={**os.environ, "NUMBA_CACHE_DIR": cache})

    (seconds,) = bench.times(first_run)
    row("first run, with a fit and the PRG", f"{seconds:.1f} s", "", "")
    require(seconds < 15, "first run: under 15 s")


def scale(bench):
    labels = {
        "parcels": "500,000 parcels",
        "tenfold": "5 million parcels",
        "points": "5 million points",
        "polygon": "one polygon of 2 million vertices",
    }
    for suffix in ("shp", "gpkg"):
        names = [f"{stem}.{suffix}" for stem in labels]
        times, peaks = bench.times(*map(bench.ours, names)), [bench.peak(bench.ours(name)) for name in names]
        for label, seconds, peak in zip(labels.values(), times, peaks, strict=True):
            ratios = f"time {seconds / times[0]:.1f}×, memory {peak / peaks[0]:.2f}×"
            row(f"{suffix.upper()}, {label}", f"{seconds:.2f} s", f"peak memory {peak:.0f} MB", ratios)


SECTIONS = (memory, files, county, many, startup, scale)
