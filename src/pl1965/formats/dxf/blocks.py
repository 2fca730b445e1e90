"""Which blocks are symbols, carried whole by their inserts, and which are opened so that their content is converted.

Only a block that is drawn in one place can be opened. It is opened when carrying it would not do: it holds
world coordinates, is a dimension's, or is so large that the move bends it.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Ints, join
from ...messages import Message
from ..layer import NO_SAMPLE, Sample
from ..mover import Mover
from ..text.chunks import error_at
from .placement import Placement, factor, image, misses
from .scan import MODEL, PAPER
from .survey import Definition, Extent, Survey, Use

MAX_DEPTH = 64
RIGID = 0.001  # metres that a carried block may miss by
NEAR_ORIGIN = 1e5  # metres
_ON_MAP = (1e6, 1e7)  # metres from the origin, in any national system
_ANYWHERE = 1e12  # the extent of a block that is in another file
_UNDEFINED = Definition(0, 0j, False)


class Site(NamedTuple):
    """The one place where a block is drawn."""

    parent: int
    placement: Placement  # onto the ground
    anchor: complex  # the insert's own point, on the ground
    always_opened: bool


class Table(NamedTuple):
    """Values by key, for many keys at a time. The last row is for any other key."""

    keys: Ints
    rows: np.ndarray

    @classmethod
    def of(cls, values: dict[int, object], default: object) -> "Table":
        keys = sorted(values)
        return cls(np.array([*keys, PAPER], dtype=np.int64), np.array([*(values[key] for key in keys), default]))

    def __call__(self, keys: Ints) -> np.ndarray:
        found = np.searchsorted(self.keys[:-1], keys)
        return self.rows[np.where(self.keys[found] == keys, found, -1)]


class Plan(NamedTuple):
    """By the keys of places."""

    is_open: Table
    frames: Table  # the parts of the placement, and then how far the block's insert moves on the ground
    corners: Table  # of what a block draws, from its base point
    is_external: Table
    has_content: Table
    is_world: Table  # what it draws lies in the zone even before it is inserted

    def placements(self, places: Ints) -> tuple[Placement, Placement]:
        """Before and after."""
        direct, mirror, offset, shift = self.frames(places).T
        return Placement(direct, mirror, offset), Placement(direct, mirror, offset + shift)

    def shifts(self, places: Ints) -> np.ndarray:
        return self.frames(places)[:, -1]


class Blocks:
    def __init__(self, found: Survey) -> None:
        self._found = found
        self._children: dict[int, dict[int, Use]] = defaultdict(dict)
        for (place, block), use in found.uses.items():
            self._children[place][block] = use
        self._corners: dict[int, list[complex]] = {}  # measured from the base point; children before their parents
        for place in (MODEL, PAPER):
            self._measure(place, ())
        self._sites = self._single_sites()

    def sample(self) -> Sample:
        """Positions on the ground. A title frame near the origin may have more than the map, and tells no zone."""
        frames = Table.of({block: site.placement for block, site in self._sites.items()}, [np.nan] * 3)
        samples = [NO_SAMPLE]
        for points, places, lines in self._found.samples:
            points = Placement(*frames(places).T)(points)
            drawn = np.isfinite(points)
            samples.append(Sample(join(points.real[drawn], points.imag[drawn]), lines[drawn]))
        points, lines = map(np.concatenate, zip(*samples, strict=True))
        distances = np.abs(points)
        if ((distances > _ON_MAP[0]) & (distances < _ON_MAP[1])).any():
            points, lines = points[distances > NEAR_ORIGIN], lines[distances > NEAR_ORIGIN]
        return Sample.merge([Sample(points, lines)])

    def plan(self, mover: Mover) -> Plan:
        anchors = np.array([site.anchor for site in self._sites.values()])
        corners = [
            site.placement(np.add(self._corners[block], self._definition(block).base))
            for block, site in self._sites.items()
        ]
        gaps = misses(mover, anchors, factor(mover, anchors), np.array(corners).T)
        rigid: Bools = (gaps <= RIGID) & (not mover.mirrors)
        moved = image(mover, anchors)
        shifts = (moved if mover.decimals is None else moved.round(mover.decimals)) - anchors
        frames = {MODEL: (*Placement(), 0j)}
        for (block, site), carried, shift in zip(self._sites.items(), rigid, shifts, strict=True):
            if block != MODEL and site.parent in frames and (site.always_opened or not carried):
                stays = site.always_opened or np.isnan(shift)
                frames[block] = (*site.placement, frames[site.parent][-1] if stays else shift)
        middles = np.mean(list(self._corners.values()), axis=1)
        is_world = np.isfinite(image(mover, middles)) & np.isnan(image(mover, np.zeros(1, dtype=complex)))
        return Plan(
            Table.of(dict.fromkeys(frames, True), False),
            Table.of(dict(frames), frames[MODEL]),
            Table.of(dict(self._corners), [0j] * 4),
            Table.of({block: found.external for block, found in self._found.definitions.items()}, False),
            Table.of(dict.fromkeys(self._found.extents, True), False),
            Table.of(dict(zip(self._corners, is_world.tolist(), strict=True)), False),
        )

    def _definition(self, block: int) -> Definition:
        return self._found.definitions.get(block, _UNDEFINED)

    def _measure(self, block: int, outer: tuple[int, ...]) -> list[complex]:
        if block not in self._corners:
            line, base, external = self._definition(block)
            if block in outer or len(outer) > MAX_DEPTH:
                raise error_at(line, Message("dxf.nested_too_deep", most=MAX_DEPTH))
            points = list(self._found.extents.get(block, ()))
            for child, use in self._children[block].items():
                corners = self._measure(child, (*outer, block))
                if use.alike:
                    points += [use.placement(corner) for corner in corners]
                else:
                    points += use.anchors.grown(use.scale * max(map(abs, corners)))
            extent = Extent.around([point - base for point in points] or [0j])
            unknown = external or not max(map(abs, extent)) < _ANYWHERE
            self._corners[block] = (Extent(0j, 0j).grown(_ANYWHERE) if unknown else extent).corners
        return self._corners[block]

    def _single_sites(self) -> dict[int, Site]:
        """Parents before their children."""
        sites, scattered = {MODEL: Site(MODEL, Placement(), 0j, True)}, {PAPER}
        for place in reversed(self._corners):
            if place in scattered:
                sites.pop(place, None)
            for block, use in self._children[place].items():
                site = self._site(place, sites[place], block, use) if place in sites else None
                if not site or sites.setdefault(block, site) != site:
                    scattered.add(block)
        return sites

    def _site(self, parent: int, around: Site, block: int, use: Use) -> Site | None:
        outer, own, definition = around.placement, use.placement, self._definition(block)
        if use.dimension is None:
            own = own._replace(offset=own(-definition.base))
        elif use.flipped and (extent := self._found.extents.get(block)) and extent.low.real * use.dimension.real < 0:
            own = own._replace(direct=0j, mirror=-1 + 0j)  # some programs write the block in the dimension's plane
        placement = outer.around(own)
        if not use.alike or definition.external or definition is _UNDEFINED or not placement.keeps_shapes:
            return None
        always_opened = use.dimension is not None or not use.placement.offset
        if around.always_opened and around.parent == MODEL:  # its insert stays, so being in it is being in the model
            parent = MODEL
        return Site(parent, placement, outer(use.placement.offset), always_opened)
