"""The report's plots. Each draws on matplotlib axes, new ones by default, and returns them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Box, Floats, Points
from ..errors import UsageError, require_one_of
from ..local.fit import Fit
from ..local.model import Model
from ..messages import LANGUAGES, Message, Wording
from ..transformer import Transformer, model_of
from .figures import figure, mark_ticks

Bounds = tuple[float, float, float, float]

_LABELLED = 15  # suspect and dropped points, at most
STATUSES = {"ok": "report.ok", "suspect": "report.suspect", "dropped": "report.dropped"}
CORRECTIONS = {
    "global": "report.global_correction",
    "local": "report.local_correction",
    "total": "report.total_correction",
}
_MARKS = {"ok": ("#1f4e79", "."), "suspect": ("#e08a00", "^"), "dropped": ("#c1121f", "x")}


def plot_residuals(transformer: Transformer, *, ax: Any = None, lang: str = "en") -> Any:
    """A map of the control points, with their residuals as arrows."""
    return draw_residuals(_last_fit(transformer), _axes(ax), wording(lang))


def plot_leave_one_out(transformer: Transformer, *, ax: Any = None, lang: str = "en") -> Any:
    """A histogram of the control points' leave-one-out errors."""
    return draw_leave_one_out(_last_fit(transformer), _axes(ax), wording(lang))


def plot_correction(
    transformer: Transformer, *, part: str = "total", bounds: Bounds | None = None, ax: Any = None, lang: str = "en"
) -> Any:
    """A map of the size of the "global", "local" or "total" correction.

    `bounds` are west, south, east and north in the source system; by default, the control points' or the zone's.
    """
    require_one_of("part", part, list(CORRECTIONS))
    model = model_of(transformer)
    if not model.end.projection:
        raise UsageError(Message("report.plot_needs_metres"))
    return draw_correction(
        model, part, Box(*bounds) if bounds is not None else area_of(model), _axes(ax), wording(lang)
    )


def plot_prg_share(transformer: Transformer, *, bounds: Bounds | None = None, ax: Any = None, lang: str = "en") -> Any:
    """A map of the PRG's share of the weights."""
    if not (fit := _last_fit(transformer)).boundary:
        raise UsageError(Message("transformer.no_boundary"))
    return draw_prg_share(fit, Box(*bounds) if bounds is not None else _area_of_fit(fit), _axes(ax), wording(lang))


def wording(lang: str) -> Wording:
    require_one_of("lang", lang, LANGUAGES)
    return Wording(lang)


def area_of(model: Model) -> Box:
    if not model.fits:
        return model.start.nominal or model.start.usual
    if model.inverted:
        return padded(model.inverse.pipeline(model.fits[0].points.source[model.fits[0].used]))
    return _area_of_fit(model.fits[0])


def padded(points: Points) -> Box:
    """A square around the points, with a margin."""
    box = Box.around(points[np.isfinite(points)])
    half = max(50.0, 0.55 * max(box.east - box.west, box.north - box.south))
    return Box.around(np.array([box.centre])).grown(half)


def draw_residuals(fit: Fit, ax: Any, words: Wording) -> Any:
    places, residuals, area = fit.points.source, fit.residuals, _area_of_fit(fit)
    statuses = np.array([fit.status(index) for index in range(len(places))])
    typical = float(f"{max(np.quantile(np.abs(residuals[fit.used]), 0.9), 0.001):.1g}")
    length = max(area.east - area.west, area.north - area.south) / (6 + np.sqrt(fit.used.sum()))
    arrows = ax.quiver(
        *(part[fit.used] for part in (places.imag, places.real, residuals.imag, residuals.real)),
        angles="xy", scale_units="xy", scale=typical / length, width=min(0.003, 0.07 / np.sqrt(len(places))),
        color=_MARKS["ok"][0],
    )  # fmt: skip
    ax.set_title(" ")  # room for the key
    ax.quiverkey(arrows, 0.85, 1.025, typical, f"{figure(words, typical)} m", labelpos="W")
    for status, (colour, marker) in _MARKS.items():
        if (chosen := statuses == status).any():
            size = min(12, 2000 / chosen.sum()) if status == "ok" else 40
            ax.scatter(
                places.imag[chosen],
                places.real[chosen],
                size,
                colour,
                marker=marker,
                label=words(Message(STATUSES[status])),
            )
    for index in np.flatnonzero((statuses != "ok") & area.contains(places))[:_LABELLED]:
        place = places[index].imag, places[index].real
        ax.annotate(fit.points.ids[index][:20], place, (4, 4), textcoords="offset points", parse_math=False)
    _as_map(ax, area, words, fit)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=4, frameon=False)
    return ax


def draw_leave_one_out(fit: Fit, ax: Any, words: Wording) -> Any:
    sizes = np.abs(fit.leave_one_out[np.isfinite(fit.leave_one_out)])
    ax.hist(
        sizes,
        int(np.clip(np.sqrt(len(sizes)), 5, 40)),
        range=(0, sizes.max(initial=0.001)),
        color=_MARKS["ok"][0],
        rwidth=0.9,
    )
    ax.set(xlabel=words(Message("report.loo_error")), ylabel=words(Message("report.points")))
    ax.yaxis.get_major_locator().set_params(integer=True)
    mark_ticks(words, ax.xaxis)
    return ax


def draw_correction(model: Model, part: str, area: Box, ax: Any, words: Wording) -> Any:
    def size(points: Points) -> Floats:
        by_global, by_local = model.corrections(points)
        return np.abs({"global": by_global, "local": by_local, "total": by_global + by_local}[part])

    _shade(ax, area, size, Message(CORRECTIONS[part]), words, cmap="viridis")
    return _as_map(ax, area, words, model.fits[0] if model.fits and not model.inverted else None)


def draw_prg_share(fit: Fit, area: Box | None, ax: Any, words: Wording) -> Any:
    area = area or _area_of_fit(fit)
    _shade(ax, area, fit.prg_share, Message("report.prg_share"), words, cmap="Oranges", vmin=0, vmax=100)
    control = fit.points.source[fit.used]
    ax.scatter(control.imag, control.real, 3, _MARKS["ok"][0], linewidths=0)
    return _as_map(ax, area, words, fit)


def _last_fit(transformer: Transformer) -> Fit:
    if not transformer.fits:
        raise UsageError(Message("report.plot_needs_fit"))
    return transformer.fits[-1]


def _axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _boundary_in_source(fit: Fit) -> list[Points]:
    chain = fit.route.chain
    return [chain.inverse(line) for line in fit.boundary.lines] if fit.boundary and chain else []


def _area_of_fit(fit: Fit) -> Box:
    return padded(np.concatenate([fit.points.source[fit.used], *_boundary_in_source(fit)]))


def _shade(
    ax: Any, area: Box, function: Callable[[Points], Floats], label: Message, words: Wording, **style: Any
) -> None:
    grid = area.grid(300)
    values = function(grid.ravel()).reshape(grid.shape)
    image = ax.imshow(values, origin="lower", extent=(area.west, area.east, area.south, area.north), **style)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=words(label))
    mark_ticks(words, bar.ax.yaxis)


def _as_map(ax: Any, area: Box, words: Wording, fit: Fit | None) -> Any:
    for number, line in enumerate(_boundary_in_source(fit) if fit else ()):
        ax.plot(
            line.imag,
            line.real,
            color="black",
            linewidth=0.6,
            label=None if number else words(Message("report.prg_boundary")),
        )
    ax.set(xlim=(area.west, area.east), ylim=(area.south, area.north), xlabel="Y", ylabel="X", aspect="equal")
    mark_ticks(words, ax.xaxis, ax.yaxis)
    ax.locator_params(nbins=4)
    return ax
