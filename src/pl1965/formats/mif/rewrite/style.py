"""How the numbers and lines of a converted MIF are written."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from ...angles import ANGLE_DECIMALS, Turn

DEGREE_DECIMALS = ANGLE_DECIMALS["deg"]


@dataclass(frozen=True)
class MifStyle:
    decimals: int  # of coordinates
    line_break: bytes
    is_conformal: bool  # neither system is in degrees, so angles turn and circles stay circles


def turned(degrees: Floats, turn: Turn) -> Floats:
    """The new directions for some that are measured from the first stored axis. MapInfo keeps them from 0 up to 360."""
    return np.asarray(np.round(np.degrees(turn.direction(np.radians(degrees))), DEGREE_DECIMALS) % 360, dtype=float)


def from_first_axis(degrees: Floats, swaps: bool) -> Floats:
    """The angle of a text or a symbol is from the east however the axes are stored, and `turned` wants it otherwise."""
    return 90 - degrees if swaps else degrees
