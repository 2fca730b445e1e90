"""Point lists as layers: the coordinates are replaced in the text, and all else stays."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ...messages import Message
from ..dataset import Dataset
from ..layer import Layer
from ..mover import Mover
from ..witness import Witness

if TYPE_CHECKING:
    from ..tables.rewrite import Vertices
    from .text_list import TextList


class PointList(Dataset):
    def layers(self) -> list[Layer]:
        from ..tables.survey import layer_of, require_list

        listed = self._read()
        require_list(listed.layout, named=self.named)
        return [layer_of(self.path.stem, listed.reader, _vertices(listed))]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from .rewrite import rewrite

        (mover,) = movers.values()
        return rewrite(self._read(), path, mover)

    def check(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .check import check

        (witness,) = witnesses.values()
        check(self._read(), output.path, witness)

    def _read(self) -> "TextList":
        from ..tables.headings import NoSuchColumn
        from ..tables.survey import require_list, wish_of
        from .text_list import TextList

        wish = wish_of(self)
        try:
            return TextList(self.path, wish, self.encoding)
        except NoSuchColumn:
            if not self.named:  # a folder's other tables need not have the lists' columns
                require_list(TextList(self.path, wish._replace(columns=()), self.encoding).layout, named=False)
            raise


def _vertices(listed: "TextList") -> Iterator["Vertices"]:
    from ..tables.rewrite import Vertices

    for block in listed.blocks():
        yield Vertices.of(block.rows)
        if block.regular:
            yield Vertices.of_table(block.regular.values, block.regular_numbers)
