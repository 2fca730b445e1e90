"""A workbook. Each of its sheets that holds a point list is a layer."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ...messages import Message
from ..dataset import Dataset
from ..layer import Layer
from ..mover import Mover
from ..witness import Witness

if TYPE_CHECKING:
    from .survey import Survey


class Workbook(Dataset):
    def layers(self) -> list[Layer]:
        with self._surveyed() as survey:
            return survey.layers()

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from .rewrite import rewrite

        with self._surveyed() as survey:
            return rewrite(survey.package, survey.lists, path, movers)

    def check(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .check import check
        from .package import opened

        with self._surveyed() as survey, opened(output.path) as new:
            check(survey.package, new, survey.lists, witnesses)

    @contextmanager
    def _surveyed(self) -> Iterator["Survey"]:
        """The survey is not cached: it holds the open file, and reads only the first rows of each sheet."""
        from ..tables.survey import hints_of
        from .package import opened
        from .survey import survey

        with opened(self.path) as package:
            yield survey(package, hints_of(self), named=self.named)
