"""100 MB of GML and of MIF, rewritten in place."""

import shutil

import numpy as np

from harness import PL1965, faster, require, row

MEGABYTES = 100
EAST, NORTH = 3_820_000.0, 5_575_000.0  # in 1965/4
SRS = 'srsName="urn:ogc:def:crs:EPSG::2174"'
GML_START = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<gml:FeatureCollection gml:id="c" xmlns:egb="ewidencjaGruntowIBudynkow:1.0" '
    'xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:xlink="http://www.w3.org/1999/xlink">\n'
)
PARCEL = """<gml:featureMember>
<egb:EGB_DzialkaEwidencyjna gml:id="PL.PZGiK.0000.EGiB_{k:036}">
<egb:idIIP>
<egb:EGB_IdentyfikatorIIP>
<egb:lokalnyId>{k:036}</egb:lokalnyId>
<egb:przestrzenNazw>PL.PZGiK.0000.EGiB</egb:przestrzenNazw>
</egb:EGB_IdentyfikatorIIP>
</egb:idIIP>
<egb:idDzialki>990101_2.0001.{k}</egb:idDzialki>
<egb:geometria>
<gml:Polygon gml:id="g{k}" {srs}>
<gml:exterior>
<gml:LinearRing>
<gml:posList>{ring}</gml:posList>
</gml:LinearRing>
</gml:exterior>
</gml:Polygon>
</egb:geometria>
</egb:EGB_DzialkaEwidencyjna>
</gml:featureMember>
<gml:featureMember>
<egb:PrezentacjaGraficzna gml:id="e{k}">
<egb:etykieta>
<egb:Etykieta>
<egb:geometria>
<gml:Point gml:id="p{k}" {srs}>
<gml:pos>{north:.2f} {east:.2f}</gml:pos>
</gml:Point>
</egb:geometria>
<egb:katObrotu>1.25</egb:katObrotu>
</egb:Etykieta>
</egb:etykieta>
<egb:obiektPrzedstawiany xlink:href="#PL.PZGiK.0000.EGiB_{k:036}"/>
</egb:PrezentacjaGraficzna>
</gml:featureMember>
"""
MIF_START = (
    'Version 300\nCharset "WindowsLatin2"\nDelimiter ","\nCoordSys Earth Projection 31, 1001, "m", 16.6722222222, '
    "51.6708333333, 0.9998, 3703000, 5627000\nColumns 1\n  numer Char(10)\nData\n\n"
)
REGION = """Region 1
  21
{ring}
    Pen (1,2,0)
    Brush (1,0,16777215)
Text "{k}"
    {east:.2f} {north:.2f} {right:.2f} {top:.2f}
    Font ("Arial",0,0,0)
"""
CORNERS = (15 * np.exp(2j * np.pi * (np.arange(21) % 20) / 20)).tolist()


def parcel(suffix, k):
    """A synthetic one of 21 vertices, with its label."""
    east, north = EAST + 40 * (k % 500), NORTH + 40 * (k // 500)
    if suffix == "gml":
        ring = " ".join(f"{north + z.imag:.2f} {east + z.real:.2f}" for z in CORNERS)
        return PARCEL.format(k=k, srs=SRS, ring=ring, east=east, north=north)
    ring = "\n".join(f"{east + z.real:.2f} {north + z.imag:.2f}" for z in CORNERS)
    return REGION.format(k=k, ring=ring, east=east, north=north, right=east + 9, top=north + 2)


def build(folder, suffix, megabytes):
    path = folder / f"base_map_{megabytes}.{suffix}"
    if not path.exists():
        count = int(megabytes * 1e6 / len(parcel(suffix, 10_000)))
        with path.open("w", encoding="utf-8", newline="\n") as file:
            file.write(GML_START if suffix == "gml" else MIF_START)
            file.writelines(parcel(suffix, k) for k in range(count))
            if suffix == "gml":
                file.write("</gml:FeatureCollection>\n")
        if suffix == "mif":
            path.with_suffix(".mid").write_text("".join(f'"{k // 2}"\n' for k in range(2 * count)), encoding="ascii")
    return path


def gml_and_mif(bench):
    for suffix in ("gml", "mif"):
        paths = [build(bench.folder, suffix, megabytes) for megabytes in (MEGABYTES // 5, MEGABYTES)]
        small, large = ([*PL1965, "convert", path, "-o", bench.output, "--to", "2000/6", "-q"] for path in paths)
        least, peak = bench.peak(small), bench.peak(large)
        work = f"{suffix.upper()}, {MEGABYTES} MB with labels"
        if shutil.which("ogr2ogr"):
            options = ["-oo", "WRITE_GFS=NO", "-oo", "DOWNLOAD_SCHEMA=NO"] if suffix == "gml" else []
            ours, peer = bench.times(large, [*bench.ogr2ogr(paths[1]), *options])
            faster(work, ours, {"ogr2ogr": peer}, 1)
        else:
            (ours,) = bench.times(large)
        speed = paths[1].stat().st_size / 1e6 / ours
        row(work, f"{speed:.0f} MB/s", f"peak memory {peak:.0f} MB", f"{peak / least:.2f}× that for a fifth")
        require(speed >= 15, f"{work}: at least 15 MB/s")
        require(not peak >= 400, f"{work}: under 400 MB")


SECTIONS = (gml_and_mif,)
