"""Point lists, beside PROJ's cs2cs."""

import shutil
import subprocess

import numpy as np

from harness import PL1965, faster, require, row, within

POINTS = 2_000_000


def synthetic_list(path, count, form):
    if not path.exists():
        with path.open("w", encoding="ascii") as file:
            for start in range(0, count, 100_000):
                offsets = np.random.default_rng(start).uniform(0, 5000, (min(count - start, 100_000), 3))
                rows = (offsets + np.array([5_584_000, 3_832_000, 0])).tolist()
                file.writelines(form.format(start + k, *values) for k, values in enumerate(rows))
    return path


def lists(bench):
    if not shutil.which("cs2cs"):
        return
    form = "{0} {1:.2f} {2:.2f} {3:.2f}\n"
    whole, tenth = (synthetic_list(bench.folder / f"list_{n}.txt", n, form) for n in (POINTS, POINTS // 10))
    # cs2cs wants the coordinates first, and copies the rest.
    for_peer = synthetic_list(bench.folder / f"xyz_{POINTS}.txt", POINTS, "{1:.2f} {2:.2f} {3:.2f} {0}\n")

    def convert(path, output=bench.output):
        return [*PL1965, "convert", path, "-o", output, "--to", "2000/6", "-q", "--overwrite"]

    def cs2cs():
        with (bench.output / "peer.txt").open("wb") as file:
            subprocess.run(["cs2cs", "-f", "%.3f", "EPSG:2174", "EPSG:2177", for_peer], stdout=file, check=True)

    subprocess.run(convert(whole, done := bench.folder / "list_2000.txt"), check=True)
    ours, peer, check = bench.times(convert(whole), cs2cs, [*PL1965, "check", whole, done, "-q"])
    faster(f"a list of {POINTS:,} points", ours, {"cs2cs": peer}, 1)
    within("`check` of that list", check, "cs2cs converting it", peer, 2)
    large, small = bench.peak(convert(whole)), bench.peak(convert(tenth))
    row("that list's peak memory", f"{large:.0f} MB", f"a tenth of it {small:.0f} MB", f"{large / small:.2f}×")
    require(not large / small > 1.2, "a list: flat memory")


SECTIONS = (lists,)
