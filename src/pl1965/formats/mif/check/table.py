"""The check of the .mid. It must be the same as the source's, but for the angles that --rotate names."""

import csv
import filecmp
import math
from collections.abc import Generator
from itertools import zip_longest
from pathlib import Path

from ....messages import Message
from ...angles import Rotation
from ...text.evidence import Evidence, angle_slack, number_in, turn_slack
from ..header import MifColumn, MifHeader
from .strokes import Anchor

_AROUND_NUMBER = ' "\t\x1a'


class MidCheck:
    """Compares two tables in step with their objects. Close it afterwards."""

    def __init__(self, old: Path | None, new: Path | None, header: MifHeader, evidence: Evidence) -> None:
        self._witness, self._evidence, self._columns = evidence.witness, evidence, header.columns
        self._names = [column.name for column in header.columns]
        self._row_pairs = self._read_if_turned(old, new, header.delimiter)

    def compare_row(self, number: int, anchor: Anchor | None) -> None:
        """Check the next row. Its angles turn at its object's anchor, and stay if there is none."""
        if not (row_pair := next(self._row_pairs, None)):
            return
        old, new = row_pair
        if anchor and len(old) == len(new):
            for rotation in self._witness.rotations:
                index = self._names.index(rotation.field)
                if index >= len(old) or math.isnan(old_angle := number_in(old[index].strip(_AROUND_NUMBER))):
                    continue  # an empty cell or a word must stay as it is
                new_text = new[index].strip(_AROUND_NUMBER)
                slack = _slack(rotation, self._columns[index], new_text)
                self._evidence.angle(number, rotation, anchor, old_angle, number_in(new_text), slack)
                old[index] = new[index]
        if old != new:
            self._witness.fault(Message("mif.table_changed"), [number])

    def compare_remaining_rows(self) -> None:
        if any(old != new for old, new in self._row_pairs):
            self._witness.fault(Message("mif.table_changed"))

    def close(self) -> None:
        self._row_pairs.close()

    def _read_if_turned(
        self, old: Path | None, new: Path | None, delimiter: str
    ) -> Generator[tuple[list[str], list[str]], None, None]:
        """The rows of both tables. If no column is turned there are none, and the files' bytes are compared instead."""
        if not (old and new and self._witness.rotations):
            if not _are_same_files(old, new):
                self._witness.fault(Message("mif.table_changed"))
            return
        with old.open(encoding="latin-1", newline="") as old_file, new.open(encoding="latin-1", newline="") as new_file:
            old_rows, new_rows = csv.reader(old_file, delimiter=delimiter), csv.reader(new_file, delimiter=delimiter)
            try:
                yield from zip_longest(old_rows, new_rows, fillvalue=[""])
            except csv.Error:
                self._witness.fault(Message("mif.table_changed"))


def _are_same_files(old: Path | None, new: Path | None) -> bool:
    filecmp.clear_cache()  # it would believe a file that has kept its size and time
    return filecmp.cmp(old, new, shallow=False) if old and new else old == new


def _slack(rotation: Rotation, column: MifColumn, text: str) -> float:
    """How far a column's type lets an angle be off. A value that leaves no room for more may have fewer decimals."""
    if column.decimals is None:
        return turn_slack(rotation)
    fills_column = column.width is not None and len(text) >= column.width - 1
    decimals = len(text.partition(".")[2]) if fills_column else column.decimals
    return angle_slack(rotation, decimals)
