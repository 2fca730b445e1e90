"""The files that go with a .shp, and what is read from them."""

from contextlib import suppress
from pathlib import Path

from ...errors import Error
from ...files.text_encoding import decode
from ..binary.dbf import DbfColumn, DbfTable, encoding_of
from ..dataset import Dataset
from ..gdal.fields import distinct_names

METADATA = ".shp.xml"  # GDAL reads long field names from it
STYLES = (".qml", ".sld")
_ATTRIBUTES = (".dbf", ".cpg", ".cst", ".dbt", ".fpt", METADATA)
COPIED = (*_ATTRIBUTES, *STYLES)
# These describe the old coordinates, so they are not copied. A stale index would silently hide features.
_STALE = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs", ".idm", ".ind", ".qpj")
# What an output replaces. A style with the same name may be the user's own, or another layer's, so it is not listed.
COMPANIONS = (".shx", ".prj", *_ATTRIBUTES, *_STALE)

_LONGEST_PRJ = 100_000  # bytes


def crs_of(dataset: Dataset) -> str | None:
    if not (prj := dataset.companion(".prj") or dataset.companion(".qpj")):
        return None
    with prj.open("rb") as file:
        return decode(file.read(_LONGEST_PRJ)).strip() or None


def named_columns(dataset: Dataset, dbf: Path, table: DbfTable) -> dict[str, DbfColumn]:
    """The columns of the dataset's table, under decoded and distinct names."""
    encoding = dataset.encoding or "cp1250"
    if not dataset.encoding and not all(column.name.isascii() for column in table.columns):
        with suppress(Error):  # text that cannot be decoded can still be copied
            encoding, _ = encoding_of(dbf, dataset.companion(".cpg"))
    names = distinct_names([column.name.decode(encoding, "replace") for column in table.columns])
    return dict(zip(names, table.columns, strict=True))
