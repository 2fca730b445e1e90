"""What goes through GDAL: changes of format, FlatGeobuf, GeoJSON and TAB."""

import shutil

import workload
from harness import PL1965, faster, require, row

MOST_MEGABYTES = 400
# ogr2ogr gets the bounds that give a TAB pl1965's steps of 1 mm, and writes no index that pl1965 does not.
PEER_OPTIONS = {
    "tab": ["-lco", "ENCODING=CP1250", "-lco", "BOUNDS=5500000,4700000,7500000,6700000"],
    "fgb": ["-lco", "SPATIAL_INDEX=NO"],
}
SOURCE_OPTIONS = {"tab": {"encoding": "cp1250", "BOUNDS": "2762100,4583900,4762100,6583900"}}


def parcels(bench, suffix, count):
    def write(path):  # with no LargeInt, which an older ogr2ogr cannot read in a TAB
        frame = workload.parcels(count, of=workload.PARCELS).astype({"id": "int32"})
        frame.to_file(path, **SOURCE_OPTIONS.get(suffix, {}))

    name = f"parcels.{suffix}" if count == workload.PARCELS else f"parcels_{count}.{suffix}"
    workload.WRITERS.setdefault(name, write)
    return bench.input(name)


def measure(bench, work, source, suffix, target=None):
    output = bench.output / f"result.{suffix}"
    ours = [*PL1965, "convert", source, "-o", output, "--to", "2000/6", "-q"]
    if target and shutil.which("ogr2ogr"):
        peer = ["ogr2ogr", "-t_srs", "EPSG:2177", *PEER_OPTIONS.get(suffix, ()), output, source]
        mine, theirs = bench.times(ours, peer)
        faster(work, mine, {"ogr2ogr": theirs}, target)
    peak = bench.peak(ours)
    row(f"{work}: memory", f"{peak:.0f} MB", "", "")
    require(not peak > MOST_MEGABYTES, f"{work}: under {MOST_MEGABYTES} MB")


def change_of_format(bench):
    measure(bench, "SHP to GPKG", bench.input("parcels.shp"), "gpkg", 2)
    measure(bench, "GPKG to SHP", bench.input("parcels.gpkg"), "shp", 2)


def flatgeobuf_and_tab(bench):
    measure(bench, "FlatGeobuf", parcels(bench, "fgb", workload.PARCELS), "fgb", 1.2)
    measure(bench, "TAB", parcels(bench, "tab", workload.PARCELS), "tab", 1.2)


def geojson(bench):
    """ogr2ogr takes minutes over all the parcels, so the race is run on a fifth of them."""
    measure(bench, "GeoJSON, a fifth of the parcels", parcels(bench, "geojson", workload.PARCELS // 5), "geojson", 1.2)
    measure(bench, "GeoJSON", parcels(bench, "geojson", workload.PARCELS), "geojson")


SECTIONS = (change_of_format, flatgeobuf_and_tab, geojson)
