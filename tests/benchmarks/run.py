"""Measure pl1965 beside its peers: python tests/benchmarks/run.py [SECTION ...]

Prints the tables of docs/performance.md. Files are timed as whole processes; all times are medians.
"""

import argparse
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from importlib.metadata import version
from pathlib import Path

import pyproj
import shapely

import pl1965

import workload

PL1965 = [sys.executable, "-m", "pl1965"]
GEOPANDAS = [
    sys.executable,
    "-c",
    "import sys, geopandas; geopandas.read_file(sys.argv[1], use_arrow=True).to_crs(2177)"
    ".to_file(sys.argv[2], use_arrow=True)",
]
COPY = [
    sys.executable,
    "-c",
    "import sys, shutil, pathlib; p = pathlib.Path(sys.argv[1]); "
    "[shutil.copyfile(p.with_suffix(s), pathlib.Path(sys.argv[2]).with_suffix(s)) "
    "for s in (('.shp', '.shx', '.dbf', '.prj') if p.suffix == '.shp' else ('.gpkg',))]",
]
# A small parent, because a child's peak memory starts at that of the process which made it.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1e6 if sys.platform == 'darwin' else 976.6))"
)


class Bench:
    def __init__(self, folder, repeats):
        self.input = partial(workload.build, folder)
        self.output, self.repeats = folder / "output", repeats

    def clear(self):
        shutil.rmtree(self.output, ignore_errors=True)
        self.output.mkdir()

    def times(self, *works, rounds=1):
        """Each work's median. They take turns, so that a slow spell of the machine hits all alike."""
        taken = [[] for _ in works]
        for _ in range(rounds * self.repeats):
            for work, times in zip(works, taken, strict=True):
                self.clear()
                start = time.perf_counter()
                work() if callable(work) else subprocess.run(work, check=True, capture_output=True)
                times.append(time.perf_counter() - start)
        return [statistics.median(times) for times in taken]

    def ours(self, name, *options):
        return [*PL1965, "convert", self.input(name), "-o", self.output, "--to", "2000/6", "-q", *options]

    def peer(self, command, name):
        return [*command, self.input(name), self.output / name]

    def ogr2ogr(self, path):
        return ["ogr2ogr", "-t_srs", "EPSG:2177", self.output / path.name, path]

    def peak(self, name):
        if sys.platform == "win32":
            return float("nan")
        self.clear()
        return float(subprocess.check_output([sys.executable, "-c", PEAK, *self.ours(name)]))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def faster(work, ours, peers, target):
    ratio = min(peers.values()) / ours
    named = "; ".join(f"{name} {seconds:.2f} s" for name, seconds in peers.items())
    row(work, f"{ours:.2f} s", named, f"{ratio:.1f}× faster", f"{target}×", "met" if ratio >= target else "MISSED")


def within(work, ours, name, base, target):
    verdict = "met" if ours / base <= target else "MISSED"
    row(work, f"{ours:.2f} s", f"{name} {base:.2f} s", f"{ours / base:.2f}× its time", f"{target}× at most", verdict)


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
    for name, work, target in (("parcels.shp", "SHP to SHP", 8), ("parcels.gpkg", "GPKG to GPKG, with index", 4)):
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
    row(
        "first run, with a fit and the PRG",
        f"{seconds:.1f} s",
        "",
        "",
        "15 s at most",
        "met" if seconds < 15 else "MISSED",
    )


def scale(bench):
    print()
    row("input", "time", "peak memory", "against 500,000 parcels")
    row(*["---"] * 4)
    labels = {
        "parcels": "500,000 parcels",
        "tenfold": "5 million parcels",
        "points": "5 million points",
        "polygon": "one polygon of 2 million vertices",
    }
    for suffix in ("shp", "gpkg"):
        names = [f"{stem}.{suffix}" for stem in labels]
        times, peaks = bench.times(*map(bench.ours, names)), [bench.peak(name) for name in names]
        for label, seconds, peak in zip(labels.values(), times, peaks, strict=True):
            ratios = f"time {seconds / times[0]:.1f}×, memory {peak / peaks[0]:.2f}×"
            row(f"{suffix.upper()}, {label}", f"{seconds:.2f} s", f"{peak:.0f} MB", ratios)


SECTIONS = {section.__name__: section for section in (memory, files, county, many, startup, scale)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="build the input here, and reuse it next time")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")

    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numba", "numpy", "pyproj", "geopandas", "pyogrio", "shapely")
    )
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()};",
        packages,
    )
    if shutil.which("ogr2ogr"):
        print("ogr2ogr:", subprocess.check_output(["ogr2ogr", "--version"], text=True))
    else:
        print("ogr2ogr is not installed (Debian: gdal-bin), so the comparisons with it are skipped.\n")
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(folder, arguments.repeats)
        fitted = bench.ours("small.shp", "--control", bench.input("control.txt"), "--prg", bench.input("prg.shp"))
        bench.times(fitted, bench.ours("polygon.gpkg"))  # so that all code is compiled
        row("work", "pl1965", "peer", "ratio", "target", "")
        row(*["---"] * 6)
        for name, section in SECTIONS.items():
            if name in arguments.sections or not arguments.sections:
                section(bench)


if __name__ == "__main__":
    main()
