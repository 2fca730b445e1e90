"""A GeoPackage's memory, whatever the order of its large and small features."""

import numpy as np
import shapely

import workload
from harness import PL1965, require, row

SMALL, LARGE, VERTICES = 5500, 2000, 5000
MOST_MB = 400


def write_mixed(path, small_first):
    large = shapely.Polygon(workload.ring(workload.CENTRE, np.full(VERTICES, 500.0)))
    geometries = [*workload.parcels(SMALL).geometry, *[large] * LARGE]
    workload.frame(geometries if small_first else geometries[::-1]).to_file(path, use_arrow=True)


def mixed_sizes(bench):
    peaks = []
    for name, small_first in (("small_first.gpkg", True), ("large_first.gpkg", False)):
        path = bench.folder / name
        path.unlink(missing_ok=True)
        write_mixed(path, small_first)
        peaks.append(bench.peak([*PL1965, "convert", path, "-o", bench.output, "--to", "2000/6", "-q"]))
    work = f"GPKG, {SMALL:,} parcels and then {LARGE:,} polygons of {VERTICES:,} vertices"
    ratio = f"memory {peaks[0] / peaks[1]:.2f}×"
    row(work, f"peak memory {peaks[0]:.0f} MB", f"in the other order {peaks[1]:.0f} MB", ratio)
    require(not max(peaks) > MOST_MB, f"{work}: under {MOST_MB} MB")  # NaN where memory is not measured


SECTIONS = (mixed_sizes,)
