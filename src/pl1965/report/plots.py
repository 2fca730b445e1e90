"""The report's plots, for notebooks. Each draws on matplotlib axes, new ones by default, and returns them."""

from matplotlib.axes import Axes

from ..arrays import Box
from ..errors import UsageError, require_one_of
from ..local.fit import Fit
from ..messages import Message
from ..transformer import Transformer, model_of
from . import drawing
from .figures import wording

Bounds = tuple[float, float, float, float]


def plot_residuals(transformer: Transformer, *, ax: Axes | None = None, lang: str = "en") -> Axes:
    """A map of the control points, with their residuals as arrows."""
    return drawing.residuals(_last_fit(transformer), _axes(ax), wording(lang))


def plot_leave_one_out(transformer: Transformer, *, ax: Axes | None = None, lang: str = "en") -> Axes:
    """A histogram of the control points' leave-one-out errors."""
    misses = _last_fit(transformer).leave_one_out
    return drawing.histogram(misses, Message("report.loo_error"), None, _axes(ax), wording(lang))


def plot_correction(
    transformer: Transformer,
    *,
    part: str = "total",
    bounds: Bounds | None = None,
    ax: Axes | None = None,
    lang: str = "en",
) -> Axes:
    """A map of the size of the "global", "local" or "total" correction.

    `bounds` are west, south, east and north in the source system; by default, the control points' or the zone's.
    """
    require_one_of("part", part, list(drawing.CORRECTIONS))
    model = model_of(transformer)
    if not model.end.projection:
        raise UsageError(Message("report.plot_needs_metres"))
    area = Box(*bounds) if bounds is not None else drawing.area_of(model)
    return drawing.correction(model, part, area, _axes(ax), wording(lang))


def plot_prg_share(
    transformer: Transformer, *, bounds: Bounds | None = None, ax: Axes | None = None, lang: str = "en"
) -> Axes:
    """A map of the PRG's share of the weights."""
    if not (fit := _last_fit(transformer)).boundary:
        raise UsageError(Message("transformer.no_boundary"))
    area = Box(*bounds) if bounds is not None else drawing.area_of_fit(fit)
    return drawing.prg_share(fit, area, _axes(ax), wording(lang))


def _last_fit(transformer: Transformer) -> Fit:
    if not transformer.fits:
        raise UsageError(Message("report.plot_needs_fit"))
    return transformer.fits[-1]


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]
