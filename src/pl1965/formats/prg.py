"""One county's boundary from the PRG (Państwowy Rejestr Granic), as that is distributed."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Points, join
from ..errors import Error
from ..geodesy.counties import plain_name, teryt_of
from ..messages import listing
from .catalog import open_dataset
from .dataset import ForGdal
from .gdal import reading as ogr
from .shapefile.dataset import Shapefile


class Outline(NamedTuple):
    lines: tuple[Points, ...]
    crs: str | None
    teryt: str | None
    name: str | None


class _Unit(NamedTuple):
    layer: str
    id: int
    code: str
    name: str

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()


def read_outline(path: Path, county: str | None, encoding: str | None) -> Outline:
    dataset = open_dataset(path, encoding)
    systems = {layer.name: layer.crs for layer in dataset.layers() if len(layer.sample.points)}
    with dataset.for_gdal() as source, ogr.through_gdal():
        units = _choose([unit for layer in systems for unit in _units(source, layer)], county)
        if isinstance(dataset, Shapefile) and len(units) == 1:
            lines = dataset.parts(units[0].id)  # GDAL would first take its time over the .prj
        else:
            lines = _lines(ogr.geometries(source, units[0].layer, [unit.id for unit in units]))
    if not (lines := [line for line in lines if len(line) > 1]):
        raise Error("holds no polygon or line for this county. Give the PRG's layer of counties (powiaty).")
    whole = len({unit.code for unit in units}) == 1
    return Outline(tuple(lines), systems[units[0].layer], teryt_of(units[0].code[:4]), units[0].name if whole else None)


def _units(source: ForGdal, layer: str) -> list[_Unit]:
    units = []
    for number, _, properties in ogr.features(source, layer, geometry=False):
        row = {name.upper(): value for name, value in properties.items()}
        code = str(row.get("JPT_KOD_JE") or "").strip().removesuffix(".0")
        padded = code.zfill({3: 4, 6: 7}.get(len(code), 0))  # a numeric field has lost the leading zero
        units.append(_Unit(layer, number, padded, str(row.get("JPT_NAZWA_") or "").strip()))
    return units


def _choose(units: list[_Unit], county: str | None) -> list[_Unit]:
    if not units:
        raise Error("holds no boundary. Give the PRG's layer of counties (powiaty).")
    if county is not None and any(unit.code or unit.name for unit in units):
        code, name = teryt_of(county), plain_name(str(county))
        exact = [unit for unit in units if unit.code == code or (unit.name and plain_name(unit.name) == name)]
        municipalities = [unit for unit in units if code and len(unit.code) == 7 and unit.code.startswith(code)]
        if not exact and not municipalities:
            known = listing(sorted({str(unit) for unit in units}))
            raise Error(f"has no county {county!r}. Give --county as one of: {known}.")
        units = [unit for unit in exact if len(unit.code) == 4] or exact or municipalities
        units = [unit for unit in units if unit.layer == units[0].layer]
    if len({(unit.layer, unit.code[:4] or unit.name) for unit in units}) > 1:
        known = listing(sorted({str(unit) or f"layer {unit.layer}" for unit in units}), 30)
        what = "holds several boundaries" if county is None else f"has several boundaries for {county!r}"
        raise Error(f"{what}: {known}. Choose one by its TERYT code with --county, or save it alone in a file.")
    return units


def _lines(geometries: list[Any]) -> list[Points]:
    areas = [geometry for geometry in geometries if geometry and geometry["type"].endswith("Polygon")]
    if len(areas) > 1:  # a county in pieces: the lines between them are no boundary
        import shapely
        from shapely.geometry import shape

        whole = shapely.union_all(shapely.make_valid([shape(area) for area in areas], method="structure"))
        rings = shapely.get_rings(shapely.get_parts(whole))
        geometries = [{"type": "LineString", "coordinates": list(ring.coords)} for ring in rings]
    lines = [geometry for geometry in geometries if geometry and not geometry["type"].endswith("Point")]
    return [join(*np.array(path).T[:2]) for line in lines for path in ogr.paths(line)]
