"""An SWDE file is one layer: all its records, which share their points and their checksums."""

import codecs
from collections.abc import Mapping
from pathlib import Path

from ...files.text_encoding import decode
from ...messages import Message
from ..dataset import Dataset
from ..layer import Layer, Unit
from ..mover import Mover
from ..witness import Witness


class Swde(Dataset):
    @classmethod
    def recognises(cls, path: Path) -> bool:
        with path.open("rb") as file:
            return decode(file.read(200).removeprefix(codecs.BOM_UTF8)).lstrip().upper().startswith("SWDE.W.")

    def layers(self) -> list[Layer]:
        from .inventory import inventory_of

        found = inventory_of(self.path)
        if not found.records:
            return []
        fields = found.columns.fields(self.encoding)
        return [Layer(self.path.stem, found.crs, found.records, found.sample, unit=Unit.LINE, fields=fields)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from .rewriting import rewrite

        (mover,) = movers.values()
        return rewrite(self.path, path, mover, self.encoding)

    def can_verify(self, output: Dataset) -> bool:
        return isinstance(output, Swde)

    def verify(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .verifying import verify

        for witness in witnesses.values():
            verify(self.path, output.path, witness, self.encoding)
