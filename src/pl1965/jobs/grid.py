"""Choosing the model that the command `grid` writes."""

from ..errors import UsageError
from ..geodesy.systems import ZONES_1965
from ..layers.target_zone import guess_zone
from ..local.model import Model
from ..messages import Message
from .settings import Settings


def model_for_grid(settings: Settings) -> Model:
    """The model that the options ask a grid of: the given one, or else the official chain from a 1965 zone."""
    source, given = settings.hints.source, settings.given_model
    if given and source and source not in (*given.starts, given.end):
        raise UsageError(Message("grid.model_in_other_zone", start=given.start.label, source=source.label))
    if given:
        return given.starting_from(source or given.start)
    if not source:
        raise UsageError(Message("grid.no_source"))
    if source not in ZONES_1965.values():
        raise UsageError(Message("grid.not_from_1965", source=source.label))
    return settings.model(source, settings.target or guess_zone([], source)[0])  # the file is the same for any zone
