"""Writing the moved copy of a drawing, and telling what could not be moved."""

import re
import shutil
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ....arrays import Ints, Points
from ....errors import Error
from ....messages import Message, listing
from ...angles import AngleColumn
from ...layer import Unit
from ...mover import Mover
from ...text.chunks import error_at, map_chunks
from ...text.lines import shown
from ..blocks import Blocks, Plan
from ..placement import image
from ..roles import MULTILEADERS, Role, Roles
from ..scan import Chunk, chunks
from ..survey import Survey
from .arcs import Arcs
from .directions import turn_attributes, turn_directions
from .inserts import Inserts
from .positions import Move
from .views import Views

_MOST_DRIFT = 0.005  # metres; past it the user is told
_DIGITS = 7  # of a coordinate's whole metres
_COORDINATE = re.compile(rb"(?<![\d.,])\d{%d}(?!\d)" % _DIGITS)
_BESIDE = 200.0  # metres from a label to the coordinate that it gives


@dataclass
class Findings:
    stuck: dict[Message, list[int]] = field(default_factory=lambda: defaultdict(list))  # the lines of each sort
    drifting: list[int] = field(default_factory=list)
    most_drift: float = 0.0
    labels: list[int] = field(default_factory=list)  # the lines of texts that spell out their own coordinates
    previews: bool = False
    extended: bool = False  # an opened block's insert has a dictionary, which is where a clipping boundary hangs

    def add(self, other: "Findings") -> None:
        for sort, lines in other.stuck.items():
            self.stuck[sort] += lines
        self.drifting += other.drifting
        self.most_drift = max(self.most_drift, other.most_drift)
        self.labels += other.labels
        self.previews |= other.previews
        self.extended |= other.extended


@dataclass(frozen=True)
class Job:
    mover: Mover
    plan: Plan
    content: Points  # a sample, moved
    attributes: list[tuple[int, AngleColumn]]

    def __call__(self, chunk: Chunk) -> tuple[int, memoryview, Findings]:
        with np.errstate(all="ignore"):  # absurd numbers end as NaN, which is refused when it is written
            return len(chunk.data), *self._moved(chunk)

    def _moved(self, chunk: Chunk) -> tuple[memoryview, Findings]:
        roles, found = Roles(chunk, self.plan.is_open(chunk.places)), Findings()
        inserts = Inserts(roles, self.plan)
        _set_aside(roles, inserts, found)
        _require_whole_points(roles)
        if self.mover.mirrors:
            _require_plain(roles, inserts)
        move, arcs = Move(roles, self.plan, self.mover), Arcs(roles)
        move.positions(arcs.ends[0])
        (bent, arc_misses), (carried, block_misses) = arcs.move(move), inserts.move(move)
        records, misses = np.append(bent, carried), np.append(arc_misses, block_misses)
        drifting, misses = np.unique(records[misses > _MOST_DRIFT]), misses[misses > _MOST_DRIFT]
        turn_directions(move)
        for attribute in self.attributes:
            turn_attributes(move, *attribute)
        Views(move.edits, self.mover, self.content).move()
        found.drifting, found.most_drift = chunk.lines(drifting).tolist(), misses.max(initial=0)
        found.labels = _coordinate_labels(move)
        found.previews = _remove_previews(move)
        found.extended = bool((chunk.first(360, inserts.opened) >= 0).any())
        return move.edits.spans.applied(), found


def rewrite(source: Path, path: Path, survey: Survey, mover: Mover, encoding: str | None) -> list[Message]:
    if mover.target.in_degrees:
        raise Error(Message("dxf.degrees"))
    blocks, columns = Blocks(survey), survey.attributes
    content = image(mover, 1j * blocks.sample().points.conj())
    names = columns.keys_by_name(encoding)
    attributes = [
        (names[each.field], AngleColumn.of_text(each, columns.summaries[names[each.field]])) for each in mover.rotations
    ]
    job = Job(mover, blocks.plan(mover), content[np.isfinite(content)], attributes)
    findings, read = Findings(), 0
    with path.open("wb") as output, source.open("rb") as rest:
        for size, data, found in map_chunks(job, chunks(source)):
            output.write(data)
            findings.add(found)
            read += size
        rest.seek(read)
        shutil.copyfileobj(rest, output)
    warnings = _left_behind(findings, mover)
    mover.finish(Unit.LINE)
    warnings += [warning for _, column in attributes for warning in column.warnings(Unit.LINE)]
    return warnings + _doubts(findings, survey)


def _set_aside(roles: Roles, inserts: Inserts, found: Findings) -> None:
    """Note the entities that cannot be moved, and take their roles away."""
    chunk = roles.chunk
    stuck = np.zeros(len(chunk.heads), dtype=bool)
    sorts: list[tuple[Ints, str]] = [
        (np.flatnonzero(roles.unknown), "dxf.of_type"),
        (np.flatnonzero(roles.tilted & roles.chosen), "dxf.tilted"),
        (inserts.external, "dxf.external"),
        (inserts.sharing, "dxf.sharing_a_block"),
        (inserts.stranded, "dxf.stranded"),
    ]
    for records, code in sorts:
        records = np.unique(chunk.leaders[records])
        records = records[~stuck[records]]
        stuck[records] = True
        for kind in np.unique(chunk.kinds[records]):
            alike = records[chunk.kinds[records] == kind]
            sort = Message(code, kind=shown(chunk.text(chunk.heads[alike[0]])))
            found.stuck[sort] += chunk.lines(alike).tolist()
    if stuck.any():
        roles.of_tag[stuck[chunk.leaders][chunk.record]] = Role.NONE


def _remove_previews(move: Move) -> bool:
    """Some readers draw a multileader or a table from its binary preview, which would stay in the old place."""
    chunk, records = move.chunk, move.roles.records("ACAD_TABLE", *MULTILEADERS)
    firsts = chunk.first(310, records)
    firsts = firsts[firsts < chunk.first(10, records)]  # later binary data are the values of cells
    firsts = move.moving(firsts[(firsts >= 0) & np.isin(chunk.codes[firsts - 1], (92, 160))])  # after its size
    if not len(firsts):
        return False
    others = np.flatnonzero(chunk.codes != 310)
    ends = np.append(others, len(chunk.codes))[np.searchsorted(others, firsts)]
    move.edits.remove(np.concatenate(list(map(np.arange, firsts - 1, ends))))
    return True


def _coordinate_labels(move: Move) -> list[int]:
    """As on a sheet's grid or a survey mark. They will name the old place."""
    chunk = move.chunk
    tags = chunk.first(1, move.roles.records("TEXT", "MTEXT", "ATTRIB"))
    tags = move.moving(tags[(tags >= 0) & (chunk.ends[tags] - chunk.starts[tags] >= _DIGITS)])
    records = chunk.record[tags]
    spans = zip(chunk.starts[tags].tolist(), chunk.ends[tags].tolist(), strict=True)
    values = np.array([float(found[0]) if (found := _COORDINATE.search(chunk.data, *span)) else 0 for span in spans])
    anchors = move.anchors[records]
    near = np.minimum(np.abs(values - anchors.real), np.abs(values - anchors.imag)) < _BESIDE
    return chunk.lines(records[near & (values > 0)]).tolist()


def _require_whole_points(roles: Roles) -> None:
    """A y whose x has lost its group code would be left as it is."""
    chunk = roles.chunk
    tags = np.flatnonzero((chunk.codes >= 20) & (chunk.codes < 29))
    tags = tags[(chunk.codes[tags - 1] != chunk.codes[tags] - 10) & roles.chosen[chunk.record[tags]]]
    tags = tags[~roles.unknown[chunk.record[tags]]]
    if len(tags):
        halves = np.flatnonzero((chunk.codes >= 10) & (chunk.codes < 19))
        halves = halves[np.isin(chunk.record[halves], chunk.record[tags])]
        if len(lone := np.setdiff1d(tags, chunk.partners(halves))):
            raise chunk.half_point(lone[0])


def _require_plain(roles: Roles, inserts: Inserts) -> None:
    legible = roles.chosen & ~roles.plain & ~roles.unknown
    legible[inserts.opened] = False
    if legible.any():
        head = roles.chunk.heads[legible.argmax()]
        raise roles.chunk.error(head, Message("dxf.mirrored", kind=shown(roles.chunk.text(head))))


def _left_behind(findings: Findings, mover: Mover) -> list[Message]:
    if not findings.stuck:
        return []
    sorts = sorted(findings.stuck.items(), key=lambda item: item[1][0])
    lines = sorted(line for _, own in sorts for line in own)
    named = listing([Message("dxf.at_lines", sort=sort, count=len(own), lines=listing(own, 5)) for sort, own in sorts])
    if not mover.keep_outside:
        raise error_at(lines[0], Message("dxf.immovable", count=len(lines), entities=named))
    mover.tally.add(0, lines, None)
    return [Message("dxf.immovable_kept", count=len(lines), entities=named)]


def _doubts(findings: Findings, survey: Survey) -> list[Message]:
    warnings = []
    if lines := findings.drifting:
        code = "dxf.carried_whole" if np.isfinite(findings.most_drift) else "dxf.carried_from_afar"
        size = {"mm": 1000 * findings.most_drift} if np.isfinite(findings.most_drift) else {}
        warnings.append(Message(code, count=len(lines), lines=listing(lines), **size))
    if lines := findings.labels:
        warnings.append(Message("dxf.coordinate_labels", count=len(lines), lines=listing(lines)))
    if "GEODATA" in survey.objects:
        warnings.append(Message("dxf.stale_geodata"))
    if any("OBJECTCONTEXTDATA" in kind for kind in survey.objects):
        warnings.append(Message("dxf.annotative"))
    if findings.extended and "SPATIAL_FILTER" in survey.objects:
        warnings.append(Message("dxf.clipped"))
    if findings.previews:
        warnings.append(Message("dxf.previews_removed"))
    return warnings
