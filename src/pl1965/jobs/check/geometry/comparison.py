"""The comparison of one batch of geometries with their sources."""

from dataclasses import dataclass

import numpy as np
import shapely

from ....arrays import Bools, Floats, Ints, Points
from ....formats.binary.geometry_types import CURVES
from ....formats.gdal.driver import Driver
from ....messages import Message
from ..witness import FormulaWitness
from . import arcs, measures
from .pairing import PathPairing
from .shapes import FlatGeometries
from .wkb_reader import CORRUPT, HOLE, NULL, SHELL, WkbBlobs

_ARC_SLACK = 0.001  # metres, because the image of a circle is not quite a circle
_TEXT_PRECISION = 1e-14  # of a Z or M value, which a format may keep as text with 15 digits
_FLOAT_PRECISION = 1e-15  # of a coordinate, within which it counts as a rounded number


@dataclass(frozen=True)
class Leeway:
    """What may differ between a source and its output, besides the places of the vertices."""

    driver: Driver  # of the output
    rewritten: bool  # whether the output is a rewritten copy of the source, and not a translation by GDAL

    @property
    def may_regroup(self) -> bool:
        """Whether rings may come in another order, and single geometries may become multiple.

        That is so in any translation. It is so in a copy too if the format does not store rings with their polygon,
        because GDAL then sorts them as it reads.
        """
        return not self.rewritten or not self.driver.tells_multiple

    @property
    def may_straighten(self) -> bool:
        """Whether arcs may become straight segments."""
        return not self.rewritten and not self.driver.shapes >= CURVES


class GeometryComparison:
    """The comparison of one batch of geometries with their sources, which are equally many and in the same order.

    The constructor does the slow part and records nothing, so several batches can be prepared in threads at once.
    `report` then gives the findings to the witness, and must be called for one batch at a time, in their order.
    """

    def __init__(self, old: WkbBlobs, new: WkbBlobs, ids: Ints, witness: FormulaWitness, leeway: Leeway) -> None:
        self.ids, self.old, self.new = ids, FlatGeometries(old), FlatGeometries(new)
        self._witness, self._findings, self._leeway = witness, witness.findings, leeway
        self._forecast = witness.forecast(self.old.points)

        # A feature with a refused vertex is expected to stay where it was.
        self._expected, self.stayed = self._forecast.expected, np.zeros(len(ids), dtype=bool)
        if (refused := np.isnan(self._expected)).any():
            self.stayed[self.old.owning(np.flatnonzero(refused))] = True
            self._expected = np.where(self.old.by_vertex(self.stayed), self.old.points, self._expected)

        # A geometry whose arcs became segments has other vertices, and is compared in its own way.
        self._lost_arcs = self.old.has_arcs & ~self.new.has_arcs
        self._straightened = self._lost_arcs & (self.new.vertex_counts > 0)
        self._pairing = PathPairing(self.old, self.new, self._expected, 2 * witness.allowance)
        self._pairing.settle(reorder=leeway.may_regroup, skip=self._lost_arcs)
        self._paired = self._pairing.paired_geometries & ~self._lost_arcs
        self._vertex_partners = self._pairing.vertex_partners()

        self._became_invalid = measures.became_invalid(self.old, self.new)
        self._old_areas, self._new_areas = measures.areas(self.old), measures.areas(self.new)

    def report(self) -> None:
        witness, driver = self._witness, self._leeway.driver
        self._judge_structure()

        has_partner = self.old.by_vertex(self._paired)
        for geometry in np.flatnonzero(self._straightened).tolist():
            has_partner[self._follow_arcs(geometry)] = True
        # A vertex with no partner has been reported already, so it is shown to the witness as being in its place.
        found = self._expected.copy()
        found[has_partner] = self.new.points[self._vertex_partners[has_partner]]
        witness.judge(self._forecast, found, self.old.starts, self.ids)

        self._judge_values("Z", self.old.z_values, self.new.z_values, has_partner, format_holds=driver.z)
        self._judge_values("M", self.old.m_values, self.new.m_values, has_partner, format_holds=driver.m)
        if witness.decimals is not None and not witness.step:
            self._judge_rounding(found, has_partner, witness.decimals)

        self._findings.became_invalid += self.ids[self._became_invalid].tolist()
        polygons = np.flatnonzero(self._old_areas > 0)
        first_vertices = self.old.points[self.old.starts[polygons]]
        witness.areas(self._old_areas[polygons], self._new_areas[polygons], self.ids[polygons], first_vertices)

    def _record(self, loss: Message, geometries: Bools | Ints, *, excused: bool = False) -> None:
        """Record a loss in some geometries, if there are any."""
        if len(ids := self.ids[geometries]):
            self._findings.lose(loss, ids.tolist(), excused=excused)

    def _judge_structure(self) -> None:
        """Compare all but the coordinates: the numbers of parts and vertices, their types, and their directions."""
        old, new, leeway = self.old, self.new, self._leeway
        corrupt = (old.skeletons == CORRUPT) | (new.skeletons == CORRUPT)
        self._record(Message("check.geometry_unreadable"), corrupt)
        self._record(Message("check.straightened"), self._straightened, excused=leeway.may_straighten)
        self._record(Message("check.vertex_count"), ~self._paired & ~self._straightened & ~corrupt)

        paired_paths = self._paired[old.path_owners]
        closed = old.having(paired_paths & self._pairing.closed_rings)
        retyped, holes_changed = self._changed_paths(paired_paths)
        if not leeway.may_regroup:
            retyped |= (old.skeletons != new.skeletons) & self._paired & ~corrupt & ~closed
        self._record(Message("check.geometry_type"), retyped)
        self._judge_holes(np.flatnonzero(holes_changed & ~retyped))

        may_reverse = old.is_ring & (self._witness.mirrors or not leeway.rewritten)
        self._record(Message("check.reversed"), old.having(paired_paths & self._pairing.reversed & ~may_reverse))
        self._record(Message("check.rings_closed"), closed, excused=not leeway.rewritten)
        if leeway.may_regroup:  # otherwise the skeletons have been compared, and they tell empty from null
            self._judge_empties()

    def _changed_paths(self, paired_paths: Bools) -> tuple[Bools, Bools]:
        """Find the geometries in which a path is of another type, and those in which a ring became or left a hole."""
        old, new, partners = self.old.paths, self.new.paths, self._pairing.partners[paired_paths]
        old_roles, new_roles = old.roles[paired_paths], new.roles[partners]
        retyped, hole_changed = np.zeros((2, len(paired_paths)), dtype=bool)
        other_shape = np.minimum(old_roles, SHELL) != np.minimum(new_roles, SHELL)  # a point, a line or any ring
        retyped[paired_paths] = other_shape | (old.is_arcs[paired_paths] != new.is_arcs[partners])
        hole_changed[paired_paths] = (old_roles >= SHELL) & ((old_roles == HOLE) != (new_roles == HOLE))
        return self.old.having(retyped), self.old.having(hole_changed)

    def _judge_holes(self, geometries: Ints) -> None:
        """Fault a changed hole only in a valid polygon. GDAL tells holes by direction or place, which need validity."""
        valid = measures.are_valid(self.old.blobs.part(geometries))
        if self._witness.decimals is not None:
            valid &= ~np.isin(geometries, self._became_invalid)
        self._record(Message("check.holes"), geometries[valid])

    def _judge_empties(self) -> None:
        """Record the empty geometries that became null, and the null ones that became empty."""
        changed = np.flatnonzero(self._paired & ((self.old.skeletons == NULL) != (self.new.skeletons == NULL)))
        avoidable = np.isin(self.old.types[changed], list(self._leeway.driver.empty_shapes)) | self._leeway.rewritten
        self._record(Message("check.empty_geometry"), changed[avoidable])
        self._record(Message("check.empty_geometry"), changed[~avoidable], excused=True)

    def _follow_arcs(self, geometry: int) -> Ints:
        """Judge the segments that stand for one geometry's arcs, and pair its vertices with the nearest new ones.

        Return the vertices that now have a partner, which are all but the middle points of the arcs.
        """
        old_paths, new_paths = self.old.paths_of(geometry), self.new.paths_of(geometry)
        old_start, old_stop = self.old.starts[geometry : geometry + 2]
        new_start, new_stop = self.new.starts[geometry : geometry + 2]
        expected, found = self._expected[old_start:old_stop], self.new.points[new_start:new_stop]
        if not (np.isfinite(expected).all() and np.isfinite(found).all()):
            self._findings.misplace([int(self.ids[geometry])])
            return np.empty(0, dtype=np.int64)

        middles = arcs.middles_of(self.old, np.arange(old_paths.start, old_paths.stop)) - old_start
        lines = _as_lines(found, self.new.path_starts[new_paths] - new_start)
        nearest_found, straying = arcs.trace(expected, middles, found, lines)
        if straying > _ARC_SLACK / self._witness.metres_per_unit + 2 * self._witness.allowance:
            self._findings.add_deviation(straying * self._witness.metres_per_unit)
            self._findings.misplace([int(self.ids[geometry])])
        self._vertex_partners[old_start:old_stop] = new_start + nearest_found
        return np.delete(np.arange(old_start, old_stop), middles)

    def _judge_values(
        self, name: str, old: Floats | None, new: Floats | None, has_partner: Bools, *, format_holds: bool
    ) -> None:
        """Compare the Z values or the M values. `format_holds` is whether the output's format can store them."""
        if old is None and new is None:
            return
        vertices = np.flatnonzero(has_partner)
        absent = np.full(len(vertices), np.nan)
        before = absent if old is None else old[vertices]
        after = absent if new is None else new[self._vertex_partners[vertices]]
        tolerance = 0 if self._leeway.rewritten else _TEXT_PRECISION
        same = np.isclose(after, before, rtol=tolerance, atol=tolerance, equal_nan=True)
        # In a translation, a geometry that lacks the dimension may get zeros, to match those that have it.
        if not self._leeway.rewritten and (old is not None or not self._leeway.driver.mixes_dimensions):
            same |= np.isnan(before) & (after == 0)

        # GDAL drops M when it makes segments of arcs, and then writes zeros beside geometries that kept theirs.
        dropped = (name == "M") & self.old.by_vertex(self._lost_arcs)[vertices] & (np.nan_to_num(after) == 0)
        lost_with_arcs, unexplained = ~same & dropped, ~same & ~dropped
        lost, changed = unexplained & np.isnan(after), unexplained & ~np.isnan(after)
        values_lost = Message("check.values_lost", name=name)
        self._record(values_lost, self.old.owning(vertices[lost_with_arcs]), excused=True)
        self._record(values_lost, self.old.owning(vertices[lost]), excused=not format_holds)
        self._record(Message("check.values_changed", name=name), self.old.owning(vertices[changed]))

    def _judge_rounding(self, found: Points, has_partner: Bools, decimals: int) -> None:
        moved = np.flatnonzero(has_partner & (found != self.old.points))
        unrounded = np.abs(found[moved] - np.round(found[moved], decimals)) > _FLOAT_PRECISION * np.abs(found[moved])
        self._record(Message("check.not_rounded", count=decimals), self.old.owning(moved[unrounded]))


def _as_lines(points: Points, path_starts: Ints) -> shapely.Geometry:
    # Each path's last vertex is doubled, because shapely makes no line of a single vertex.
    paths = [np.append(path, path[-1]) for path in np.split(points, path_starts[1:])]
    return shapely.multilinestrings([shapely.linestrings(path.imag, path.real) for path in paths])
