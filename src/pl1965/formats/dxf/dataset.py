"""A drawing is one layer: its model space. It names no system."""

from collections.abc import Mapping
from pathlib import Path

from ...messages import Message
from ..dataset import Dataset
from ..layer import Layer, Unit
from ..mover import Mover
from ..witness import Witness


class Dxf(Dataset):
    def layers(self) -> list[Layer]:
        from .blocks import Blocks
        from .inventory import inventory_of

        found = inventory_of(self.path)
        if not found.entities:
            return []
        fields = found.columns.fields(self.encoding)
        return [Layer(self.path.stem, None, found.entities, Blocks(found).sample(), unit=Unit.LINE, fields=fields)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from .rewriting import rewrite

        (mover,) = movers.values()
        return rewrite(self.path, path, mover, self.encoding)

    def can_verify(self, output: Dataset) -> bool:
        return isinstance(output, Dxf)

    def verify(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .check.verifying import verify

        for witness in witnesses.values():
            verify(self.path, output.path, witness, self.encoding)
