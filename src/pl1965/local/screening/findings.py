"""What the screening can say of a control point."""

from dataclasses import dataclass
from enum import Enum, auto

from ...messages import Message


class PointVerdict(Enum):
    """How grave a finding is, which decides what becomes of the point."""

    GROSS = auto()  # a gross error. It stops the fit, unless the point may be dropped
    SUSPECT = auto()  # it is kept, unless suspects are to be dropped
    STEP = auto()  # it is unlike some neighbours and like others, which is the network's fault and not the point's
    REPEAT = auto()  # it repeats another point, so it is left out
    REMARK = auto()  # it is worth a note, but its coordinates are not in doubt


@dataclass(frozen=True)
class PointFinding:
    """One thing that is wrong with one control point."""

    index: int
    cause: Message
    verdict: PointVerdict
    spared: bool = False  # it would be a gross error, but for a neighbour that agrees with it
