"""GML."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...files.text_encoding import marked_encoding
from ...messages import Message
from ..dataset import Dataset, ForGdal, SurveyedDataset, beside
from ..layer import Layer
from ..mover import Mover
from ..witness import Witness

if TYPE_CHECKING:
    from .survey import Survey

_ENOUGH = 65_536  # bytes in which GML shows itself
# Metadata, styles and schemas use GML's namespace too, but hold no features.
_FEATURES = re.compile(r"<(?:[\w.-]{1,50}:)?(?:\w{0,50}FeatureCollection|featureMembers?|msGMLOutput)[\s>]")
_FIRST_TAG = re.compile(r"<[^\W\d][^<>]*")


class Gml(SurveyedDataset["Survey"]):
    PARTS = (".xsd",)

    @classmethod
    def recognises(cls, path: Path) -> bool:
        with path.open("rb") as file:
            start = file.read(_ENOUGH)
        text = start.decode(marked_encoding(start[:400]) or "latin-1", "ignore")
        root = _FIRST_TAG.search(text)
        return "//www.opengis.net/gml" in text and bool(_FEATURES.search(text) or (root and "gml:id=" in root[0]))

    def companion(self, suffix: str) -> Path | None:
        """A file named .xml has no namesakes, as that ending is taken for a shapefile's metadata."""
        candidates = [super().companion(suffix), self.path.with_suffix(suffix), self.path.with_suffix(suffix.upper())]
        stem = self.path.stem.casefold()
        return next((file for file in candidates if file and file.stem.casefold() == stem and file.is_file()), None)

    def layers(self) -> list[Layer]:
        return self.survey.layers()

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        return self._patch(path, movers, interim=False)

    def check(self, output: Dataset, witnesses: Mapping[str, Witness]) -> None:
        from .check.comparison import Verifier
        from .schema import field_types
        from .source import Source

        verifier = Verifier(self.survey, witnesses, field_types(self.companion(".xsd")))
        verifier.run(Source.of(output.path, self.encoding))

    @contextmanager
    def rewritten_copy(self, movers: Mapping[str, Mover]) -> Iterator[tuple[Dataset, list[Message]]]:
        """The first half of a change of format, with its warnings: each srsName and angle counts as it does in GML."""
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path, target = Path(folder, "moved.gml"), next(iter(movers.values())).target
            warnings = self._patch(path, movers, interim=True)
            copy = Gml(path, encoding=self.encoding, systems=(target,))
            view, notes = copy.view_in(Path(folder), list(movers))
            yield (
                _Viewed(path, encoding=self.encoding, systems=(target,), surveys=copy.surveys, view=view),
                warnings + notes,
            )

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            yield self.view_in(Path(folder), [layer.name for layer in self.survey.layers()])[0]

    def view_in(self, folder: Path, layers: list[str]) -> tuple[ForGdal, list[Message]]:
        """The file itself if its .xsd tells GDAL all of it, and otherwise a flat copy, with warnings."""
        from .flat.copy import flatten
        from .schema import field_types

        survey, schema = self.survey, self.companion(".xsd")
        types = field_types(schema)
        if not (schema and survey.is_flat(types)):
            return flatten(survey, layers, types, folder)
        # Left to itself, GDAL prefers a .gfs, writes one beside the source and fetches schemas from the network.
        return ForGdal(self.path, {"driver": "GML", "XSD": str(schema), "WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"}), []

    def _patch(self, path: Path, movers: Mapping[str, Mover], *, interim: bool) -> list[Message]:
        from .rewrite.rewriter import Patcher
        from .schema import copy_schema, field_types

        schema = self.companion(".xsd")
        patcher = Patcher(self.survey, movers, field_types(schema), interim=interim)
        warnings = patcher.write(path)
        if schema:
            copy_schema(schema, beside(path, ".xsd"), movers, patcher.target)
        return warnings

    def make_survey(self) -> "Survey":
        from .schema import field_types
        from .source import Source
        from .survey import Survey

        source, declared = Source.of(self.path, self.encoding), field_types(self.companion(".xsd"))
        return Survey(source, self.systems, self.area, declared, trust_names=self.swap_xy)


@dataclass(frozen=True, kw_only=True)
class _Viewed(Gml):
    """One whose view for GDAL is ready."""

    view: ForGdal

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        yield self.view

    def extras(self) -> list[Message]:
        return [] if self.view.path == self.path else [Message("gml.application_schema")]
