"""MapInfo MIF."""

import codecs
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import Error
from ...files.text_encoding import guess_encoding
from ...messages import Message
from ..dataset import CHUNK_BYTES, Dataset, ForGdal, beside
from ..layer import Layer
from ..mover import Mover
from ..text.surveys import Surveys
from ..witness import Witness

if TYPE_CHECKING:
    from ..format import Format
    from .patch import Survey

_SURVEYS: Surveys["Survey"] = Surveys()


class Mif(Dataset):
    PARTS = (".mid",)

    def layers(self) -> list[Layer]:
        from .coordsys import crs_of
        from .table import require_rows

        header, objects, sample, *_ = self._survey(afresh=True)
        if (table := self.companion(".mid")) and header.columns:
            require_rows(table, objects)
        clause = header.clauses.get("coordsys")
        fields = {column.name: column.numeric for column in header.columns}
        own = frozenset(() if table else fields)  # there are no values to warn of
        return [
            Layer(
                self.path.stem, crs_of(clause.text) if clause else None, objects, sample, fields=fields, own_angles=own
            )
        ]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from .patch import Patcher
        from .table import TableTurner

        survey, (mover,), table = self._survey(), movers.values(), self.companion(".mid")
        if table and mover.rotations:
            with beside(path, ".mid").open("w", encoding="latin-1", newline="") as output:
                turner = TableTurner(table, survey.header, mover.rotations, output)
                warnings = Patcher(survey, mover, turner).write(self.path, path)
                turner.finish()
            return warnings
        if table:
            shutil.copyfile(table, beside(path, ".mid"))
        return [*self._missing_table(), *Patcher(survey, mover, None).write(self.path, path)]

    def translate(self, path: Path, kind: "Format", movers: Mapping[str, Mover]) -> list[Message]:
        from ..catalog import open_dataset

        warnings = super().translate(path, kind, movers)
        written = sum(layer.features for layer in open_dataset(path).layers())
        if written != self._survey().objects:  # GDAL stops without a word at what it does not understand
            raise Error(Message("mif.beyond_gdal", read=written, objects=self._survey().objects))
        return [*self._missing_table(), *warnings]

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        """Polish text often sits under a Latin-1 or neutral charset, which GDAL would believe.

        It also passes over an object whose keyword is followed by a tab.
        """
        header, table, options = self._survey().header, self.companion(".mid"), {"driver": "MapInfo File"}
        if header.is_polish and not self.encoding and self.tidily_named and not self._survey().has_tabs:
            yield ForGdal(self.path, options)
            return
        known = self.encoding or header.encoding
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder, f"{self.path.stem}.mif")
            with self.path.open("rb") as old, path.open("wb") as new:
                new.write(header.in_no_charset())
                old.seek(len(header.data))
                while block := old.read(CHUNK_BYTES):
                    new.write(block.replace(b"\t", b" "))
            if table:
                shutil.copyfile(table, path.with_suffix(".mid"))
            guessed = None if known else guess_encoding(_texts(header.data, table))
            yield ForGdal(path, options, guessed, known or guessed)

    def beyond_gdal(self, layer: str) -> list[Message]:
        found = self._survey().keywords
        losses = (
            (Message("mif.styles"), {"pen", "brush", "symbol"}),
            (Message("mif.texts"), {"text"}),
            (Message("mif.curves"), {"arc", "ellipse", "roundrect"}),
        )
        return [loss for loss, keywords in losses if found & keywords]

    def can_verify(self, output: Dataset) -> bool:
        return isinstance(output, Mif)

    def verify(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .header import Header
        from .verify import Side, Verifier

        old, new = (
            Side(side.path, Header.read(side.path, self.encoding), side.companion(".mid")) for side in (self, output)
        )
        (witness,) = witnesses.values()
        for warning in self._missing_table():
            witness.note(warning)
        Verifier(old, new, witness).run()

    def _missing_table(self) -> list[Message]:
        if self.companion(".mid") or not self._survey().header.columns:
            return []
        return [Message("mif.no_mid", name=beside(self.path, ".mid").name)]

    def _survey(self, *, afresh: bool = False) -> "Survey":
        from .header import Header
        from .patch import Survey

        def make() -> Survey:
            return Survey.of(self.path, Header.read(self.path, self.encoding))

        return _SURVEYS.of(self.path, self.encoding, make, afresh=afresh)


def _texts(header: bytes, table: Path | None) -> Iterator[bytes]:
    yield header.removeprefix(codecs.BOM_UTF8)
    if table:
        with table.open("rb") as file:
            while lines := file.readlines(CHUNK_BYTES):
                yield b"".join(lines)
