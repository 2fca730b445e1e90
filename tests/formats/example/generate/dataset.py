"""A Generate file, which is one layer."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from pl1965.formats.dataset import Dataset, SurveyedDataset
from pl1965.formats.layer import Layer, Unit
from pl1965.formats.mover import Mover
from pl1965.formats.witness import Witness
from pl1965.messages import Message

if TYPE_CHECKING:
    from .survey import Survey


class Generate(SurveyedDataset["Survey"]):
    def make_survey(self) -> "Survey":
        from .survey import survey

        return survey(self.path)

    def layers(self) -> list[Layer]:
        survey = self.survey
        if not survey.features:
            return []
        fields = {"ANGLE": True} if survey.angles.numbers else {}  # true, as it holds numbers
        return [Layer(self.path.stem, None, survey.features, survey.sample, unit=Unit.LINE, fields=fields)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from .rewrite import rewrite

        (mover,) = movers.values()
        return rewrite(self.path, path, self.survey, mover)

    def check(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .check import check

        (witness,) = witnesses.values()
        check(self.path, output.path, witness)
