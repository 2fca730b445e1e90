"""How finely a text format writes coordinates, and whether a move keeps their angles."""

from ..mover import Mover
from ..witness import Witness

_LEAST_DECIMALS, _MOST_DECIMALS = 4, 9  # of metres
_MORE_IN_DEGREES = 6  # a millionth of a degree is about a decimetre
_MOST_IN_DEGREES = 13  # a float holds no more


def decimals_to_write(mover: Mover, source_decimals: int) -> int:
    """One precision for a whole file: that of --decimals, or else the source's finest, and 0.1 mm or better."""
    if mover.decimals is not None:
        return mover.decimals
    of_metres = source_decimals - _MORE_IN_DEGREES if mover.source.in_degrees else source_decimals
    of_metres = min(max(of_metres, _LEAST_DECIMALS), _MOST_DECIMALS)
    return min(of_metres + _MORE_IN_DEGREES, _MOST_IN_DEGREES) if mover.target.in_degrees else of_metres


def is_plane(move: Mover | Witness) -> bool:
    """Whether the source and the target are both in metres."""
    return not (move.source.in_degrees or move.target.in_degrees)


def keeps_angles(move: Mover | Witness) -> bool:
    """Whether angles on the ground merely turn. They do not under a mirror, nor with degrees at either end."""
    return move.mirrors == move.swaps and is_plane(move)
