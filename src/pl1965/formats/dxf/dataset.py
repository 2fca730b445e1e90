"""A drawing is one layer: its model space. It names no system."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ...messages import Message
from ..dataset import Dataset, SurveyedDataset
from ..layer import Layer, Unit
from ..mover import Mover
from ..witness import Witness

if TYPE_CHECKING:
    from .inventory import Inventory


class Dxf(SurveyedDataset["Inventory"]):
    def make_survey(self) -> "Inventory":
        from .inventory import inventory_of

        return inventory_of(self.path)

    def layers(self) -> list[Layer]:
        from .blocks import Blocks

        found = self.survey
        if not found.entities:
            return []
        fields = found.attributes.fields(self.encoding)
        return [Layer(self.path.stem, None, found.entities, Blocks(found).sample(), unit=Unit.LINE, fields=fields)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from .rewriting import rewrite

        (mover,) = movers.values()
        return rewrite(self.path, self.survey, path, mover, self.encoding)

    def check(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .check.verifying import verify

        for witness in witnesses.values():
            verify(self.path, output.path, witness, self.encoding)
