"""Reading the boundaries of counties from the PRG (Państwowy Rejestr Granic), the national register of boundaries."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...arrays import Points, join
from ...errors import Error
from ...geodesy.counties import plain_name, teryt_of
from ...messages import Message, listing
from ..binary import dbf
from ..catalog import open_dataset
from ..dataset import Dataset
from ..layer import layer_named
from ..shapefile.dataset import Shapefile

if TYPE_CHECKING:
    from shapely import Geometry

_CODE, _NAME = "JPT_KOD_JE", "JPT_NAZWA_"  # the fields with a unit's TERYT code and its name
_COUNTY_DIGITS, _MUNICIPALITY_DIGITS = 4, 7  # of such a code. A municipality's begins with its county's
_MOST_LISTED = 30  # units in a message


class Outline(NamedTuple):
    """A county's boundary, in the coordinates of the file."""

    lines: tuple[Points, ...]
    crs: str | None
    teryt: str | None
    name: str | None

    @property
    def county(self) -> str | None:
        return " ".join(filter(None, (self.teryt, self.name))) or None


class _PrgUnit(NamedTuple):
    """One feature of the register. Its code has 2 digits for a voivodeship, 4 for a county and 7 for a municipality."""

    layer: str
    id: int
    code: str
    name: str

    @classmethod
    def of(cls, layer: str, number: int, code: object, name: object) -> "_PrgUnit":
        digits = str(code or "").strip().partition(".")[0]
        if len(digits) + 1 in (_COUNTY_DIGITS, _MUNICIPALITY_DIGITS):  # a numeric field has lost the leading zero
            digits = digits.zfill(len(digits) + 1)
        return cls(layer, number, digits, str(name or "").strip())

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()

    @property
    def county(self) -> tuple[str, str]:
        return self.layer, self.code[:_COUNTY_DIGITS] or self.name


def read_outline(path: Path, county: str | None, encoding: str | None) -> Outline:
    """The boundary of the county with this TERYT code or name. Without one, the file must have only one county."""
    register = _Register(open_dataset(path, encoding))
    outline = register.outline(_choose(register.units, county))
    if not outline.lines:
        raise Error(Message("prg.no_lines"))
    return outline


def every_outline(path: Path, encoding: str | None) -> Iterator[Outline]:
    """The boundary of each county in a file."""
    register, counties = _Register(open_dataset(path, encoding)), defaultdict(list)
    for unit in register.units:
        if len(unit.code) in (0, _COUNTY_DIGITS, _MUNICIPALITY_DIGITS):  # no voivodeship
            counties[unit.county].append(unit)
    return (outline for outline in map(register.outline, counties.values()) if outline.lines)


class _Register:
    """The units in a file. A shapefile is read without GDAL, which would take longer to start than the fit takes."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.crs_by_layer = {layer.name: layer.crs for layer in dataset.layers() if len(layer.sample.points)}
        self.units = [_PrgUnit.of(layer, *row) for layer in self.crs_by_layer for row in self._rows(layer)]

    def outline(self, units: list[_PrgUnit]) -> Outline:
        if isinstance(self.dataset, Shapefile) and len(units) == 1:
            lines = self.dataset.parts(units[0].id)
        else:
            lines = _lines(_geometries(self.dataset, units[0].layer, [unit.id for unit in units]))
        name = units[0].name if len({unit.code for unit in units}) == 1 else None
        lines = [line for line in lines if len(line) > 1]
        return Outline(tuple(lines), self.crs_by_layer[units[0].layer], teryt_of(units[0].code[:_COUNTY_DIGITS]), name)

    def _rows(self, layer: str) -> list[tuple[int, object, object]]:
        if isinstance(self.dataset, Shapefile) and (table := self.dataset.companion(".dbf")):
            encoding = self.dataset.encoding or dbf.encoding_of(table, self.dataset.companion(".cpg"))[0]
            return _from_table(table, encoding)
        return _from_gdal(self.dataset, layer)


def _choose(units: list[_PrgUnit], county: str | None) -> list[_PrgUnit]:
    """The units that make up the county: itself, or else its municipalities."""
    if not units:
        raise Error(Message("prg.no_boundary"))
    if county is not None and any(unit.code or unit.name for unit in units):
        code, name = teryt_of(county), plain_name(str(county))
        exact = [unit for unit in units if unit.code == code or (unit.name and plain_name(unit.name) == name)]
        municipalities = [
            unit for unit in units if code and len(unit.code) == _MUNICIPALITY_DIGITS and unit.code.startswith(code)
        ]
        if not exact and not municipalities:
            known = listing(sorted({str(unit) for unit in units}))
            raise Error(Message("prg.no_such_county", county=str(county), known=known))
        units = [unit for unit in exact if len(unit.code) == _COUNTY_DIGITS] or exact or municipalities
        units = [unit for unit in units if unit.layer == units[0].layer]
    if len({unit.county for unit in units}) > 1:
        known = listing(sorted({str(unit) or layer_named(unit.layer) for unit in units}), _MOST_LISTED)
        if county is None:
            raise Error(Message("prg.several_boundaries", known=known))
        raise Error(Message("prg.county_ambiguous", county=str(county), known=known))
    return units


def _from_table(path: Path, encoding: str) -> list[tuple[int, object, object]]:
    """Each record's number, code and name."""
    table = dbf.DbfTable.of(path)
    spans = {column.name.upper(): slice(column.offset, column.offset + column.width) for column in table.columns}

    def text(record: bytes, field: str) -> str:
        return record[spans.get(field.encode(), slice(0))].rstrip(b"\0*").decode(encoding, "replace")

    with path.open("rb") as file:
        file.seek(table.start)
        records = enumerate(file.read(table.record_size) for _ in range(table.records if table.record_size else 0))
        return [(k, text(record, _CODE), text(record, _NAME)) for k, record in records if record[0] != dbf.DELETED]


def _from_gdal(dataset: Dataset, layer: str) -> list[tuple[int, object, object]]:
    from ..gdal.streams import open_layer

    rows: list[tuple[int, object, object]] = []
    with dataset.for_gdal() as source, open_layer(source, layer) as stream:
        names = [field.name for field in stream.fields if field.name.upper() in (_CODE, _NAME)]
        for ids, _, columns in stream.batches(names, geometry=False):
            values = {name.upper(): column.to_pylist() for name, column in columns.items()}
            rows += zip(ids.tolist(), *(values.get(name, [None] * len(ids)) for name in (_CODE, _NAME)), strict=True)
    return rows


def _geometries(dataset: Dataset, layer: str, ids: list[int]) -> list["Geometry"]:
    import shapely

    from ..gdal.streams import open_layer

    with dataset.for_gdal() as source, open_layer(source, layer) as stream:
        blobs = stream.pick(ids).wkb.drop_null().to_pylist()
    try:
        return list(shapely.from_wkb(blobs))
    except (shapely.errors.GEOSException, NotImplementedError) as error:
        raise Error(Message("prg.unreadable_geometry", said=error)) from None


def _lines(geometries: list["Geometry"]) -> list[Points]:
    import shapely

    areas = [geometry for geometry in geometries if geometry.geom_type.endswith("Polygon")]
    if len(areas) > 1:  # a county in pieces: the lines between them are no boundary
        geometries = [shapely.union_all(shapely.make_valid(areas, method="structure"))]
    # Twice, because a collection may hold geometries that have several parts.
    parts = shapely.get_parts(shapely.get_parts(geometries)) if geometries else ()
    lines = [line for part in parts for line in (shapely.get_rings(part) if part.geom_type == "Polygon" else [part])]
    return [join(*shapely.get_coordinates(line).T) for line in lines]
