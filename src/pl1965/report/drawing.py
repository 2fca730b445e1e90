"""The maps and histograms themselves. Maps are in the source system."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..arrays import Box, Floats, Points
from ..geodesy.chain import chain
from ..geodesy.systems import System
from ..local.fit import Fit
from ..local.model import Model
from ..messages import Message, Wording
from .figures import mark_ticks

CORRECTIONS = {
    "global": "report.global_correction",
    "local": "report.local_correction",
    "total": "report.total_correction",
}

_LABELLED = 15  # suspect and dropped points, at most
_BLUE, _GREEN, _RED = "#1f4e79", "#2a7f3f", "#c1121f"
_MARKS = {
    "ok": ("report.ok", _BLUE, "."),
    "suspect": ("report.suspect", "#e08a00", "^"),
    "dropped": ("report.dropped", _RED, "x"),
}


def area_of(model: Model) -> Box:
    if not model.fits:
        return model.start.nominal or model.start.usual
    fit = model.fits[-1 if model.inverted else 0]
    if model.inverted:
        route = fit.route
        return padded(chain(route.target, model.start, route.correction, route.height)(fit.points.target[fit.used]))
    return area_of_fit(fit, model.start)


def area_of_fit(fit: Fit, system: System | None = None) -> Box:
    system = system or fit.route.source
    return padded(np.concatenate([_places(fit, system)[fit.used], *_boundary(fit, system)]))


def padded(points: Points) -> Box:
    """A square around the points, with a margin."""
    box = Box.around(points[np.isfinite(points)])
    half = max(50.0, 0.55 * max(box.east - box.west, box.north - box.south))
    return Box.around(np.array([box.centre])).grown(half)


def residuals(fit: Fit, ax: Axes, words: Wording) -> Axes:
    system = fit.route.source
    places, misses, area = _places(fit, system), fit.residuals, area_of_fit(fit)
    statuses = np.array([fit.status(index) for index in range(len(places))])
    typical = float(f"{max(np.quantile(np.abs(misses[fit.used]), 0.9), 0.001):.1g}")
    length = max(area.east - area.west, area.north - area.south) / (6 + np.sqrt(fit.used.sum()))
    arrows = ax.quiver(
        *(part[fit.used] for part in (places.imag, places.real, misses.imag, misses.real)),
        angles="xy", scale_units="xy", scale=typical / length, width=min(0.003, 0.07 / np.sqrt(len(places))),
        color=_BLUE,
    )  # fmt: skip
    ax.set_title(" ")  # room for the key
    ax.quiverkey(arrows, 0.85, 1.025, typical, f"{words.number(typical)} m", labelpos="W")
    for status, (name, colour, marker) in _MARKS.items():
        if (chosen := statuses == status).any():
            size = min(12, 2000 / chosen.sum()) if status == "ok" else min(40, 4000 / chosen.sum())
            ax.scatter(
                places.imag[chosen], places.real[chosen], size, colour, marker=marker, label=words(Message(name))
            )
    if fit.check_points:
        checked, label = _from_target(fit, system, fit.check_points.target), words(Message("report.check_point"))
        ax.scatter(checked.imag, checked.real, 25, "none", marker="s", edgecolors=_GREEN, label=label)
    marked = np.flatnonzero((statuses != "ok") & area.contains(places))
    for index in marked[np.argsort(-np.abs(misses[marked]), kind="stable")][:_LABELLED]:
        place, name = (places[index].imag, places[index].real), words(fit.points.ids[index])[:20]
        ax.annotate(name, place, (4, 4), textcoords="offset points", parse_math=False)
    _as_map(ax, area, system, words, fit)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=5, fontsize="small", frameon=False)
    return ax


def histogram(misses: Points, label: Message, tolerance: float | None, ax: Axes, words: Wording) -> Axes:
    sizes = np.abs(misses[np.isfinite(misses)])
    bins = int(np.clip(np.sqrt(len(sizes)), 5, 40))
    ax.hist(sizes, bins, range=(0, sizes.max(initial=0.001)), color=_BLUE, rwidth=0.9)
    if tolerance and tolerance < 3 * sizes.max(initial=0):
        ax.axvline(tolerance, color=_RED, linestyle="--", label=words(Message("report.tolerance")))
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, frameon=False)
    ax.set(xlabel=words(label), ylabel=words(Message("report.points")))
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    mark_ticks(words, ax.xaxis)
    return ax


def correction(model: Model, part: str, area: Box, ax: Axes, words: Wording) -> Axes:
    def size(points: Points) -> Floats:
        by_global, by_local = model.corrections(points)
        return np.abs({"global": by_global, "local": by_local, "total": by_global + by_local}[part])

    _shade(ax, area, size, Message(CORRECTIONS[part]), words, "viridis")
    return _as_map(ax, area, model.start, words, model.fits[0] if model.fits else None)


def prg_share(fit: Fit, area: Box, ax: Axes, words: Wording) -> Axes:
    _shade(ax, area, fit.prg_share, Message("report.prg_share"), words, "Oranges", (0, 100))
    control = _places(fit, fit.route.source)[fit.used]
    ax.scatter(control.imag, control.real, 3, _BLUE, linewidths=0)
    return _as_map(ax, area, fit.route.source, words, fit)


def _places(fit: Fit, system: System) -> Points:
    """The control points in one zone, though the list may mix two."""
    return fit.points.source if fit.zones == (system,) else _from_target(fit, system, fit.points.target)


def _from_target(fit: Fit, system: System, points: Points) -> Points:
    """Near enough for a map."""
    route = fit.route
    return chain(route.target, system, "none", route.height)(points) if route.chain else fit.correction.inverse(points)


def _boundary(fit: Fit, system: System) -> list[Points]:
    return [_from_target(fit, system, line) for line in fit.boundary.lines] if fit.boundary else []


def _shade(
    ax: Axes,
    area: Box,
    function: Callable[[Points], Floats],
    label: Message,
    words: Wording,
    colours: str,
    limits: tuple[float, float] | None = None,
) -> None:
    grid = area.grid(300)
    values = function(grid.ravel()).reshape(grid.shape)
    image = ax.imshow(values, colours, origin="lower", extent=(area.west, area.east, area.south, area.north))
    if limits:
        image.set_clim(*limits)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=words(label))
    mark_ticks(words, bar.ax.yaxis)


def _as_map(ax: Axes, area: Box, system: System, words: Wording, fit: Fit | None) -> Axes:
    for number, line in enumerate(_boundary(fit, system) if fit else ()):
        label = None if number else words(Message("report.prg_boundary"))
        ax.plot(line.imag, line.real, color="black", linewidth=0.6, label=label)
    ax.set(xlim=(area.west, area.east), ylim=(area.south, area.north), aspect="equal")
    ax.set(xlabel=f"Y ({words(system.label)})", ylabel=f"X ({words(system.label)})")
    mark_ticks(words, ax.xaxis, ax.yaxis)
    ax.locator_params(nbins=4)
    return ax
