"""A copy of a MIF with its coordinates, angles and CoordSys rewritten."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Ints, join, split
from ....messages import Message
from ...angles import ANGLE_DECIMALS, Turn
from ...layer import Sample
from ...mover import Mover
from ...text.chunks import map_chunks
from ...text.edits import Edits
from ...text.precision import decimals_to_write, is_plane
from .. import coordsys
from ..header import Header
from ..scan import grammar as scanner
from ..scan.cutting import Chunk, chunks
from ..table import TableTurner
from .boxes import Boxes, Style, turned

_SAMPLES_KEPT = 16


class Survey(NamedTuple):
    """What the first pass finds."""

    header: Header
    objects: int
    sample: Sample
    decimals: int
    keywords: frozenset[str]  # that occur
    has_tabs: bool

    @classmethod
    def of(cls, path: Path, header: Header) -> "Survey":
        objects, decimals, samples, has_tabs = 0, 0, [], False
        codes: set[int] = set()
        for chunk in chunks(path, header):
            tokens = np.flatnonzero((chunk.roles == scanner.VERTEX) | (chunk.roles == scanner.BOX))
            tokens = tokens[:: len(tokens) // 2000 + 1]
            samples.append(
                Sample(join(chunk.values[tokens], chunk.values[tokens + 1]), chunk.first + chunk.owners(tokens))
            )
            samples = [Sample.merge(samples)] if len(samples) > _SAMPLES_KEPT else samples
            objects, decimals = objects + len(chunk.objects), max(decimals, chunk.decimals)
            codes.update(np.flatnonzero(np.bincount(chunk.codes[chunk.codes >= 0])).tolist())
            has_tabs |= b"\t" in chunk.data
        keywords = frozenset(scanner.KEYWORDS[k] for k in codes)
        return cls(header, objects, Sample.merge(samples), decimals, keywords, has_tabs)


class _Patched(NamedTuple):
    data: memoryview
    redrawn: Counter[str]
    first: int  # the rest is for `TableTurner.write`
    anchored: Bools
    turn: Turn | None


class Patcher:
    def __init__(self, survey: Survey, mover: Mover, table: TableTurner | None) -> None:
        self.survey, self.mover, self.table = survey, mover, table
        self.style = Style(decimals_to_write(mover, survey.decimals), survey.header.line_break, is_plane(mover))

    def write(self, source: Path, path: Path) -> list[Message]:
        """Returns warnings."""
        redrawn: Counter[str] = Counter()
        with path.open("wb") as output:
            output.write(self.survey.header.replaced(self._coordsys()))
            for patched in map_chunks(self._patched, chunks(source, self.survey.header)):
                output.write(patched.data)
                redrawn += patched.redrawn
                if self.table and patched.turn:
                    self.table.write(patched.first, patched.anchored, patched.turn)
        self.mover.finish()
        warnings = []
        if redrawn:
            kinds = [kind.capitalize() for kind in redrawn]
            warnings.append(Message("mif.redrawn", count=redrawn.total(), kinds=kinds))
        if self.survey.keywords & {"text", "symbol"} and not self.style.conformal:
            warnings.append(Message("mif.angles_not_kept"))
        return warnings

    def _coordsys(self) -> str:
        moved = join(*self.mover.way.move(*split(self.survey.sample.points)))
        moved = moved[np.isfinite(moved)]
        centre = complex(np.median(moved.real), np.median(moved.imag)) if len(moved) else self._nominal_centre()
        old = self.survey.header.clauses.get("coordsys")
        return coordsys.clause_for(self.mover.target, centre, bounded=bool(old and "bounds" in old.text.lower()))

    def _nominal_centre(self) -> complex:
        return self.mover.target.valid.centre if self.mover.target.projection else 0j

    def _patched(self, chunk: Chunk) -> _Patched:
        edits, boxes, plain = Edits(chunk.data), Boxes(chunk, self.mover, self.style), chunk.tokens(scanner.VERTEX)
        tokens, easting, northing = plain, chunk.values[plain], chunk.values[plain + 1]
        order: Ints | slice = slice(None)
        if len(boxes.tokens):
            tokens = np.concatenate([plain, boxes.tokens])
            order = np.argsort(tokens, kind="stable")
            easting, northing = np.append(easting, boxes.points.real), np.append(northing, boxes.points.imag)
        starts = np.append(np.searchsorted(tokens[order], chunk.objects), len(tokens))
        numbers, old = chunk.first + np.arange(len(chunk.objects)), (easting[order], northing[order])
        new, went = np.empty((2, len(tokens))), np.empty(len(tokens), dtype=bool)
        new[0, order], new[1, order], stayed = self.mover.move(*old, starts, numbers)
        went[order] = np.repeat(~stayed, np.diff(starts))
        chosen = np.flatnonzero(went[: len(plain)])
        for axis in range(2):
            at = plain[chosen] + axis
            edits.numbers(chunk.starts[at], chunk.ends[at], new[axis, chosen], self.style.decimals)
        redrawn = boxes.write(new[0, len(plain) :] + 1j * new[1, len(plain) :], went[len(plain) :], edits)

        anchored = ~stayed & (np.diff(starts) > 0)
        symbols = chunk.tokens(scanner.SYMBOL_ANGLE)
        symbols = symbols[anchored[chunk.owners(symbols)]]
        if len(symbols) and self.style.conformal:
            turn, angles = (
                self.mover.turn(*(axis[starts[chunk.owners(symbols)]] for axis in old)),
                chunk.values[symbols],
            )
            angles = turned(90 - angles if self.mover.swaps else angles, turn)
            edits.numbers(chunk.starts[symbols], chunk.ends[symbols], angles, ANGLE_DECIMALS["deg"])
        of_rows = self.mover.turn(*(axis[starts[:-1][anchored]] for axis in old)) if self.table else None
        return _Patched(edits.applied(), redrawn, chunk.first, anchored, of_rows)
