"""The first pass over a text list, which finds its layout, counts its points and samples them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..layer import Layer, Unit
from ..tables.candidates import LayoutHints
from ..tables.headings import NoSuchColumn
from ..tables.survey import layer_of, reader_for_survey, require_point_list
from ..tables.vertices import RowVertices
from .scan import chunks
from .text_list import TextList


@dataclass(frozen=True)
class Survey:
    """What is known of a list before it is moved.

    Only `layer` takes a pass over the whole file, so it is made when it is first asked for. A rewrite never asks, and
    so loses little if the job's cache does not have the survey.
    """

    text_list: TextList

    @cached_property
    def layer(self) -> Layer:
        return layer_of(self.text_list.file.path.stem, self.text_list.layout, Unit.LINE, self._vertices())

    def _vertices(self) -> Iterator[RowVertices]:
        for chunk in chunks(self.text_list, reader_for_survey(self.text_list.layout, Unit.LINE)):
            yield RowVertices.of(chunk.rows)
            if chunk.regular:
                yield RowVertices.of_array(chunk.regular.values, chunk.first_line + chunk.regular.lines)


def survey(path: Path, hints: LayoutHints, encoding: str | None, *, named: bool) -> Survey:
    """Survey a file, and raise `NotAMap` if it is no point list. It is `named` unless it was met in a folder."""
    try:
        text_list = TextList.at(path, hints, encoding)
    except NoSuchColumn:
        if not named:  # a folder's other tables need not have the columns of its lists
            require_point_list(TextList.at(path, hints._replace(columns=()), encoding).layout, named=False)
        raise
    require_point_list(text_list.layout, named=named)
    return Survey(text_list)
