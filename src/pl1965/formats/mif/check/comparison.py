"""The comparison of a MIF with its source: the header, and then each object with its row of the table."""

from contextlib import closing
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from ....messages import Message
from ...angles import Rotation
from ...text.evidence import Evidence
from ...text.precision import keeps_angles
from ...witness import Witness
from ..coordsys import crs_of
from ..header import MifHeader
from .clauses import objects
from .geometry import ObjectCheck
from .table import MidCheck


class MifFiles(NamedTuple):
    """The files of the source, or those of the output."""

    path: Path
    header: MifHeader
    table: Path | None


def check(old: MifFiles, new: MifFiles, witness: Witness) -> None:
    """Compare an output with its source, and report to the witness."""
    if not _is_header_kept(old.header, new.header):
        witness.fault(Message("mif.header_changed"))
    with (
        Evidence(witness, _wrong_angle, angles_turn=keeps_angles(witness)) as evidence,
        closing(MidCheck(old.table, new.table, old.header, evidence)) as table_check,
        closing(objects(old.path, len(old.header.data))) as old_objects,
        closing(objects(new.path, len(new.header.data))) as new_objects,
    ):
        object_check = ObjectCheck(witness, evidence, old.header.transform)
        # Number 0 is what comes before the first object. It has no row.
        for number, (old_clauses, new_clauses) in enumerate(zip_longest(old_objects, new_objects)):
            if old_clauses is None or new_clauses is None:
                witness.fault(Message("mif.objects_differ"))
                break
            anchor = object_check.compare(number, old_clauses, new_clauses)
            if number:
                table_check.compare_row(number, anchor)
        table_check.compare_remaining_rows()
    object_check.finish()


def _is_header_kept(old: MifHeader, new: MifHeader) -> bool:
    """Whether only the CoordSys has changed, to one with a datum that we know, and any Transform is gone."""
    if _unchanging_part(old) != _unchanging_part(new) or "transform" in new.clauses:
        return False
    new_crs = crs_of(new.clauses["coordsys"].text) if "coordsys" in new.clauses else None
    return not new_crs or "+ellps" in new_crs  # the projection alone would pass with any datum


def _wrong_angle(rotation: Rotation) -> Message:
    return Message("gml.wrong_angle", name=rotation.field)  # the released code for a column, in MIF as in GML


def _unchanging_part(header: MifHeader) -> bytes:
    """The header's bytes without its CoordSys and its Transform."""
    data = bytearray(header.data)
    changing = [header.clauses[name] for name in ("coordsys", "transform") if name in header.clauses]
    for clause in sorted(changing, key=lambda clause: clause.start, reverse=True):
        del data[clause.start : clause.end]
    return bytes(data)
