"""Collocation: the time of a fit, and of a conversion with its model."""

import subprocess

import numpy as np

import pl1965

import workload
from harness import PL1965, require, row, within


def control_file(bench, count):
    """Like the workload's, at any density."""
    rng = np.random.default_rng(2)
    easting, northing = (workload.CENTRE + rng.uniform(-0.5, 0.5, (count, 2)) * workload.SIDE).T
    y, x = pl1965.Transformer("1965/4", "2000/6").transform(easting, northing)
    x += 0.12 * np.sin(easting / 5000) + rng.normal(0, 0.01, count)
    y += 0.12 * np.cos(northing / 4000) + rng.normal(0, 0.01, count)
    path = bench.folder / f"control_{count}.txt"
    np.savetxt(path, np.column_stack([np.arange(count), northing, easting, x, y]), fmt="%d" + " %.3f" * 4)
    return path


def collocation(bench):
    def fit(count, method, folder):
        """Not quiet, so that the prediction error and the strain are worked out too."""
        saving = ["-o", folder / f"{method}.json", "--overwrite"]
        return [*PL1965, "fit", control_file(bench, count), "--fit", method, *saving]

    for method in ("helmert", "collocation"):  # this compiles the code, too
        subprocess.run(fit(2000, method, bench.folder), check=True, capture_output=True)
    for count, limit in ((2000, 5), (50_000, 60)):
        command = fit(count, "collocation", bench.output)
        (seconds,), peak = bench.times(command), bench.peak([*command, "-q"])
        row(f"collocation of {count:,} points", f"{seconds:.1f} s", f"peak memory {peak:.0f} MB", "")
        require(seconds < limit, f"collocation of {count:,} points: under {limit} s")
        require(not peak > 2000, f"collocation of {count:,} points: under 2 GB")
    ways = [bench.ours("parcels.shp", "--model", bench.folder / f"{name}.json") for name in ("collocation", "helmert")]
    ours, helmert = bench.times(*ways, rounds=3)
    within("SHP with a collocation model", ours, "with a Helmert model", helmert, 1.2)


SECTIONS = (collocation,)
