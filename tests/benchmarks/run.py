"""Measure pl1965 beside its peers: python tests/benchmarks/run.py [SECTION ...]

Prints the tables of docs/reference/performance.md. Files are timed as whole processes; times are medians.
"""

import argparse
import compileall
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import pl1965

from harness import MISSED, Bench, row

# Each file in sections/ lists its own.
_MODULES = [import_module(f"sections.{path.stem}") for path in sorted(Path(__file__).parent.glob("sections/*.py"))]
SECTIONS = {section.__name__: section for module in _MODULES for section in module.SECTIONS}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="build the input here, and reuse it next time")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")

    compileall.compile_dir(Path(pl1965.__file__).parent, quiet=1)  # as pip does, and the peers have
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
        row("work", "pl1965", "peer", "ratio")
        row(*["---"] * 4)
        for name, section in SECTIONS.items():
            if name in arguments.sections or not arguments.sections:
                section(bench)
    if MISSED:
        sys.exit("\n".join(["\nMissed:", *MISSED]))


if __name__ == "__main__":
    main()
