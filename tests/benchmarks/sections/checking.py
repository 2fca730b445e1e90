"""check, beside ogr2ogr converting the same layer."""

import shutil
import subprocess

from harness import PL1965, faster, require, row

MOST_MEGABYTES = 400


def checking(bench):
    if not shutil.which("ogr2ogr"):
        return
    folder = bench.folder / "checked"
    folder.mkdir(exist_ok=True)
    model = folder / "county.json"
    fit = ["fit", bench.input("control.txt"), "--prg", bench.input("prg.shp"), "-o", model, "--overwrite", "-q"]
    subprocess.run([*PL1965, *fit], check=True)
    ways = {"": ("--to", "2000/6"), ", with a fit and the PRG": ("--model", model)}
    for suffix in ("shp", "gpkg"):
        source, checks = bench.input(f"parcels.{suffix}"), []
        for number, options in enumerate(ways.values()):
            output = folder / f"{number}.{suffix}"
            subprocess.run([*PL1965, "convert", source, "-o", output, "--overwrite", "-q", *options], check=True)
            checks.append([*PL1965, "check", source, output, "-q", *options])
        peaks = [bench.peak(command) for command in checks]  # this also compiles its code
        peer, *times = bench.times(bench.ogr2ogr(source), *checks)
        for way, seconds, peak in zip(ways, times, peaks, strict=True):
            work = f"`check` of {suffix.upper()}{way}"
            faster(work, seconds, {"ogr2ogr converting it": peer}, 1)
            row(work, "", f"peak memory {peak:.0f} MB", "")
            require(not peak > MOST_MEGABYTES, f"{work}: under {MOST_MEGABYTES} MB")
    shutil.rmtree(folder)


SECTIONS = (checking,)
