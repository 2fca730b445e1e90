"""Writing the moved copy of an SWDE file, and telling what looks like a position but was left."""

import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Ints, split
from ...compute.threads import parallel_map
from ...errors import Error
from ...messages import Message, listing
from ..angles import Rotation, Turn
from ..layer import Unit
from ..mover import Mover
from ..text.decimals import Texts, parse, render, splice
from ..text.fields import Column, Spans
from ..text.lines import among, key
from .arcs import ReferredPoints, new_radii
from .checksums import Layout, RunningSums, with_records_renewed
from .chunks import RECORDS, Chunk, read_chunks
from .header import names_of
from .inventory import inventory_of, system_lines, system_text

_LABEL_ANGLE, _LEAST_ANGLE_DECIMALS = Rotation("", "grad", clockwise=True), 2
_POSITION_NAME = re.compile(r"(?i)(^|_|WSP)[XY]\d?$")
_ANGLE_NAME = re.compile(r"(?i)(^|_)K[AĄ]T$")
_LIKE_COORDINATE = re.compile(rb"-?(?:\d{6,}(?:\.\d+)?|\d+\.\d+)")
_SHORTEST_PAIR = 10  # bytes
_BESIDE = 1000.0  # metres around the map
_LEAST_TELLING = 1e5  # a smaller value could be anything

Edit = tuple[Spans, Texts]


class Moved(NamedTuple):
    data: bytes
    layout: Layout
    unread: list[int]  # lines with what may be a position
    unturned: int  # labels


class Job:
    def __init__(self, source: Path, mover: Mover, encoding: str | None) -> None:
        self.mover, self.found = mover, inventory_of(source)
        self.names = self.found.columns.named(encoding)
        self.referred = ReferredPoints(source)
        own = self.found.point_decimals, self.found.label_decimals
        self.decimals = own if mover.decimals is None else (mover.decimals, mover.decimals)
        easting, northing = split(self.found.sample.points)
        valid = np.isfinite(mover.way.move(easting, northing)[0])
        self.middle = complex(np.median(easting[valid]), np.median(northing[valid])) if valid.any() else 0j

    def __call__(self, chunk: Chunk) -> Moved:
        lines, northing, easting, _, is_label = chunk.positions
        records = chunk.records[lines]
        firsts = np.flatnonzero(np.diff(records, prepend=-1))
        starts = np.append(firsts, len(lines))
        new_easting, new_northing, stayed = self.mover.move(
            easting, northing, starts, chunk.first_line + records[firsts]
        )
        moved = ~np.repeat(stayed, np.diff(starts))
        decimals = np.where(is_label[moved], self.decimals[1], self.decimals[0])
        edits = [
            (_trimmed(chunk, chunk.field(lines[moved], number)), render(values[moved], decimals))
            for number, values in ((2, new_northing), (3, new_easting))
        ]
        # A record with no position of its own turns as the middle of the file does, and one that stays does not.
        anchors = np.full(len(chunk.kinds), self.middle)
        anchors[records[firsts]] = np.where(stayed, np.nan, (easting + 1j * northing)[firsts])
        anchors = anchors[chunk.records]
        edits += [self._attributes(chunk, rotation, anchors) for rotation in self.mover.rotations]
        radii = new_radii(chunk, self.mover, self.referred, self.decimals[0])
        arcs = np.array([line for line in radii if np.isfinite(anchors[line])], dtype=np.int64)
        edits.append((_trimmed(chunk, chunk.field(arcs, 1)), Texts.of([radii[line] for line in arcs])))
        edits += self._header(chunk)

        addresses = np.flatnonzero(moved & is_label)
        addresses = addresses[chunk.words(lines[addresses], 1) == key("adr")]
        readable = self.mover.mirrors == self.mover.swaps  # else the angle's zero would matter, and is not known
        if readable:
            turn = self.mover.turn(easting[addresses], northing[addresses])
            edits.append(_label_angles(chunk, lines[addresses], turn))
        return Moved(*_edited(chunk, edits), self._unread(chunk), 0 if readable else len(addresses))

    def _attributes(self, chunk: Chunk, rotation: Rotation, anchors: np.ndarray) -> Edit:
        name, lines = self.names[rotation.field], chunk.of_kind("D")
        lines = lines[(chunk.words(lines, 1) == name) & np.isfinite(anchors[lines])]
        values = parse(chunk.buffer, *chunk.rest(lines, 3), comma=True)[0]
        lines, values = lines[np.isfinite(values)], values[np.isfinite(values)]
        turn = self.mover.turn(anchors[lines].real, anchors[lines].imag)
        texts = self.found.columns.by_key[name].turned(rotation, values, turn, self.found.declared_decimals.get(name))
        return _trimmed(chunk, chunk.rest(lines, 3)), texts

    def _header(self, chunk: Chunk) -> list[Edit]:
        edits = []
        for name, text in zip(("UX", "OS"), names_of(self.mover.target), strict=True):
            lines = system_lines(chunk, name)
            starts = chunk.field(lines, 2)[0]
            ends = starts + np.array([len(system_text(chunk, line)) for line in lines], dtype=np.int64)
            whole = starts > chunk.field(lines, 1)[1]  # it has its comma
            edits.append((_trimmed(chunk, (starts[whole], ends[whole])), Texts.of([text] * int(whole.sum()))))
        return edits

    def _unread(self, chunk: Chunk) -> list[int]:
        """Lines with a pair of numbers that lies in the zone: another program's comments, or the rest of a label."""
        other = ~among(chunk.kinds, "P", "D", "X", "XC", "WG", "WL", *RECORDS)
        starts, known = chunk.starts.copy(), chunk.positions.lines[other[chunk.positions.lines]]
        starts[known] = chunk.field(known, 4)[0]
        lines = np.flatnonzero(other & (chunk.ends - starts >= _SHORTEST_PAIR))
        rows = [
            (line, *map(float, pair))
            for line, start, end in zip(lines.tolist(), starts[lines].tolist(), chunk.ends[lines].tolist(), strict=True)
            for pair in pairwise(_LIKE_COORDINATE.findall(chunk.data, start, end))
        ]
        if not rows:
            return []
        owners, first, second = np.array(rows).T
        valid = np.isfinite(self.mover.way.move(np.append(first, second), np.append(second, first))[0])
        return np.unique(chunk.first_line + np.tile(owners.astype(int), 2)[valid]).tolist()

    def _holds_coordinates(self, name: str, column: Column) -> bool:
        """By its name, or by values that span no more than the map does. The standard's own attributes hold none."""
        ends = np.array([column.least or column.most, column.most])
        return bool(_POSITION_NAME.search(name)) or any(
            ((ends > max(axis.min() - _BESIDE, _LEAST_TELLING)) & (ends < axis.max() + _BESIDE)).all()
            for axis in split(self.found.sample.points)
            if not name.upper().startswith("G5")
        )

    def attributes_left(self) -> list[Message]:
        turned = {rotation.field for rotation in self.mover.rotations}
        columns = {name: self.found.columns.by_key[number] for name, number in self.names.items() if name not in turned}
        numeric = [name for name, column in columns.items() if column.numbers]
        warnings = []
        if names := [name for name in numeric if self._holds_coordinates(name, columns[name])]:
            warnings.append(Message("swde.positions_in_attributes", count=len(names), names=listing(names)))
        if names := [name for name in filter(_ANGLE_NAME.search, numeric) if not columns[name].texts]:
            turn = self.mover.turn(np.array([self.middle.real]), np.array([self.middle.imag]))
            degrees, example = float(np.degrees(turn.of_grid[0])), f"{names[0]}:grad:cw"
            warnings.append(
                Message("layers.angles_left", count=len(names), names=listing(names), degrees=degrees, example=example)
            )
        return warnings


def rewrite(source: Path, path: Path, mover: Mover, encoding: str | None) -> list[Message]:
    if mover.target.in_degrees:
        raise Error(Message("swde.degrees"))
    job, sums = Job(source, mover, encoding), RunningSums()
    unread, unturned = [], 0
    with path.open("wb") as output:
        for moved in parallel_map(job, read_chunks(source)):
            output.write(sums.renewed(moved.data, moved.layout))
            unread += moved.unread
            unturned += moved.unturned
    mover.finish(Unit.LINE)
    warnings = job.attributes_left()
    if unread:
        warnings.append(Message("swde.unread_positions", count=len(unread), lines=listing(unread)))
    if unturned:
        warnings.append(Message("swde.labels_unturned", count=unturned))
    return warnings


def _label_angles(chunk: Chunk, lines: Ints, turn: Turn) -> Edit:
    values, decimals = chunk.numbers(lines, 4)
    given = np.isfinite(values)
    most = int(np.clip(decimals.max(initial=0), _LEAST_ANGLE_DECIMALS, 12))
    turned = _LABEL_ANGLE.turned(values, turn, (values[given].min(initial=0), values[given].max(initial=0)), most)
    return _trimmed(chunk, chunk.field(lines[given], 4)), render(turned[given], most)


def _trimmed(chunk: Chunk, spans: Spans) -> Spans:
    """The blanks around a value stay, up to a sensible width."""
    starts, ends = spans
    last = len(chunk.buffer) - 1
    for _ in range(20):
        leading = (starts < ends) & (chunk.buffer[np.minimum(starts, last)] <= ord(" "))
        starts = starts + leading
        trailing = (starts < ends) & (chunk.buffer[ends - 1] <= ord(" "))
        ends = ends - trailing
        if not (leading.any() or trailing.any()):
            break
    return starts, ends


def _edited(chunk: Chunk, edits: list[Edit]) -> tuple[bytes, Layout]:
    starts, ends = np.concatenate([spans for spans, _ in edits], axis=1)
    texts = Texts.joined(*(texts for _, texts in edits))
    layout = Layout.of(chunk).after(starts, np.diff(texts.bounds) - (ends - starts))
    return with_records_renewed(splice(chunk.buffer, starts, ends, texts).tobytes(), layout)
