"""No input makes GDAL fetch anything. Every address here is that of the test's own server, on the loopback."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

import pl1965

from support import EAST, NORTH, OFFICIAL, gpkg
from support.layers import save, squares, xy


@pytest.fixture
def address(monkeypatch):
    asked = []

    class Listener(BaseHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.requestline)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}/a"
        server.shutdown()
    assert asked == []


def try_everything(source, out):
    pl1965.info(source)
    for kind in ("gpkg", "geojson"):
        with suppress(pl1965.Error):
            pl1965.convert(source, out / kind, format=kind, source="1965/4")
            pl1965.check(source, out / kind, source="1965/4")
    with suppress(pl1965.Error):
        pl1965.check(source, source)


@pytest.mark.parametrize("kind", ["link", "url", "name"])
def test_a_geojson_crs_that_is_an_address(tmp_path, out, address, kind):
    crs = {"type": kind, "properties": dict.fromkeys(["href", "url", "name"], address)}
    point = {"type": "Point", "coordinates": [EAST, NORTH], "crs": crs}
    document = {"type": "FeatureCollection", "crs": crs, "features": [{"type": "Feature", "geometry": point}]}
    (source := tmp_path / "a.geojson").write_text(json.dumps(document), encoding="utf-8")
    try_everything(source, out)
    assert np.array_equal(xy(out / "gpkg/a.gpkg"), OFFICIAL.transform([EAST], [NORTH]))


@pytest.mark.parametrize("suffix", ["geojson", "json", "fgb", "tab", "mif", "gml", "shp", "gpkg"])
def test_another_format_in_disguise(tmp_path, out, address, suffix):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{address}.shp</SrcDataSource></OGRVRTLayer>'
    disguises = [f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", f"<OGRWFSDataSource><URL>{address}</URL>", address]
    for content in disguises:
        (source := tmp_path / f"a.{suffix}").write_text(f'{content}<!-- Type NATIVE "type": "Feature" -->', "utf-8")
        assert [result.status for result in pl1965.info(source)] == ["refused"]


def test_addresses_inside_good_files(tmp_path, out, address):
    frame = squares().assign(nazwa="plain")  # pyogrio writes a TAB in the system's code page
    shapefile, table, package = (save(frame, tmp_path / f"{kind}/a.{kind}") for kind in ("shp", "tab", "gpkg"))
    shapefile.with_suffix(".prj").write_text(address, encoding="ascii")
    table.write_bytes(table.read_bytes().replace(b"  Type", f'  File "/vsicurl/{address}.dat"\n  Type'.encode()))
    gpkg.execute(package, f"UPDATE gpkg_spatial_ref_sys SET definition = '{address}', organization = '{address}'")
    for source in (shapefile, table, package):
        try_everything(source, out / source.suffix[1:])
        assert (out / source.suffix[1:] / "geojson/a.geojson").exists()


def test_a_name_that_is_an_address(address):
    for name in (f"{address}.geojson", f"/vsicurl/{address}.fgb", f"/vsicurl_streaming/{address}.tab"):
        with suppress(pl1965.Error):
            assert [result.status for result in pl1965.info(name)] == ["refused"]
