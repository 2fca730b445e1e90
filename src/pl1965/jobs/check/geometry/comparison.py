"""A batch of geometries against their sources."""

from dataclasses import dataclass

import numpy as np
import shapely

from ....arrays import Bools, Floats, Ints, Points, owners
from ....formats.binary.geometry_types import CURVES
from ....formats.gdal.driver import Driver
from ....messages import Message
from ..witness import FormulaWitness
from . import arcs, measures
from .pairing import Pairing
from .shapes import HOLE, SHELL, Blobs, Shapes

_ARC_SLACK = 0.001  # metres: the image of a circle is not quite a circle
_DIGITS = 1e-14  # of a Z or M value, which a format may keep as text


@dataclass(frozen=True)
class Freedom:
    """What may differ, besides the vertices' places."""

    driver: Driver  # of the output
    copied: bool  # the output is a patched copy

    @property
    def regroups(self) -> bool:
        """Whether rings may be in another order. Where none is stored with its polygon, GDAL sorts them as it reads."""
        return not self.copied or not self.driver.tells_multiple

    @property
    def straightens(self) -> bool:
        return not self.copied and not self.driver.shapes >= CURVES


class GeometryComparison:
    """Making one does the heavy work, in any thread. `report` tells the witness."""

    def __init__(self, old: Blobs, new: Blobs, ids: Ints, witness: FormulaWitness, freedom: Freedom) -> None:
        self.ids, self.witness, self.freedom, self.findings = ids, witness, freedom, witness.findings
        self.old, self.new = Shapes.of(old), Shapes.of(new)
        self.foreseen = witness.foresee(self.old.points)
        self.expected, self.stayed = self.foreseen.expected, np.zeros(len(ids), dtype=bool)
        if (refused := np.isnan(self.expected)).any():  # a feature with a refused vertex stays where it was
            self.stayed[owners(self.old.starts, np.flatnonzero(refused))] = True
            self.expected = np.where(np.repeat(self.stayed, np.diff(self.old.starts)), self.old.points, self.expected)
        self.straightened = self.old.having(self.old.arcs) & ~self.new.having(self.new.arcs)
        self.pairing = Pairing(self.old, self.new, self.expected, 2 * witness.allowance)
        self.pairing.settle(reorder=freedom.regroups, skip=self.straightened)
        self.compared = self.pairing.paired & ~self.straightened
        self.partners = self.pairing.vertices()
        self.invalid = measures.became_invalid(self.old, self.new)
        self.areas = measures.areas(self.old), measures.areas(self.new)

    def report(self) -> None:
        self._structure()
        known = np.repeat(self.compared, np.diff(self.old.starts))
        for geometry in np.flatnonzero(self.straightened & (np.diff(self.new.starts) > 0)):
            known[self._follow_arcs(int(geometry))] = True
        found = self.expected.copy()
        found[known] = self.new.points[self.partners[known]]
        self.witness.judge(self.foreseen, found, self.old.starts, self.ids)
        self._extra("Z", self.old.heights, self.new.heights, known, held=self.freedom.driver.z)
        self._extra("M", self.old.measures, self.new.measures, known, held=self.freedom.driver.m)
        if self.witness.decimals is not None and not self.witness.step:
            self._rounding(found, known, self.witness.decimals)
        self.findings.became_invalid += self.ids[self.invalid].tolist()
        polygons = np.flatnonzero(self.areas[0] > 0)
        places = self.old.points[self.old.starts[polygons]]
        self.witness.areas(self.areas[0][polygons], self.areas[1][polygons], self.ids[polygons], places)

    def _lose(self, what: Message, geometries: Bools | Ints, *, excused: bool = False) -> None:
        if len(ids := self.ids[geometries]):
            self.findings.lose(what, ids.tolist(), excused=excused)

    def _structure(self) -> None:
        old, new, pairing, freedom = self.old, self.new, self.pairing, self.freedom
        corrupt = (old.skeletons < 0) | (new.skeletons < 0)
        self._lose(Message("check.geometry_unreadable"), corrupt)
        straightened = self.straightened & (np.diff(new.starts) > 0)
        self._lose(Message("check.straightened"), straightened, excused=freedom.straightens)
        self._lose(Message("check.vertex_count"), ~self.compared & ~straightened & ~corrupt)

        paths = self.compared[old.owners]
        partners, rings = pairing.partners[paths], old.roles >= SHELL
        retyped, reroled = np.zeros((2, len(paths)), dtype=bool)
        retyped[paths] = old.arcs[paths] != new.arcs[partners]
        retyped[paths] |= np.minimum(old.roles[paths], SHELL) != np.minimum(new.roles[partners], SHELL)
        reroled[paths] = rings[paths] & ((old.roles[paths] == HOLE) != (new.roles[partners] == HOLE))
        changed = old.having(retyped)
        if not freedom.regroups:
            changed |= (old.skeletons != new.skeletons) & self.compared & ~corrupt & ~old.having(pairing.closed)
        self._lose(Message("check.geometry_type"), changed)
        self._holes(np.flatnonzero(old.having(reroled) & ~changed))

        may_turn = rings & (self.witness.mirrors or not freedom.copied)
        self._lose(Message("check.reversed"), old.having(paths & pairing.turned & ~may_turn))
        closed = old.having(paths & pairing.closed)
        self._lose(Message("check.rings_closed"), closed, excused=not freedom.copied)
        if freedom.regroups:
            emptied = self.compared & ((old.skeletons == 0) != (new.skeletons == 0))
            kinds = old.kinds[emptied]
            held = np.isin(kinds, list(freedom.driver.empty_shapes)) | freedom.copied
            self._lose(Message("check.empty_geometry"), np.flatnonzero(emptied)[held])
            self._lose(Message("check.empty_geometry"), np.flatnonzero(emptied)[~held], excused=True)

    def _holes(self, geometries: Ints) -> None:
        """GDAL tells holes by their turn or their place, which mean nothing in an invalid polygon."""
        sound = measures.valid(self.old.blobs.part(geometries))
        if self.witness.decimals is not None:
            sound &= ~np.isin(geometries, self.invalid)
        self._lose(Message("check.holes"), geometries[sound])

    def _follow_arcs(self, geometry: int) -> Ints:
        """Judge the segments that stand for a geometry's arcs, and pair its other stored points, which it returns."""
        old, new = self.old, self.new
        first, last = old.starts[geometry : geometry + 2]
        middles = arcs.middles_of(old, np.arange(*old.first_paths[geometry : geometry + 2])) - first
        bounds = new.path_starts[new.first_paths[geometry] : new.first_paths[geometry + 1] + 1]
        expected, found = self.expected[first:last], new.points[bounds[0] : bounds[-1]]
        if not (np.isfinite(expected).all() and np.isfinite(found).all()):
            self.findings.misplace([int(self.ids[geometry])])
            return np.empty(0, dtype=np.int64)
        paths = [np.append(path, path[-1]) for path in np.split(found, bounds[1:-1] - bounds[0])]
        lines = shapely.multilinestrings([shapely.linestrings(path.imag, path.real) for path in paths])
        nearest, astray = arcs.traced(expected, middles, found, lines)
        if astray > _ARC_SLACK / self.witness.metres + 2 * self.witness.allowance:
            self.findings.deviation = max(self.findings.deviation, astray * self.witness.metres)
            self.findings.misplace([int(self.ids[geometry])])
        self.partners[first:last] = bounds[0] + nearest
        return np.delete(np.arange(first, last), middles)

    def _extra(self, name: str, old: Floats | None, new: Floats | None, known: Bools, *, held: bool) -> None:
        """Z or M."""
        if old is None and new is None:
            return
        vertices = np.flatnonzero(known)
        nothing = np.full(len(vertices), np.nan)
        before = nothing if old is None else old[vertices]
        after = nothing if new is None else new[self.partners[vertices]]
        tolerance = 0 if self.freedom.copied else _DIGITS
        same = np.isclose(after, before, rtol=tolerance, atol=tolerance, equal_nan=True)
        if not self.freedom.copied:  # beside geometries that have it, one that has none gets zeros
            same |= np.isnan(before) & (after == 0) & (old is not None or not self.freedom.driver.mixes_dimensions)
        lost = np.isnan(after) & ~same
        # GDAL drops M when it makes segments of arcs, and then writes zeros beside geometries that kept theirs.
        with_arcs = ~same & np.repeat(self.straightened, np.diff(self.old.starts))[vertices] & (name == "M")
        with_arcs &= np.nan_to_num(after) == 0
        same, lost = same | with_arcs, lost & ~with_arcs
        for code, chosen, excused in (
            ("check.values_lost", with_arcs, True),
            ("check.values_lost", lost, not held),
            ("check.values_changed", ~same & ~lost, False),
        ):
            geometries = np.unique(owners(self.old.starts, vertices[chosen]))
            self._lose(Message(code, name=name), geometries, excused=excused)

    def _rounding(self, found: Points, known: Bools, decimals: int) -> None:
        moved = np.flatnonzero(known & (found != self.old.points))
        unrounded = np.abs(found[moved] - np.round(found[moved], decimals)) > 1e-15 * np.abs(found[moved])
        self._lose(Message("check.not_rounded", count=decimals), np.unique(owners(self.old.starts, moved[unrounded])))
