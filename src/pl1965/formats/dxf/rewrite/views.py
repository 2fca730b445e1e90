"""What looks at the model from outside it: extents, user axes, saved views and the viewports of sheets.

These are often stale, so each moves if it lies where the move is valid, and else stays.
"""

import cmath
import math
from collections import defaultdict

import numpy as np

from ....arrays import Points
from ...mover import Mover
from ..placement import factor, image
from .tag_edits import DECIMALS, FINE_DECIMALS, TagEdits, wrapped


class Views:
    def __init__(self, edits: TagEdits, mover: Mover, content: Points) -> None:
        """`content` is a sample of the moved drawing."""
        self.edits, self.chunk, self.mover, self.content = edits, edits.chunk, mover, content

    def move(self) -> None:
        chunk = self.chunk
        for record in np.flatnonzero(chunk.of_kind("SECTION", "LAYOUT", "UCS", "VPORT", "VIEW", "VIEWPORT")):
            head = chunk.heads[record]
            groups: dict[int, list[int]] = defaultdict(list)
            for tag in range(head, chunk.heads[record + 1] if record + 1 < len(chunk.heads) else len(chunk.codes)):
                groups[int(chunk.codes[tag])].append(tag)
            first = defaultdict(lambda: -1, {code: tags[0] for code, tags in groups.items()})
            match chunk.text(head).upper():
                case b"SECTION":
                    self._header(groups[9])
                case b"LAYOUT" if any(chunk.text(tag).upper() == b"MODEL" for tag in groups[1]):
                    self._box(first[10], first[11])
                    self._box(first[14], first[15])
                    self._axes(first[13], first[16], first[17])
                case b"UCS":
                    self._axes(first[10], first[11], first[12])
                case b"VPORT":
                    opening = chunk.text(first[2]).upper() == b"*ACTIVE"
                    if not self._view(first[17], first[16], first[12], first[22], first[51]) and opening:
                        self._show_content(first[17], first[12], first[51], max(first[40], first[45]))
                case b"VIEW" if not int(self._number(first[70])) & 1:  # not of a sheet
                    self._view(first[12], first[11], first[10], first[20], first[50])
                case b"VIEWPORT" if self._number(first[69]) != 1:  # not the sheet itself
                    if first[12] >= 0:
                        self._view(first[17], first[16], first[12], first[22], first[51], framed=True)
                    elif len(groups[1010]) >= 2 and len(groups[1040]) >= 4:  # R12 has it in extended data
                        (target, direction), (twist, _, x, y) = groups[1010][:2], groups[1040][:4]
                        self._view(target, direction, x, y, twist, framed=True)
            self._axes(first[110], first[111], first[112])

    def _number(self, tag: int) -> float:
        return float(self.chunk.numbers(np.array([tag]), 0, math.inf)[0])

    def _pair(self, tag: int) -> complex:
        return complex(self.chunk.pairs(np.array([tag]), math.inf)[0])

    def _image(self, point: complex) -> complex | None:
        moved = complex(image(self.mover, np.array([point]))[0]) if point else cmath.nan
        return None if cmath.isnan(moved) else moved

    def _write(self, tag: int, point: complex | None, decimals: int | None = None) -> None:
        if tag >= 0 and point is not None:
            own = DECIMALS if self.mover.decimals is None else self.mover.decimals
            self.edits.pairs(np.array([tag]), np.array([point]), decimals or own)

    def _header(self, names: list[int]) -> None:
        chunk = self.chunk
        tags = defaultdict(lambda: -1, {chunk.text(tag): tag + 1 for tag in names if 10 in chunk.codes[tag + 1 :][:1]})
        self._box(tags[b"$EXTMIN"], tags[b"$EXTMAX"])
        self._box(tags[b"$LIMMIN"], tags[b"$LIMMAX"])
        self._axes(tags[b"$INSBASE"], -1, -1)
        self._axes(tags[b"$UCSORG"], tags[b"$UCSXDIR"], tags[b"$UCSYDIR"])

    def _box(self, low_tag: int, high_tag: int) -> None:
        low, high = self._pair(low_tag), self._pair(high_tag)
        corners = image(self.mover, np.array([low, high, complex(low.real, high.imag), complex(high.real, low.imag)]))
        if low and high and np.isfinite(corners).all():
            self._write(low_tag, complex(corners.real.min(), corners.imag.min()))
            self._write(high_tag, complex(corners.real.max(), corners.imag.max()))
        else:
            self._write(low_tag, self._image(low))
            self._write(high_tag, self._image(high))

    def _axes(self, origin_tag: int, *axis_tags: int) -> None:
        if origin_tag < 0 or (moved := self._image(origin := self._pair(origin_tag))) is None:
            return
        self._write(origin_tag, moved)
        if not self.mover.mirrors:
            for tag in axis_tags:
                self._write(tag, self._pair(tag) * cmath.exp(1j * self._turn(origin)), FINE_DECIMALS)

    def _turn(self, point: complex) -> float:
        return cmath.phase(factor(self.mover, np.array([point]))[0])

    def _view(self, target_tag: int, direction: int, x: int, y: int, twist_tag: int, framed: bool = False) -> bool:
        """Keep it on the same spot, and tell whether it had one. Its centre is measured from its target.

        A sheet's viewport turns too, so that its frame cuts the map where it did.
        """
        target, twist = self._pair(target_tag), math.radians(self._number(twist_tag))
        new_target = self._image(target)
        if self._pair(direction) or min(x, y) < 0:  # not from above
            self._write(target_tag, new_target)
            return True
        spot = target + complex(self._number(x), self._number(y)) * cmath.exp(-1j * twist)
        if (new_spot := self._image(spot)) is None:
            return False
        if framed and twist_tag >= 0 and not self.mover.mirrors:
            degrees = wrapped(np.degrees([twist - self._turn(spot)])).round(DECIMALS)
            self.edits.numbers(np.array([twist_tag]), degrees)
            twist = math.radians(degrees[0])
        self._write(target_tag, new_target, DECIMALS)
        centre = (new_spot - (new_target or target)) * cmath.exp(1j * twist)
        self.edits.numbers(np.array([x, y]), np.array([centre.real, centre.imag]))
        return True

    def _show_content(self, target: int, centre: int, twist: int, height: int) -> None:
        if not len(self.content) or height < 0:
            return
        (west, east), (south, north) = (np.percentile(axis, [1, 99]) for axis in (self.content.real, self.content.imag))
        spot = complex(west + east, south + north) / 2
        self._write(centre, (spot - self._pair(target)) * cmath.exp(1j * math.radians(self._number(twist))), DECIMALS)
        self.edits.numbers(np.array([height]), np.array([1.2 * max(east - west, north - south, 10)]))
