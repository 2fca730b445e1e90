"""Control points from a user's file."""

from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import Error
from ...messages import Message
from ...messages.wording import ENGLISH
from ..layer import Unit
from .text_list import TextList


class Listed(NamedTuple):
    ids: tuple[str, ...]  # a point with no id has a `Message` that names its line, and reads the same in any language
    values: Floats  # a row a point: X and Y of each pair, as the file has them
    warnings: list[Message]


def read_points(path: Path, pairs: int, encoding: str | None, limit: int) -> Listed:
    """Rows of an id and `pairs` pairs of coordinates. Errors do not name the file."""
    reader = TextList(path, pairs, encoding)
    rows = list(islice(reader.rows(), limit + 1))
    if len(rows) > limit:
        raise Error(Message("lists.too_many_points", limit=limit))
    ids = [reader.id_of(row) for row in rows]
    named = (
        Unit.LINE.named(row.number).worded(ENGLISH) if name == f"line {row.number}" else name
        for row, name in zip(rows, ids, strict=True)
    )
    return Listed(tuple(named), np.array([row.values for row in rows], dtype=float).reshape(-1, 2 * pairs), [])
