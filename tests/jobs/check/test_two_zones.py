"""One model for a county whose layers are in two zones of 1965."""

import numpy as np
import pytest

import pl1965

from support.layers import save, squares
from support.pages import in_two_zones


@pytest.mark.parametrize("kind", ["shp", "gpkg"])
def test_each_layer_is_judged_by_its_own_zone_and_the_one_correction(tmp_path, out, kind):
    rows = [[*row[:3], row[3] + 0.1 * np.sin(k), row[4] + 0.1] for k, row in enumerate(in_two_zones())]
    model, source = tmp_path / "county.json", tmp_path / "in"
    pl1965.fit(rows, to="2000/6").save(model)
    for zone, code, easting in ((4, 2174, 482_000), (1, 3120, 488_000)):
        corner = pl1965.Transformer("1992", f"1965/{zone}").transform(easting, 470_000)
        save(squares(*corner, crs=code), source / f"zone{zone}.shp")

    def checked():
        return {result.source_system: result.status for result in pl1965.check(source, out, model=model)}

    pl1965.convert(source, out, model=model, format=kind)
    assert checked() == {"1965/1": "passed", "1965/4": "passed"}
    for spoiled, other in ("14", "41"):
        pl1965.convert(source, out, model=model, format=kind, overwrite=True)
        pl1965.convert(source / f"zone{spoiled}.shp", out, to="2000/6", format=kind, overwrite=True)
        assert checked() == {f"1965/{spoiled}": "failed", f"1965/{other}": "passed"}
