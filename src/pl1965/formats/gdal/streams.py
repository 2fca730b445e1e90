"""Reading any layer by the column, through GDAL's Arrow streams."""

import ctypes
import re
from collections.abc import Collection, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import filterfalse

import numpy as np
import pyarrow as pa

from ...arrays import Ints
from ...errors import Error
from ...messages import Message
from ..dataset import CHUNK_BYTES, ForGdal
from .batch import Batch
from .columns import decoded, impossible_days, without
from .drivers import NO_GEOMETRY
from .fields import TEXTS, Field, Kind, distinct_names
from .findings import Findings
from .library import CallFailed, Handle, calling, file_name, gdal, option_list, required, string_list, wkb_of
from .prototypes import ARROW_STREAM_BYTES, GDAL_OF_VECTOR, GDAL_OF_VERBOSE_ERROR, WKB_25D_BIT

_READ_VECTORS = GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR
_FEWEST_IN_BATCH, _MOST_IN_BATCH = 16, 16384
_BULKY = (".dbf", ".dat", ".map", ".mid")  # companions that hold part of each feature
_GML_BOX = ("lowerCorner", "upperCorner")  # old coordinates, which GDAL can take for fields
_MISREAD = re.compile(r"parsed incompletely|Invalid content|clamped|overflow|Invalid value|out.of.range|[Ll]ossy")
# Of what GDAL says while it reads features, only this is known to lose nothing.
_HARMLESS = re.compile(r"Non closed ring|winding order|successfully parsed|Several features with id|organizePolygons")
_MOST_NOTES = 5
__all__ = ["Batch", "Stream", "layer_names", "open_layer"]


class Stream:
    """An open layer. Text comes as UTF-8, and a date that the calendar lacks as null: `notes` tells of both."""

    def __init__(self, source: ForGdal, dataset: Handle, layer: Handle, warnings: list[str]) -> None:
        self._source, self._dataset, self._layer, self._warnings = source, dataset, layer, warnings
        self._findings, self._complaints = Findings(), list[str]()
        self._encoding = source.true_encoding or "utf-8"
        self._readers: list[pa.RecordBatchReader] = []
        with calling(warnings) as library:
            definition = library.OGR_L_GetLayerDefn(layer)
            count = library.OGR_FD_GetFieldCount(definition)
            handles = [library.OGR_FD_GetFieldDefn(definition, k) for k in range(count)]
            fields = [_field(handle, self._encoding) for handle in handles]
            names = distinct_names([field.name for field in fields])
            self._stored = [replace(field, name=name) for field, name in zip(fields, names, strict=True)]
            self._spellings: list[bytes] = [library.OGR_Fld_GetNameRef(handle) for handle in handles]
            count = library.OGR_FD_GetGeomFieldCount(definition)
            handles = [library.OGR_FD_GetGeomFieldDefn(definition, k) for k in range(count)]
            self.geometry_names = [library.OGR_GFld_GetNameRef(handle).decode(errors="replace") for handle in handles]
            self.id_name: str = library.OGR_L_GetFIDColumn(layer).decode(errors="replace")
            code = library.OGR_L_GetGeomType(layer)
        self.geometry_type: int = code - WKB_25D_BIT + 1000 if code & WKB_25D_BIT else code  # ISO's code
        hidden = _GML_BOX if source.options["driver"] == "GML" else ()
        self.fields = [field for field in self._stored if field.name not in hidden]

    @property
    def crs(self) -> str | None:
        text = ctypes.c_char_p()
        with calling() as library:
            if system := library.OGR_L_GetSpatialRef(self._layer):
                library.OSRExportToWkt(system, ctypes.byref(text))
            wkt = (text.value or b"").decode(errors="replace")
            library.VSIFree(text)
        return wkt or None

    def count(self, *, exact: bool = True) -> int:
        """If not `exact`, it is what the file declares, or -1."""
        with calling(self._warnings) as library:
            return int(library.OGR_L_GetFeatureCount(self._layer, exact))

    def batches(self, fields: Collection[str] | None = None, *, geometry: bool | str = True) -> Iterator[Batch]:
        """From the first feature, one pass at a time. `fields` are all by default.

        `geometry` may name one of `geometry_names`. Without it, every geometry is null.
        """
        wanted = [field for field in self.fields if fields is None or field.name in fields]
        shape = next((name for name in self.geometry_names if geometry in (True, name)), None)
        ignored = [self._spelling(field) for field in self._stored if field not in wanted]
        ignored += [name.encode() or b"OGR_GEOMETRY" for name in self.geometry_names if name != shape]
        self._findings, self._complaints = Findings(), []
        impossible = self._impossible_dates([field for field in wanted if field.kind is Kind.Date])
        for ids, *arrays in self._arrays(self._layer, ignored):
            numbers, columns = ids.to_numpy(), {}
            for field, column in zip(wanted, arrays, strict=False):
                columns[field.name] = self._readable(field, column, numbers, impossible.get(field.name))
            yield Batch(numbers, pa.nulls(len(ids), pa.binary()) if shape is None else arrays[-1], columns)

    def pick(self, ids: Collection[int]) -> Batch:
        """Some features' geometries, by their ids; not during a pass. A feature that is not there has none."""
        blobs = []
        with calling(self._warnings) as library:
            library.OGR_L_SetIgnoredFields(self._layer, None)
            for number in ids:
                feature = library.OGR_L_GetFeature(self._layer, int(number))
                shape = feature and library.OGR_F_GetGeometryRef(feature)
                blobs.append(wkb_of(shape) if shape else None)
                library.OGR_F_Destroy(feature)
        return Batch(np.array(list(ids), np.int64), pa.array(blobs, pa.binary()), {})

    def notes(self) -> list[Message]:
        """What the last pass could not read as it is stored."""
        heard = [*filter(_MISREAD.search, self._warnings), *filterfalse(_HARMLESS.search, self._complaints)]
        misread = list(dict.fromkeys(heard))[:_MOST_NOTES]
        return self._findings.messages() + [Message("gdal.misread", said=said) for said in misread]

    def _spelling(self, field: Field) -> bytes:
        return self._spellings[self._stored.index(field)]

    def _readable(self, field: Field, column: pa.Array, ids: Ints, impossible: Ints | None) -> pa.Array:
        if pa.types.is_dictionary(column.type):  # a domain's codes
            return column.indices
        if field.kind in TEXTS:
            column, spoiled = decoded(column.view(pa.utf8()), self._encoding)
            if spoiled is not None:
                self._findings.add(Message("gdal.undecodable", name=field.name), ids[spoiled])
        elif field.kind in (Kind.Date, Kind.DateTime):
            wrong = impossible_days(column) if impossible is None else np.isin(ids, impossible)
            self._findings.add(Message("gdal.impossible_date", name=field.name), ids[wrong])
            return without(column, wrong)
        return column

    def _impossible_dates(self, fields: list[Field]) -> dict[str, Ints]:
        """The features that have them. They are read as text, or GDAL would make 2 March of 30 February."""
        if not fields:
            return {}
        found = {field.name: [np.empty(0, np.int64)] for field in fields}
        quote = b'""' if self.id_name else b'\\"'  # a database's own SQL, or else GDAL's

        def quoted(name: bytes) -> bytes:
            return b'"%s"' % name.replace(b'"', quote)

        items = [b"CAST(%s AS character(40)) AS d%d" % (quoted(self._spelling(f)), k) for k, f in enumerate(fields)]
        if self.id_name:
            items.append(quoted(self.id_name.encode()))
        with calling() as library:
            query = b"SELECT %s FROM %s" % (b", ".join(items), quoted(library.OGR_L_GetName(self._layer)))
            library.OGR_L_SetIgnoredFields(self._layer, None)
            result = required(library.GDALDatasetExecuteSQL(self._dataset, query, None, None), "SQL")
        try:
            with closing(self._arrays(result, [b"OGR_GEOMETRY"])) as stream:
                for ids, *texts in stream:
                    for field, column in zip(fields, texts, strict=False):
                        days, _ = decoded(column, "utf-8")
                        found[field.name].append(ids.to_numpy()[impossible_days(days)])
        finally:
            library.GDALDatasetReleaseResultSet(self._dataset, result)
        return {name: np.concatenate(ids) for name, ids in found.items()}

    def _arrays(self, layer: Handle, ignored: list[bytes]) -> Generator[list[pa.Array], None, None]:
        """Each batch's ids, fields and geometry."""
        stream = ctypes.create_string_buffer(ARROW_STREAM_BYTES)
        wishes = {"MAX_FEATURES_IN_BATCH": str(self._batch_size()), "DATETIME_AS_STRING": "YES"}
        with calling(self._warnings) as library:
            library.OGR_L_SetIgnoredFields(layer, string_list(ignored))
            required(library.OGR_L_GetArrowStream(layer, stream, option_list(wishes)), "OGR_L_GetArrowStream")
            reader = pa.RecordBatchReader._import_from_c(ctypes.addressof(stream))  # noqa: SLF001 (it is documented)
        self._readers.append(reader)
        with reader:
            while True:
                with calling(self._complaints):
                    try:
                        batch = next(reader, None)
                    except (OSError, pa.ArrowException) as error:
                        raise CallFailed(error) from None
                if batch is None:
                    return
                arrays = batch.rename_columns([""] * batch.num_columns).columns  # the names may not be UTF-8
                yield [array.storage if isinstance(array, pa.ExtensionArray) else array for array in arrays]

    def _batch_size(self) -> int:
        count, path = self.count(exact=False), self._source.path
        size = sum(file.stat().st_size for file in (path, *map(path.with_suffix, _BULKY)) if file.is_file())
        return (
            max(_FEWEST_IN_BATCH, min(_MOST_IN_BATCH, CHUNK_BYTES * count // (size + 1)))
            if count > 0
            else _MOST_IN_BATCH // 16
        )

    def close(self) -> None:
        """A pass that was left unfinished must end before its dataset does."""
        for reader in self._readers:
            reader.close()


def layer_names(source: ForGdal) -> dict[str, bool]:
    """Every layer and table, and whether it has a geometry."""
    with _opened(source, []) as dataset, calling() as library:
        return {name: library.OGR_L_GetGeomType(layer) != NO_GEOMETRY for name, layer in _layers(dataset).items()}


@contextmanager
def open_layer(source: ForGdal, name: str) -> Iterator[Stream]:
    """In a file of one layer, any name will do."""
    warnings: list[str] = []
    with _opened(source, warnings) as dataset:
        with calling(warnings):
            layers = _layers(dataset)
        if name not in layers and len(layers) != 1:
            raise Error(Message("gdal.no_layer", name=name))
        with closing(Stream(source, dataset, layers.get(name) or next(iter(layers.values())), warnings)) as stream:
            yield stream


@contextmanager
def _opened(source: ForGdal, warnings: list[str]) -> Iterator[Handle]:
    wishes = {key: value for key, value in source.options.items() if key != "driver"}
    dataset = None
    try:
        with calling(warnings) as library:
            drivers = string_list([source.options["driver"]])
            dataset = library.GDALOpenEx(file_name(source.path), _READ_VECTORS, drivers, option_list(wishes), None)
            required(dataset, "GDALOpenEx")
        yield dataset
    finally:
        with calling() as library:
            library.GDALClose(dataset)


def _layers(dataset: Handle) -> dict[str, Handle]:
    handles = [gdal().GDALDatasetGetLayer(dataset, k) for k in range(gdal().GDALDatasetGetLayerCount(dataset))]
    return {gdal().OGR_L_GetName(layer).decode(errors="surrogateescape"): layer for layer in handles}


def _field(handle: Handle, encoding: str) -> Field:
    def ask(what: str) -> int:
        return int(getattr(gdal(), f"OGR_Fld_{what}")(handle))

    def text(what: str) -> str:
        return (getattr(gdal(), f"OGR_Fld_{what}")(handle) or b"").decode(encoding, "replace")

    return Field(
        text("GetNameRef"),
        Kind((ask("GetType"), ask("GetSubType"))),
        ask("GetWidth"),
        ask("GetPrecision"),
        bool(ask("IsNullable")),
        bool(ask("IsUnique")),
        text("GetDefault"),
        text("GetAlternativeNameRef"),
        text("GetComment"),
    )
