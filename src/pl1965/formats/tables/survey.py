"""A table's rows as a layer."""

from collections.abc import Iterable

import numpy as np

from ...arrays import join
from ...messages import Message
from ..dataset import Dataset, NotAMap
from ..layer import NO_SAMPLE, SAMPLE_SIZE, Layer, Sample
from .layout import Layout
from .pairing import Wish
from .rewrite import Vertices
from .row_reader import RowReader


def wish_of(dataset: Dataset) -> Wish:
    return Wish(dataset.systems, dataset.area, dataset.columns)


def require_list(layout: Layout, *, named: bool) -> None:
    """More is asked of a file that was only met in a folder."""
    if not layout.placed and not layout.named and layout.wish.area:
        raise NotAMap(Message("lists.no_local_places"))
    if not layout.placed and not layout.named and not named:
        raise NotAMap(Message("lists.no_places"))
    if layout.is_control and not named and not layout.wish.columns:
        raise NotAMap(Message("lists.control_file"))


def layer_of(name: str, reader: RowReader, chunks: Iterable[Vertices]) -> Layer:
    """`chunks` are still to be read. A list that is not in 1965 may never be converted, so its strays can wait."""
    layout = reader.layout
    reader.minds_strays = bool(layout.main.system and layout.main.system.is_1965)
    count, seen, step, sample = 0, 0, 1, NO_SAMPLE
    for easting, northing, starts, ids in chunks:
        chosen = slice(-seen % step, None, step)
        points, features = join(easting[chosen], northing[chosen]), np.repeat(ids, np.diff(starts))[chosen]
        sample = Sample(np.append(sample.points, points), np.append(sample.features, features))
        count, seen = count + len(ids), seen + len(easting)
        while len(sample.points) > 2 * SAMPLE_SIZE:
            sample, step = Sample(sample.points[::2], sample.features[::2]), 2 * step
    fields = {heading: numeric for heading, (_, numeric) in layout.fields.items()}
    return Layer(name, None, count, Sample.merge([sample]), unit=reader.unit, any_order=True, fields=fields)
