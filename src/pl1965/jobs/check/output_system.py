"""Which system an output is in, by its own word, and whether that is the one expected."""

from ...errors import Error
from ...formats.layer import Layer
from ...geodesy.systems import LOCAL, System
from ...layers.identify import Hints, identify
from ...messages import Message


def system_of(layer: Layer, wanted: System | None, *, named: bool) -> System:
    """`named` is whether the output has to name it."""
    if not layer.crs and named and wanted is not LOCAL:
        raise Error(Message("check.no_crs"))
    told = wanted if not layer.crs else None
    try:
        reading = identify(layer, Hints(told, expected=(wanted,) if wanted else (), correction="none")).reading
    except Error as error:
        raise Error(Message("check.wrong_crs", why=error.message)) from None
    if not reading:
        raise Error(Message("check.wrong_crs", why=Message("check.crs_foreign")))
    found = reading.system
    if wanted and found != wanted:
        raise Error(Message("check.wrong_crs", why=Message("check.crs_other", found=found.label, wanted=wanted.label)))
    if not wanted and not found.is_2000:
        raise Error(Message("check.wrong_crs", why=Message("check.crs_not_2000", found=found.label)))
    return found
