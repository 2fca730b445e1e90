"""The NTv2 file: records of 16 bytes, in seconds of arc, with longitudes positive to the west.

Here, as everywhere, a place or a shift is B + iL in degrees, positive to the north and east.
"""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Points
from ..geodesy.ellipsoids import Ellipsoid
from ..geodesy.steps import REFUSED

RECORD = 16
_HEADER_RECORDS = 11
_UNKNOWN_ACCURACY = -1.0


class Subgrid(NamedTuple):
    corner: complex  # the south-western node
    step: complex
    shifts: np.ndarray  # complex64, in seconds, in rows from south to north

    def shift_at(self, places: Points) -> Points:
        """By bilinear interpolation; NaN outside."""
        rows, columns = self.shifts.shape
        up, across = (places - self.corner).real / self.step.real, (places - self.corner).imag / self.step.imag
        inside = np.flatnonzero((up >= 0) & (up <= rows - 1) & (across >= 0) & (across <= columns - 1))
        i, j = np.minimum(up[inside].astype(int), rows - 2), np.minimum(across[inside].astype(int), columns - 2)
        corners = [self.shifts[i + di, j + dj].astype(complex) for di in (0, 1) for dj in (0, 1)]
        result = np.full(len(places), REFUSED)
        result[inside] = bilinear(corners, up[inside] - i, across[inside] - j) / 3600
        return result


def bilinear(corners: Sequence[Points], up: np.ndarray, across: np.ndarray) -> Points:
    """From the values at a cell's south-west, south-east, north-west and north-east."""
    south, north = (west + (east - west) * across for west, east in (corners[:2], corners[2:]))
    return np.asarray(south + (north - south) * up, complex)


def shift_at(subgrids: Sequence[Subgrid], places: Points) -> Points:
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
    def axes(ellipsoid: Ellipsoid, end: str) -> dict[str, float]:
        return {f"MAJOR_{end}": ellipsoid.a, f"MINOR_{end}": ellipsoid.a * (1 - 1 / ellipsoid.inverse_flattening)}

    with path.open("wb") as file:
        counts = {"NUM_OREC": _HEADER_RECORDS, "NUM_SREC": _HEADER_RECORDS, "NUM_FILE": len(subgrids)}
        words = {"GS_TYPE": "SECONDS", "VERSION": "NTv2.0", "SYSTEM_F": names[0], "SYSTEM_T": names[1]}
        file.write(_records(**counts, **words, **axes(source, "F"), **axes(target, "T")))
        for number, (corner, step, shifts) in enumerate(subgrids, start=1):
            rows, columns = shifts.shape
            south, west, up, across = (round(3600 * v, 9) for v in (corner.real, corner.imag, step.real, step.imag))
            file.write(
                _records(
                    SUB_NAME=f"PL{number}", PARENT="NONE", CREATED="", UPDATED="",
                    S_LAT=south, N_LAT=south + up * (rows - 1), E_LONG=-west - across * (columns - 1), W_LONG=-west,
                    LAT_INC=up, LONG_INC=across, GS_COUNT=shifts.size,
                )
            )  # fmt: skip
            nodes = np.full((columns, 4), _UNKNOWN_ACCURACY, dtype="<f4")
            for row in shifts:
                nodes[:, 0], nodes[:, 1] = row.real[::-1], -row.imag[::-1]
                file.write(nodes.tobytes())
        file.write(b"END".ljust(8) + bytes(8))


def read(path: Path) -> list[Subgrid]:
    """Only for a file that `write` made."""
    subgrids = []
    with path.open("rb") as file:
        (count,) = struct.unpack_from("<i", file.read(_HEADER_RECORDS * RECORD), 2 * RECORD + 8)
        for _ in range(count):
            south, north, _, west, up, across, size = struct.unpack("<64x" + "8xd" * 6 + "8xi4x", file.read(176))
            nodes = np.fromfile(file, "<f4", 4 * size).reshape(round((north - south) / up) + 1, -1, 4)[:, ::-1]
            shifts = np.empty(nodes.shape[:2], dtype=np.complex64)
            shifts.real, shifts.imag = nodes[..., 0], -nodes[..., 1]
            subgrids.append(Subgrid(complex(south, -west) / 3600, complex(up, across) / 3600, shifts))
    return subgrids


def _records(**values: float | str) -> bytes:
    def packed(value: float | str) -> bytes:
        if isinstance(value, str):
            return value.encode("ascii").ljust(8)
        return struct.pack("<i4x", value) if isinstance(value, int) else struct.pack("<d", value)

    return b"".join(name.encode("ascii").ljust(8) + packed(value) for name, value in values.items())
