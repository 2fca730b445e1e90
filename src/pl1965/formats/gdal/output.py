"""Writing a new layer by the column."""

import ctypes
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from ...arrays import Ints
from ...errors import Error
from ...files.text_encoding import decode
from ...geodesy.ellipsoids import KRASOVSKY
from ...geodesy.systems import System
from .. import crs
from .drivers import COLLECTION, NO_GEOMETRY, Driver
from .fields import Field
from .library import Handle, calling, file_name, gdal, option_list, required, string_list
from .prototypes import (
    ARROW_ARRAY_BYTES,
    ARROW_SCHEMA_BYTES,
    CE_NONE,
    GDAL_OF_UPDATE,
    GDAL_OF_VECTOR,
    GDT_UNKNOWN,
    OAMS_TRADITIONAL_GIS_ORDER,
    ODSC_TRANSACTIONS,
    OGRERR_NONE,
    WKB_25D_BIT,
)

# EPSG's rounding of the datum shift. Without one, GDAL labels a MapInfo file WGS 84.
_TO_WGS84 = "TOWGS84[33.4,-146.6,-76.3,-0.359,-0.053,0.844,-0.84]"
_UPDATE_VECTORS = GDAL_OF_VECTOR | GDAL_OF_UPDATE
_SETTINGS = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_GPKG_MAX_RAM_USAGE_RTREE": "150000000"}
_GEOMETRY, _ID = "pl1965 geometry", "pl1965 id"


class Design(NamedTuple):
    """A layer to be made. Its fields and geometry type must be ones that the format has."""

    name: str
    geometry_type: int  # ISO's code
    fields: Sequence[Field]
    system: System
    decimals: int | None = None


class Output:
    def __init__(self, layer: Handle, names: list[str]) -> None:
        self._layer, self._names = layer, names

    def write(self, wkb: pa.Array | None, columns: Sequence[pa.Array], ids: Ints | None = None) -> None:
        """`columns` are in the order of the fields."""
        arrays, wishes = dict(zip(self._names, columns, strict=True)), {}
        if wkb is not None:
            arrays[_GEOMETRY], wishes["GEOMETRY_NAME"] = wkb, _GEOMETRY
        if ids is not None:
            arrays[_ID], wishes["FID"] = pa.array(ids), _ID
        schema, array = (ctypes.create_string_buffer(size) for size in (ARROW_SCHEMA_BYTES, ARROW_ARRAY_BYTES))
        addresses = ctypes.addressof(array), ctypes.addressof(schema)
        pa.record_batch(arrays)._export_to_c(*addresses)  # noqa: SLF001 (it is documented)
        try:
            with calling(settings=_SETTINGS, writing=True) as library:
                written = library.OGR_L_WriteArrowBatch(self._layer, schema, array, option_list(wishes))
                required(written, "OGR_L_WriteArrowBatch")
        finally:
            pa.RecordBatch._import_from_c(*addresses)  # noqa: SLF001 (this frees them)


@contextmanager
def new_layer(path: Path, driver: Driver, design: Design) -> Iterator[Output]:
    """A file that is already there gets one more layer."""
    dataset = None
    try:
        with calling(settings=_SETTINGS, writing=True) as library:
            dataset = _dataset(path, driver)
            layer = _layer(required(dataset, "GDALCreate"), path, driver, design)
            names = [_add_field(layer, field, position) for position, field in enumerate(design.fields)]
            in_transaction = library.GDALDatasetTestCapability(dataset, ODSC_TRANSACTIONS)
            if in_transaction:
                library.GDALDatasetStartTransaction(dataset, False)
        yield Output(layer, names)
        with calling(settings=_SETTINGS, writing=True) as library:
            if in_transaction:
                library.GDALDatasetCommitTransaction(dataset)
            finished, dataset = dataset, None
            required(library.GDALClose(finished) == CE_NONE, "GDALClose")
    finally:
        with suppress(Error), calling() as library:  # the first error is the one to tell
            library.GDALClose(dataset)
    if driver.esri_prj and design.geometry_type != NO_GEOMETRY:
        path.with_suffix(".prj").write_text(crs.definition(design.system).esri, encoding="ascii")


def _dataset(path: Path, driver: Driver) -> Handle | None:
    dataset: Handle | None
    if path.exists():
        dataset = gdal().GDALOpenEx(file_name(path), _UPDATE_VECTORS, string_list([driver.name]), None, None)
    else:
        maker = gdal().GDALGetDriverByName(driver.name.encode())
        dataset = gdal().GDALCreate(maker, file_name(path), 0, 0, 0, GDT_UNKNOWN, option_list(driver.file_options))
    return dataset


def _layer(dataset: Handle, path: Path, driver: Driver, design: Design) -> Handle:
    wkt = crs.definition(design.system).wkt1
    if driver.needs_datum_shift and design.system.ellipsoid == KRASOVSKY:
        wkt = wkt.replace('AUTHORITY["EPSG","6179"]', _TO_WGS84)
    code = design.geometry_type
    if 1000 <= code <= 1000 + COLLECTION:  # GDAL knows these by an older number only
        code += WKB_25D_BIT - 1000
    system = required(gdal().OSRNewSpatialReference(wkt.encode()), "OSRNewSpatialReference")
    try:
        gdal().OSRSetAxisMappingStrategy(system, OAMS_TRADITIONAL_GIS_ORDER)
        name = readable(design.name if driver.names_layers else path.stem).encode()
        layer = gdal().GDALDatasetCreateLayer(dataset, name, system, code, option_list(_layer_options(driver, design)))
    finally:
        gdal().OSRRelease(system)
    return required(layer, "GDALDatasetCreateLayer")


def readable(name: str) -> str:
    """A file's name that is not UTF-8 has its bytes hidden in surrogates."""
    return decode(name.encode(errors="surrogateescape"))


def _layer_options(driver: Driver, design: Design) -> Mapping[str, str]:
    chosen, taken = dict(driver.options), {field.name.lower() for field in design.fields}
    for option, name in driver.own_columns.items():
        chosen[option] = next(name + "_" * k for k in range(len(taken) + 1) if name + "_" * k not in taken)
    if driver.decimals_option and design.decimals is not None:
        chosen[driver.decimals_option] = str(design.decimals)
    if driver.bounded:  # two billion steps span the bounds, and GDAL's default ones make a step 1 cm
        half, centre = 1_000_000 if design.system.projection else 10, design.system.valid.centre
        x, y = round(centre.imag), round(centre.real)
        chosen["BOUNDS"] = f"{x - half},{y - half},{x + half},{y + half}"
    return chosen


def _add_field(layer: Handle, field: Field, position: int) -> str:
    """Returns the name that GDAL gave it."""
    library, (kind, subkind) = gdal(), field.kind.value
    handle = library.OGR_Fld_Create(field.name.encode(), kind)
    library.OGR_Fld_SetSubType(handle, subkind)
    library.OGR_Fld_SetWidth(handle, field.width)
    library.OGR_Fld_SetPrecision(handle, field.precision)
    library.OGR_Fld_SetNullable(handle, field.nullable)
    library.OGR_Fld_SetUnique(handle, field.unique)
    library.OGR_Fld_SetDefault(handle, field.default.encode() or None)
    library.OGR_Fld_SetAlternativeName(handle, field.alias.encode())
    library.OGR_Fld_SetComment(handle, field.comment.encode())
    failure = library.OGR_L_CreateField(layer, handle, True)
    library.OGR_Fld_Destroy(handle)
    required(failure == OGRERR_NONE, "OGR_L_CreateField")
    made = required(library.OGR_FD_GetFieldDefn(library.OGR_L_GetLayerDefn(layer), position), "OGR_L_CreateField")
    return str(library.OGR_Fld_GetNameRef(made).decode())
