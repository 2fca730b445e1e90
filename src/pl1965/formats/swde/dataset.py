"""An SWDE file. It is one layer, because its records share their points and their checksums."""

import codecs
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ...files.text_encoding import decode
from ...messages import Message
from ..dataset import Dataset, SurveyedDataset
from ..layer import Layer, Unit
from ..mover import Mover
from ..witness import Witness

if TYPE_CHECKING:
    from .survey import Survey


class Swde(SurveyedDataset["Survey"]):
    @classmethod
    def recognises(cls, path: Path) -> bool:
        with path.open("rb") as file:
            start = file.read(200).removeprefix(codecs.BOM_UTF8)
        return decode(start).lstrip().upper().startswith("SWDE.W.")

    def make_survey(self) -> "Survey":
        from .survey import survey

        return survey(self.path)

    def layers(self) -> list[Layer]:
        survey = self.survey
        if not survey.records:
            return []
        fields = survey.attributes.fields(self.encoding)
        return [Layer(self.path.stem, survey.crs, survey.records, survey.sample, unit=Unit.LINE, fields=fields)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from .rewrite import rewrite

        (mover,) = movers.values()
        return rewrite(self.path, path, self.survey, mover, self.encoding)

    def check(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .check import check

        (witness,) = witnesses.values()
        check(self.path, output.path, witness, self.encoding)
