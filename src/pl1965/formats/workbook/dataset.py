"""Point lists in Excel workbooks: each sheet that holds one is a layer."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import naming
from ...messages import Message
from ..dataset import Dataset
from ..layer import Layer
from ..mover import Mover
from ..witness import Witness

if TYPE_CHECKING:
    from .package import Package
    from .sheet_table import SheetTable


class Workbook(Dataset):
    def layers(self) -> list[Layer]:
        with self._opened() as (_, tables):
            return [_layer(table) for table in tables.values()]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from .rewrite import rewrite

        with self._opened() as (package, tables):
            return rewrite(package, tables, path, movers)

    def check(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .check import check
        from .package import opened

        with self._opened() as (old, tables), opened(output.path) as new:
            check(old, new, tables, witnesses)

    @contextmanager
    def _opened(self) -> Iterator[tuple["Package", dict[str, "SheetTable"]]]:
        from ..tables.survey import wish_of
        from .package import opened
        from .sheet_table import find_tables

        with opened(self.path) as package:
            yield package, find_tables(package, wish_of(self), named=self.named)


def _layer(table: "SheetTable") -> Layer:
    from ..tables.rewrite import Vertices
    from ..tables.survey import layer_of
    from .sheet_table import sheet_named

    rows = table.rows()
    chunks = map(Vertices.of, iter(lambda: list(islice(rows, 5000)), []))
    with naming(sheet_named(table.name)):
        return layer_of(table.name, table.reader, chunks)
