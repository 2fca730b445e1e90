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
from ..dataset import CHUNK_BYTES, Dataset, ForGdal, SurveyedDataset, beside
from ..layer import Layer
from ..mover import Mover
from ..witness import Witness

if TYPE_CHECKING:
    from .rewrite.rewriter import Survey


class Mif(SurveyedDataset["Survey"]):
    PARTS = (".mid",)

    def layers(self) -> list[Layer]:
        from .coordsys import crs_of
        from .table import require_rows

        header, objects, sample, *_ = self.survey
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
        from .rewrite.rewriter import Patcher
        from .table import TableTurner

        survey, (mover,), table = self.survey, movers.values(), self.companion(".mid")
        if table and mover.rotations:
            with beside(path, ".mid").open("w", encoding="latin-1", newline="") as output:
                turner = TableTurner(table, survey.header, mover.rotations, output)
                warnings = Patcher(survey, mover, turner).write(self.path, path)
                turner.finish()
            return warnings
        if table:
            shutil.copyfile(table, beside(path, ".mid"))
        return [*self._missing_table(), *Patcher(survey, mover, None).write(self.path, path)]

    def confirm_translation(self, output: Dataset) -> list[Message]:
        written = sum(layer.features for layer in output.layers())
        if written != self.survey.objects:  # GDAL stops without a word at what it does not understand
            raise Error(Message("mif.beyond_gdal", read=written, objects=self.survey.objects))
        return self._missing_table()

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        """Polish text often sits under a Latin-1 or neutral charset, which GDAL would believe.

        It also passes over an object whose keyword is followed by a tab.
        """
        header, table, options = self.survey.header, self.companion(".mid"), {"driver": "MapInfo File"}
        if header.is_polish and not self.encoding and self.tidily_named and not self.survey.has_tabs:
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
        found = self.survey.keywords
        losses = (
            (Message("mif.styles"), {"pen", "brush", "symbol"}),
            (Message("mif.texts"), {"text"}),
            (Message("mif.curves"), {"arc", "ellipse", "roundrect"}),
        )
        return [loss for loss, keywords in losses if found & keywords]

    def check(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .check.comparison import Side, Verifier
        from .header import Header

        old, new = (
            Side(side.path, Header.read(side.path, self.encoding), side.companion(".mid")) for side in (self, output)
        )
        (witness,) = witnesses.values()
        for warning in self._missing_table():
            witness.note(warning)
        Verifier(old, new, witness).run()

    def _missing_table(self) -> list[Message]:
        if self.companion(".mid") or not self.survey.header.columns:
            return []
        return [Message("mif.no_mid", name=beside(self.path, ".mid").name)]

    def make_survey(self) -> "Survey":
        from .header import Header
        from .rewrite.rewriter import Survey

        return Survey.of(self.path, Header.read(self.path, self.encoding))


def _texts(header: bytes, table: Path | None) -> Iterator[bytes]:
    yield header.removeprefix(codecs.BOM_UTF8)
    if table:
        with table.open("rb") as file:
            while lines := file.readlines(CHUNK_BYTES):
                yield b"".join(lines)
