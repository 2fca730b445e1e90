"""A source and its output compared in two readings.

The first reading goes through every record. It compares the bytes and the views, and lists the blocks. The second,
in `walk.py`, goes through what the model draws, and compares its geometry.
"""

import cmath
import math
from pathlib import Path

import numpy as np

from ....arrays import MapPoints
from ....errors import Error
from ....messages import Message
from ...text.evidence import rotations_by_stored_name
from ...witness import Witness
from . import codes
from .blocks import BlockIndex, IndexedBlock
from .differences import FREE_IN_VIEWS, differs_rightly
from .judging import DRAWN_TOLERANCE, EntityJudge
from .records import Bookmarks, DrawingPair, DxfRecord
from .walk import EntityWalk

_SHEET_ITSELF = "1"  # the number of the viewport that shows the paper


def check(source: Path, output: Path, witness: Witness, encoding: str | None) -> None:
    try:
        _DxfComparison(DrawingPair(source, output), witness, encoding).run()
    except ValueError:  # a number that only a lenient reader takes for one
        raise Error(Message("dxf.not_compared")) from None


class _DxfComparison:
    def __init__(self, drawings: DrawingPair, witness: Witness, encoding: str | None) -> None:
        self.drawings, self.witness = drawings, witness
        self.judge, self.blocks = EntityJudge(witness), BlockIndex(drawings)
        self.rotations = rotations_by_stored_name(witness.rotations, encoding)
        self.model_starts: list[Bookmarks] = []  # the model's entities are in a section, and may be in a block too

    def run(self) -> None:
        self._read_every_record()
        walk = EntityWalk(self.drawings, self.blocks, self.judge, self.rotations)
        for starts in self.model_starts:
            walk.walk_model(starts)
        self.judge.judge_waiting()
        # A block that the walk has not entered must be as it was.
        for name, block in self.blocks.by_name.items():
            if block.changed_lines and name not in walk.visits and "MODEL_SPACE" not in name:
                self.witness.fault(Message("dxf.text_differs"), block.changed_lines)

    def _read_every_record(self) -> None:
        section, block = "", None
        for old, new in self.drawings.records():
            if old.type == "SECTION":
                section = old.name
                if section == "ENTITIES":
                    self.model_starts.append((old.start, new.start))
            elif old.type == "BLOCK":
                block = self.blocks.add_block(old, new)
                if old.name[1:] == "MODEL_SPACE":  # after a * or a $
                    self.model_starts.append(block.starts)
            elif old.type == "ENDBLK":
                block = None
            elif old.type in ("VPORT", "VIEWPORT"):
                self._compare_views(old, new)
            elif block and (old.type == "INSERT" or "DIMENSION" in old.type):
                block.unasked_children.add(old.name)
            if old.type == "INSERT":
                self.blocks.add_insert(old)
            if old.tags != new.tags:
                self._compare_tags(old, new, section, block)

    def _compare_tags(self, old: DxfRecord, new: DxfRecord, section: str, block: IndexedBlock | None) -> None:
        is_entity = old.type != "BLOCK" and (block is not None or (section == "ENTITIES" and not old.is_on_sheet))
        holds_angle = old.type == "ATTRIB" and old.name in self.rotations
        if not differs_rightly(old, new, is_entity=is_entity, holds_angle=holds_angle):
            self.witness.fault(Message("dxf.text_differs"), [old.line])
        elif block and old.type not in FREE_IN_VIEWS:
            block.changed_lines.append(old.line)

    def _compare_views(self, old: DxfRecord, new: DxfRecord) -> None:
        """A view that looked at the map from above must look at the same spot."""
        looks_at_model = old.text(codes.VIEW_CENTRE) and old.text(codes.VIEWPORT_NUMBER) != _SHEET_ITSELF
        if not looks_at_model or old.point(codes.VIEW_DIRECTION) != 0:
            return
        old_spot, new_spot = _spot(old), _spot(new)
        if old_spot and abs(self.judge.expected(MapPoints(np.array([old_spot])))[0] - new_spot) > DRAWN_TOLERANCE:
            self.witness.fault(Message("dxf.view_differs"), [old.line])


def _spot(view: DxfRecord) -> complex:
    """The point at the middle of a view. Its centre is measured from its target, in its own twisted axes."""
    untwisting = cmath.rect(1, -math.radians(view.number(codes.VIEW_TWIST)))
    return view.point(codes.VIEW_TARGET) + view.point(codes.VIEW_CENTRE) * untwisting
