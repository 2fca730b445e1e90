"""Comparing a converted layer with its source, feature by feature, using none of the code that wrote it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from ...arrays import Box, Floats, Points, join, owners
from ...formats.gdal import reading as ogr
from ...formats.gdal.losses import same_value
from ...formats.gdal.reading import Feature
from ...geodesy.systems import METRES_IN_A_DEGREE
from ...layers.conversion import Conversion
from ...local.boundary import Boundary
from ...local.correction import LocalCorrection
from ...messages import listing

_DIRECT_PAIRS = 100_000_000  # for each layer: how much of Hausbrandt's sum is redone term by term
_ON_BOUNDARY = 0.01  # metres
_MISPLACED = "vertices are not where the formulas put them"


@dataclass
class Comparison:
    conversion: Conversion | None  # None for a layer that should not have changed at all
    tolerance: float
    same_format: bool
    curved: bool = False
    boundary: Boundary | None = None

    counts: list[int] = field(default_factory=lambda: [0, 0])
    vertices: int = 0
    placed: int = 0  # features of the output that have a vertex
    corners: Points = field(default_factory=lambda: np.empty(0, dtype=complex))  # of the output
    deviation: float = 0.0
    faults: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    became_invalid: list[int] = field(default_factory=list)
    areas: Floats = field(default_factory=lambda: np.zeros(2))
    largest_area_change: float = 0.0
    boundary_vertices: int = 0
    boundary_distance: float = 0.0
    samples: list[Points] = field(default_factory=list)
    _direct_pairs_left: int = _DIRECT_PAIRS

    def run(self, old: Iterator[Feature], new: Iterator[Feature]) -> None:
        for batch in ogr.batches(old):
            others = list(islice(new, len(batch)))
            self.counts = [self.counts[0] + len(batch), self.counts[1] + len(others)]
            pairs = [pair for pair in zip(batch, others, strict=False) if self._same_apart_from_place(*pair)]
            if pairs:
                self._compare_places(*map(list, zip(*pairs, strict=True)))
        self.counts[1] += sum(1 for _ in new)

    def problems(self, unit: str) -> list[str]:
        if self.counts[0] != self.counts[1]:
            first = min((ids[0] for ids in self.faults.values()), default=None)
            where = "at the end" if first is None else f"at {unit} {first}"
            old, new = self.counts
            return [f"the source has {old:,} {unit}s and the output {new:,}; they first differ {where}"]
        size = {_MISPLACED: f", by up to {self.deviation:.4f} m"}
        return [f"{fault}{size.get(fault, '')}: {unit} {listing(ids)}" for fault, ids in self.faults.items()]

    def _same_apart_from_place(self, old: Feature, new: Feature) -> bool:
        """Note what differs. Returns whether the vertices can be compared."""
        faults = ["the feature id changed"] * (self.same_format and old.id != new.id)
        # A format may add fields and shorten names, but it keeps their order.
        renamed = (value for name, value in new.properties.items() if name not in old.properties and name != "gml_id")
        for name, before in old.properties.items():
            after = new.properties[name] if name in new.properties else next(renamed, None)
            exact = before == after or (before != before and after != after)
            if not (exact or (not self.same_format and same_value(before, after))):
                faults.append(f"the attribute {name} changed")
        before, after = (ogr.paths(feature.geometry) for feature in (old, new))
        shapes = [sorted(map(len, paths)) for paths in (before, after)]
        comparable = self.curved or shapes[0] == shapes[1]
        if not comparable:
            faults.append("the number of vertices or parts changed")
        elif (
            before
            and self.same_format
            and old.geometry
            and new.geometry
            and old.geometry["type"] != new.geometry["type"]
        ):
            faults.append("the geometry type changed")
        elif shapes[0] == shapes[1] and not self._same_heights(before, after):
            faults.append("Z values changed")
        for fault in faults:
            self.faults[fault].append(old.id)
        return comparable

    def _same_heights(self, before: list[Any], after: list[Any]) -> bool:
        old, new = ([vertex[2] for path in paths for vertex in path if len(vertex) > 2] for paths in (before, after))
        if old == new or (not old and not self.same_format):
            return True
        if len(old) != len(new):
            return False
        if self._may_reorder:
            old, new = sorted(old), sorted(new)
        rounding = 1e-6 if self.curved or not self.same_format else 0
        return bool(np.allclose(old, new, rtol=0, atol=rounding, equal_nan=True))

    @property
    def _may_reorder(self) -> bool:
        """Formats turn rings their own way, and a mirror turns them round."""
        return not self.same_format or bool(self.conversion and self.conversion.mover.mirrors)

    def _compare_places(self, old: list[Feature], new: list[Feature]) -> None:
        *stored, starts, ids = ogr.arrays_of(old)
        *written, new_starts, _ = ogr.arrays_of(new)
        expected, found, unit = join(*stored), join(*written), 1.0
        self.vertices += len(expected)
        self.placed += int(np.count_nonzero(np.diff(new_starts)))
        if len(finite := found[np.isfinite(found)]):
            self.corners = Box.around(np.concatenate([self.corners, finite])).corners
        if self.conversion and len(expected):
            points = join(*self.conversion.mend(*stored))
            moved = self._recompute(self.conversion, points)
            refused = owners(starts, np.flatnonzero(np.isnan(moved)))
            kept = np.repeat(np.isin(np.arange(len(ids)), refused), np.diff(starts))
            if not self.conversion.finish.keep_outside:
                for number in ids[np.unique(refused)].tolist():
                    self.faults["outside the zone, so not converted (if that was meant, give --outside keep)"].append(
                        number
                    )
            expected = np.where(kept, expected, moved)
            self.samples.append(points[~kept][:: len(points) // 200 + 1])
            unit = METRES_IN_A_DEGREE if self.conversion.model.end.in_degrees else 1.0
            if self.boundary and len(found) == len(points):
                self._measure_boundary(self.boundary, self.conversion, points[~kept], found[~kept])
            self._compare_shapes(old, new)

        if np.array_equal(starts, new_starts):
            gaps = np.where(np.isfinite(expected), np.nan_to_num(np.abs(found - expected) * unit, nan=np.inf), 0)
            close = gaps <= self.tolerance + (unit * _arc_allowance(expected) if self.curved else 0)
            self.deviation = max(self.deviation, gaps[gaps <= self.tolerance].max(initial=0))
            doubtful = np.unique(owners(starts, np.flatnonzero(~close)))
        else:
            doubtful = np.arange(len(ids))
        for k in doubtful:
            one, other = expected[starts[k] : starts[k + 1]], found[new_starts[k] : new_starts[k + 1]]
            if self.curved and len(one) != len(other) and _same_curve(one, other):
                continue
            gap = unit * self._gap(one, other)
            stretch = abs(_length(one, old[k]) - _length(other, new[k])) * unit
            if gap <= self.tolerance and stretch > 2 * len(one) * self.tolerance:
                self.faults["vertices are in another order"].append(int(ids[k]))
            self.deviation = max(self.deviation, gap)
            if gap > self.tolerance:
                self.faults[_MISPLACED].append(int(ids[k]))

    def _recompute(self, conversion: Conversion, points: Points) -> Points:
        with np.errstate(all="ignore"):
            for step in conversion.model.pipeline.steps:
                local = next((s for s in (step, step.inverse) if isinstance(s, LocalCorrection) and s.hausbrandt), None)
                if not local or not local.hausbrandt:
                    points = step.formula(points)
                    continue
                # The direct sum would take hours for a county, so past a budget the compiled one stands in.
                terms = len(local.hausbrandt.values) * (1 if local is step else 10)
                direct = min(len(points), max(2, self._direct_pairs_left // terms))
                self._direct_pairs_left -= direct * terms
                points = np.concatenate([step.formula(points[:direct]), step(points[direct:])])
        return points

    def _gap(self, expected: Points, found: Points) -> float:
        """How far one feature is off."""
        if not (len(expected) and len(found) and np.isfinite(found).all() and np.isfinite(expected).all()):
            return 0.0 if len(expected) == len(found) == 0 else np.inf
        if len(expected) == len(found) and not self._may_reorder:
            return float(np.abs(found - expected).max())
        one, other = (shapely.points(points.imag, points.real) for points in (expected, found))
        nearest = (
            shapely.STRtree(a).query_nearest(b, return_distance=True)[1] for a, b in ((one, other), (other, one))
        )
        return float(max(distances.max() for distances in nearest))

    def _compare_shapes(self, old: list[Feature], new: list[Feature]) -> None:
        before, after = (np.array([_shape(feature) for feature in features], dtype=object) for features in (old, new))
        broken = shapely.is_valid(before) & ~shapely.is_valid(after)
        self.became_invalid += [old[k].id for k in np.flatnonzero(broken)]
        areas = np.nan_to_num([shapely.area(before), shapely.area(after)], posinf=0)
        self.areas += areas.sum(axis=1)
        measurable = areas[0] > 0.01
        change = np.abs(areas[1, measurable] / areas[0, measurable] - 1).max(initial=0)
        self.largest_area_change = max(self.largest_area_change, float(change))

    def _measure_boundary(self, boundary: Boundary, conversion: Conversion, points: Points, found: Points) -> None:
        """Of the vertices that the official chain puts on the PRG, how far the output has them from it."""
        on_line = boundary.distance(conversion.model.official.pipeline(points), 1.0) <= _ON_BOUNDARY
        if count := int(on_line.sum()):
            self.boundary_vertices += count
            line = shapely.multilinestrings([shapely.linestrings(part.imag, part.real) for part in boundary.lines])
            shapely.prepare(line)
            gaps = shapely.length(shapely.shortest_line(line, shapely.points(found[on_line].imag, found[on_line].real)))
            self.boundary_distance = max(self.boundary_distance, float(np.nanmax(gaps)))


def _length(points: Points, feature: Feature) -> float:
    """Of all lines and rings: the same whichever way they run, but not if vertices change places."""
    if not feature.geometry or feature.geometry["type"].endswith("Point"):
        return 0.0
    ends = np.cumsum([len(path) for path in ogr.paths(feature.geometry)], dtype=int)
    return float(sum(np.abs(np.diff(path)).sum() for path in np.split(points, ends)))


def _arc_allowance(points: Points) -> Floats:
    """fiona draws an arc as equal segments. Their joints are not stored, and the image of a circle is not
    quite a circle, so they may be off by about half of what the segments themselves are.
    """
    edges = np.diff(points, prepend=np.nan, append=np.nan)
    lengths, turns = np.abs(edges), np.abs(np.angle(edges[1:] * edges[:-1].conj(), deg=True))
    on_arc = (
        np.isclose(lengths[:-1], lengths[1:], rtol=1e-3, atol=0) & (turns > 0.01) & (turns < 5)
    )  # GDAL's step is 4°
    return np.where(on_arc, 0.005 * lengths[1:], 0)


def _same_curve(one: Points, other: Points) -> bool:
    """For an arc that fiona drew with a different number of segments."""
    if min(len(one), len(other)) < 2:
        return False
    lines = [shapely.linestrings(points.imag, points.real) for points in (one, other)]
    return bool(shapely.hausdorff_distance(*lines) <= 2 * _arc_allowance(one).max())


def _shape(feature: Feature) -> Any:
    try:
        return shape(feature.geometry) if ogr.paths(feature.geometry) else None
    except (ValueError, shapely.errors.ShapelyError):  # a ring of two points, say: invalid in any system
        return None
