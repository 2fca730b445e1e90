"""Real EGiB, GESUT, BDOT500, APP and WFS files."""

import re
import shutil

import numpy as np
import pyogrio
import pytest
import shapely

import pl1965

from support import SAMPLES, needs_samples
from support.base_maps import converted, inside, problems

pytestmark = needs_samples
ZONES = {"app": 3, "cgeo": 1, "egib": 3, "turboewid": 2, "wfs_building_3d": 5, "wfs_building_envelope": 4}
CHANGING = re.compile(r"(<\w+:(?:pos|posList|lowerCorner|upperCorner|katObrotu)\b[^>]*>)([^<]*)")


def frame_of(text):
    return CHANGING.sub(lambda match: match[1] + re.sub(r"\S+", "#", match[2]), text)


def by_gdal(path, folder):
    """The vertices of each layer's main geometry."""
    copy = shutil.copyfile(path, folder / f"{path.parent.name}.gml")
    options = {"DOWNLOAD_SCHEMA": "NO", "WRITE_GFS": "NO", "columns": []}
    frame = pyogrio.read_dataframe(copy, layer=0, **options)
    return shapely.get_coordinates(frame.geometry)


@pytest.mark.parametrize("source", sorted((SAMPLES / "gml").glob("*.gml")), ids=lambda path: path.stem)
def test_there_and_back(tmp_path, source):
    (system,) = {result.source_system for result in pl1965.info(source)}
    zone = next(f"1965/{zone}" for start, zone in ZONES.items() if source.name.startswith(start))
    original = source.read_bytes().decode()
    pl1965.convert(source, tmp_path / "1965", to=zone)
    text, _ = converted(tmp_path / "1965" / source.name, tmp_path / "back", to=system)
    assert frame_of(text) == frame_of(original)
    for name, period in (("pos(?:List)?", 1e9), ("(?:lower|upper)Corner", 1e9), ("katObrotu", 2 * np.pi)):
        gaps = np.subtract(inside(name, text), inside(name, original))
        assert np.abs(gaps - period * np.round(gaps / period)).max(initial=0) < (2e-4 if period > 7 else 1e-6)
    old, new = (by_gdal(path, tmp_path) for path in (source, tmp_path / "1965" / source.name))
    assert np.abs(new.T - pl1965.Transformer(system, zone).transform(*old.T)).max() < 1e-4


def test_no_geometry_is_lost_in_another_format(tmp_path):
    source, output = SAMPLES / "gml/cgeo_2021_gesut.gml", tmp_path / "out.gpkg"
    pl1965.convert(source, output, to="1992")
    frames = [pyogrio.read_dataframe(output, layer=name) for name, kind in pyogrio.list_layers(output) if kind]
    assert sum(frame.geometry.notna().sum() for frame in frames) == 368  # of its 372 srsNames, 4 are in a MultiPoint
    assert problems(source, output, to="1992") == []
