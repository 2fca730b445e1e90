"""A file that changes but keeps its size and its time is read anew by the next job."""

import json
import os

import pytest

import pl1965

from support import EAST, NORTH, dxf, fingerprint, swde

# For each EPSG code, the zone's number and a place in it.
ZONES = {2174: (4, EAST, NORTH), 2172: (2, 4_603_000.0, 5_806_000.0)}
LARGER_THAN_A_CHUNK = 3_000_000  # bytes


def mif(path, epsg, zone, east, north):
    path.write_text(f"Version 300\nColumns 0\nData\nPoint {east} {north}\n", encoding="ascii")


def gml(path, epsg, zone, east, north):
    point = f'<gml:Point srsName="EPSG:{epsg}"><gml:pos>{east} {north}</gml:pos></gml:Point>'
    member = f"<gml:featureMember><Mark><place>{point}</place></Mark></gml:featureMember>"
    text = f'<gml:FeatureCollection xmlns:gml="http://www.opengis.net/gml">{member}</gml:FeatureCollection>'
    path.write_text(text, encoding="ascii")


def geojson(path, epsg, zone, east, north):
    crs = {"type": "name", "properties": {"name": f"EPSG:{epsg}"}}
    feature = {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [east, north]}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]}), encoding="ascii")


def drawing(path, epsg, zone, east, north):
    path.write_text(dxf.bare(dxf.tags(0, "POINT", 8, 0, 10, east, 20, north)), encoding="ascii")


def cadastre(path, epsg, zone, east, north):
    text = "\n".join(swde.lines_of(swde.point(1, east - EAST, north - NORTH), system=("1965", zone)))
    path.write_text(text.replace("C,?;", ";") + "\n", encoding="ascii")  # no checksums, whose lengths vary


def point_list(path, epsg, zone, east, north):
    path.write_text(f"P1 {north} {east}\n", encoding="ascii")


WRITERS = {"dxf": drawing, "swde": cadastre, "mif": mif, "gml": gml, "geojson": geojson, "txt": point_list}


@pytest.mark.parametrize("suffix", WRITERS)
def test_the_second_conversion_is_of_the_new_content(tmp_path, suffix):
    assert_read_anew(tmp_path, suffix, WRITERS[suffix])


def test_a_large_geojson_file_is_read_anew_too(tmp_path):
    def padded(path, *zone):
        geojson(path, *zone)
        path.write_bytes(path.read_bytes() + b" " * LARGER_THAN_A_CHUNK)

    assert_read_anew(tmp_path, "geojson", padded)


def assert_read_anew(tmp_path, suffix, write):
    source, twin = tmp_path / f"map.{suffix}", tmp_path / "twin" / f"map.{suffix}"
    write(source, 2174, *ZONES[2174])
    before = source.stat()
    (first,) = pl1965.convert(source, tmp_path / "first")

    twin.parent.mkdir()
    for path in (source, twin):
        write(path, 2172, *ZONES[2172])
    os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (source.stat().st_size, source.stat().st_mtime_ns) == (before.st_size, before.st_mtime_ns)

    (second,) = pl1965.convert(source, tmp_path / "second")
    pl1965.convert(twin, tmp_path / "expected")
    assert (first.source_system, second.source_system, second.target_system) == ("1965/4", "1965/2", "2000/7")
    assert fingerprint(tmp_path / "second") == fingerprint(tmp_path / "expected")
