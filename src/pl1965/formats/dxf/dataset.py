"""A DXF file. It is one layer, its model space, and it names no system."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ...messages import Message
from ..dataset import Dataset, SurveyedDataset
from ..layer import Layer, Unit
from ..mover import Mover
from ..witness import Witness

if TYPE_CHECKING:
    from .survey import Survey


class Dxf(SurveyedDataset["Survey"]):
    def make_survey(self) -> "Survey":
        from .survey import survey

        return survey(self.path)

    def layers(self) -> list[Layer]:
        from .blocks import BlockTree

        survey = self.survey
        if not survey.entities:
            return []
        fields = survey.attributes.fields(self.encoding)
        return [Layer(self.path.stem, None, survey.entities, BlockTree(survey).sample(), unit=Unit.LINE, fields=fields)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from .rewrite import rewrite

        (mover,) = movers.values()
        return rewrite(self.path, path, self.survey, mover, self.encoding)

    def check(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .check import check

        (witness,) = witnesses.values()
        check(self.path, output.path, witness, self.encoding)
