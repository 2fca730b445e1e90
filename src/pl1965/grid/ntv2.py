"""Writing and reading an NTv2 file, and applying its shifts.

The file is made of 16-byte records, in seconds of arc, with longitudes positive to the west. In this module, as
everywhere else, a place or a shift is latitude + i·longitude in degrees, positive to the north and the east.
"""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Points
from ..geodesy.ellipsoids import Ellipsoid
from ..geodesy.steps import REFUSED

RECORD_BYTES = 16
SECONDS_IN_A_DEGREE = 3600

_HEADER_RECORDS = 11  # of the file, and of each subgrid
# A record is a name of 8 bytes and a value of 8. These layouts pass over the names, and the values not needed.
_FILE_HEADER = struct.Struct("<32x" + "8xi4x" + "128x")  # NUM_FILE
_SUBGRID_HEADER = struct.Struct("<64x" + "8xd" * 6 + "8xi4x")  # S_LAT to LONG_INC, and GS_COUNT
_UNKNOWN_ACCURACY = -1.0


class Subgrid(NamedTuple):
    """One rectangle of nodes. A file holds one or more."""

    corner: complex  # the south-western node
    step: complex
    shifts: np.ndarray  # complex64, in seconds, in rows from south to north

    def shift_at(self, places: Points) -> Points:
        """Interpolate the shifts at some places, with NaN outside the rectangle."""
        rows, columns = self.shifts.shape
        up, across = (places - self.corner).real / self.step.real, (places - self.corner).imag / self.step.imag
        inside = np.flatnonzero((up >= 0) & (up <= rows - 1) & (across >= 0) & (across <= columns - 1))
        # A place on the last row or column belongs to the cell before it.
        row, column = np.minimum(up[inside].astype(int), rows - 2), np.minimum(across[inside].astype(int), columns - 2)
        corners = [self.shifts[row + i, column + j].astype(complex) for i in (0, 1) for j in (0, 1)]
        result = np.full(len(places), REFUSED)
        result[inside] = bilinear(corners, up[inside] - row, across[inside] - column) / SECONDS_IN_A_DEGREE
        return result


def bilinear(corners: Sequence[Points], up: np.ndarray, across: np.ndarray) -> Points:
    """Interpolate between the values at a cell's south-west, south-east, north-west and north-east corners."""
    south, north = (west + (east - west) * across for west, east in (corners[:2], corners[2:]))
    return np.asarray(south + (north - south) * up, complex)


def shift_at(subgrids: Sequence[Subgrid], places: Points) -> Points:
    """The shifts at some places, each from the first subgrid that holds it, with NaN where none does."""
    result = np.full(len(places), REFUSED)
    order = np.argsort(places.real)
    latitudes = places.real[order]
    for subgrid in subgrids:
        north = subgrid.corner.real + subgrid.step.real * (len(subgrid.shifts) - 1)
        band = order[np.searchsorted(latitudes, subgrid.corner.real) : np.searchsorted(latitudes, north, "right")]
        result[band] = np.where(np.isnan(result[band]), subgrid.shift_at(places[band]), result[band])
    return result


def write(
    path: Path, subgrids: Sequence[Subgrid], source: Ellipsoid, target: Ellipsoid, names: tuple[str, str]
) -> None:
    """Write subgrids as a file. `names` are those of the source and the target system, for its header."""

    def axes(ellipsoid: Ellipsoid, end: str) -> dict[str, float]:
        return {f"MAJOR_{end}": ellipsoid.a, f"MINOR_{end}": ellipsoid.a * (1 - 1 / ellipsoid.inverse_flattening)}

    with path.open("wb") as file:
        counts = {"NUM_OREC": _HEADER_RECORDS, "NUM_SREC": _HEADER_RECORDS, "NUM_FILE": len(subgrids)}
        words = {"GS_TYPE": "SECONDS", "VERSION": "NTv2.0", "SYSTEM_F": names[0], "SYSTEM_T": names[1]}
        file.write(_records(**counts, **words, **axes(source, "F"), **axes(target, "T")))
        for number, (corner, step, shifts) in enumerate(subgrids, start=1):
            rows, columns = shifts.shape
            in_degrees = corner.real, corner.imag, step.real, step.imag
            south, west, up, across = (round(SECONDS_IN_A_DEGREE * value, 9) for value in in_degrees)
            file.write(
                _records(
                    SUB_NAME=f"PL{number}", PARENT="NONE", CREATED="", UPDATED="",
                    S_LAT=south, N_LAT=south + up * (rows - 1), E_LONG=-west - across * (columns - 1), W_LONG=-west,
                    LAT_INC=up, LONG_INC=across, GS_COUNT=shifts.size,
                )
            )  # fmt: skip
            # A node is its shifts in latitude and longitude, then their accuracies. A row runs from east to west.
            nodes = np.full((columns, 4), _UNKNOWN_ACCURACY, dtype="<f4")
            for row in shifts:
                nodes[:, 0], nodes[:, 1] = row.real[::-1], -row.imag[::-1]
                file.write(nodes.tobytes())
        file.write(b"END".ljust(8) + bytes(8))


def read(path: Path) -> list[Subgrid]:
    """Read a file that `write` made. This does not understand every NTv2 file."""
    subgrids = []
    with path.open("rb") as file:
        (count,) = _FILE_HEADER.unpack(file.read(_FILE_HEADER.size))
        for _ in range(count):
            south, north, _, west, up, across, size = _SUBGRID_HEADER.unpack(file.read(_SUBGRID_HEADER.size))
            rows = round((north - south) / up) + 1
            nodes = np.fromfile(file, "<f4", 4 * size).reshape(rows, -1, 4)[:, ::-1]
            shifts = np.empty(nodes.shape[:2], dtype=np.complex64)
            shifts.real, shifts.imag = nodes[..., 0], -nodes[..., 1]
            corner, step = complex(south, -west), complex(up, across)
            subgrids.append(Subgrid(corner / SECONDS_IN_A_DEGREE, step / SECONDS_IN_A_DEGREE, shifts))
    return subgrids


def _records(**values: float | str) -> bytes:
    def packed(value: float | str) -> bytes:
        if isinstance(value, str):
            return value.encode("ascii").ljust(8)
        return struct.pack("<i4x", value) if isinstance(value, int) else struct.pack("<d", value)

    return b"".join(name.encode("ascii").ljust(8) + packed(value) for name, value in values.items())
