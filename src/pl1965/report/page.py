"""One offline, printable page for a conversion, a fit or a check."""

import base64
import io
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
from matplotlib.figure import Figure

from ..arrays import Points, grads
from ..errors import UsageError
from ..files.staging import write_text
from ..geodesy.datum import TRANSLATION
from ..geodesy.global_correction import GlobalCorrection
from ..geodesy.systems import LOCAL, System
from ..jobs.fit.fitting import checksum
from ..jobs.results import CheckResult, LayerResult, status_name, tallied
from ..local.fit import Fit
from ..local.model import Model
from ..messages import Message, Wording
from ..transformer import Transformer, model_of
from ..version import __version__
from . import plots
from .figures import degrees_minutes_seconds, figure

_STEP = 100.0  # metres over which rotation and scale are measured
# What the image of a unit step northwards tells, and to how many decimals.
_GRID: dict[str, tuple[Callable[[Any], Any], int]] = {
    "report.rotation_grad": (grads, 4),
    "report.rotation_degree": (lambda north: np.angle(north, deg=True), 4),
    "report.scale_change": (lambda north: (np.abs(north) - 1) * 1e5, 2),
    "report.area_scale": (lambda north: (np.abs(north) ** 2 - 1) * 1e4, 2),
}


class _Picture(NamedTuple):
    caption: str
    address: str
    wide: bool


class _Method(NamedTuple):
    model: Model
    systems: list[System]
    corrected: bool
    grid: list[tuple[str, list[str]]]  # the least and the most, without and with a local correction
    pictures: list[_Picture]


def write_report(
    subject: Transformer | Sequence[LayerResult] | Sequence[CheckResult], path: str | PathLike[str], *, lang: str = "en"
) -> None:
    """Write the report for what `fit`, `convert` or `check` returned, in English or (`lang="pl"`) Polish."""
    write_page(subject, path, plots.wording(lang))


def write_page(
    subject: Transformer | Sequence[LayerResult] | Sequence[CheckResult], path: str | PathLike[str], words: Wording
) -> None:
    results: list[Any] = [] if isinstance(subject, Transformer) else list(subject)
    if not all(isinstance(result, LayerResult | CheckResult) for result in results):
        raise UsageError(Message("report.wrong_subject"))
    kind = (
        "fit"
        if isinstance(subject, Transformer)
        else "check"
        if results and isinstance(results[0], CheckResult)
        else "convert"
    )
    used = (
        [(model_of(subject), plots.area_of(model_of(subject)).grid(9).ravel())]
        if isinstance(subject, Transformer)
        else _models(results)
    )
    fits = list({id(fit): fit for model, _ in used for fit in model.fits}.values())
    checksums = [(str(_as_named(file, result)), checksum(file)) for result in results for file in result.basis.files]

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string((files(__package__) / "page.html").read_text(encoding="utf-8")).render(
        _=lambda code, **values: words(Message(code, **values)),
        say=words,
        n=partial(figure, words),
        status_name=status_name,
        statuses=plots.STATUSES,
        dms=degrees_minutes_seconds,
        kind=kind,
        version=__version__,
        date=date.today().isoformat(),
        results=results,
        tally=tallied(results),
        methods=[_method(model, points, words) for model, points in used],
        translation=TRANSLATION,
        fits=[(fit, fit.as_dict(), _fit_pictures(fit, words)) for fit in fits],
        checksums=dict.fromkeys([*checksums, *(item for fit in fits for item in fit.inputs.items())]),
    )
    write_text(Path(path), page, overwrite=True)


def _as_named(file: Path, result: LayerResult | CheckResult) -> Path:
    """As the user named it, where its folder can be told from the result."""
    named = [Path(result.source), *Path(result.source).parents, *filter(None, [result.output])]
    return next(
        (path.with_name(file.name) for path in named if path.name and path.absolute().parent == file.absolute().parent),
        file,
    )


def _models(results: list[Any]) -> list[tuple[Model, Points]]:
    """Each way that was taken, with some of the vertices that took it."""
    found: dict[tuple[System, System], tuple[Model, list[Points]]] = {}
    for _, model, outline in (result.basis for result in results):
        if model and outline is not None:
            found.setdefault((model.start, model.end), (model, []))[1].append(outline)
    return [(model, np.concatenate(outlines)) for model, outlines in found.values()]


def _method(model: Model, points: Points, words: Wording) -> _Method:
    passed = dict.fromkeys([model.start, *(fit.route.target for fit in model.fits), model.end])
    corrected = any(isinstance(way, GlobalCorrection) for step in model.pipeline.steps for way in (step, step.inverse))
    method = _Method(model, [system for system in passed if system is not LOCAL], corrected, [], [])
    if not len(points) or not model.end.projection or model.start.in_degrees:
        return method
    ways = [model.official, model] if len(model.fits) > len(model.official.fits) else [model]
    norths = [(way.pipeline(points + _STEP / 2) - way.pipeline(points - _STEP / 2)) / _STEP for way in ways]
    if all(np.isfinite(north).any() for north in norths):
        for key, (measure, decimals) in _GRID.items():
            ranges = [pick(measure(north)) for north in norths for pick in (np.nanmin, np.nanmax)]
            method.grid.append((words(Message(key)), [figure(words, value, decimals, "+") for value in ranges]))
    for part in ["global"] * corrected + ["local"] * (len(ways) > 1):
        draw = partial(plots.draw_correction, model, part, plots.padded(points))
        method.pictures.append(_picture(draw, words, plots.CORRECTIONS[part]))
    return method


def _fit_pictures(fit: Fit, words: Wording) -> list[_Picture]:
    drawings: dict[str, Callable[..., Any]] = {
        "report.residuals": partial(plots.draw_residuals, fit),
        "report.loo_error": partial(plots.draw_leave_one_out, fit),
    }
    if fit.boundary:
        drawings["report.prg_share"] = partial(plots.draw_prg_share, fit, None)
    return [_picture(draw, words, caption) for caption, draw in drawings.items()]


def _picture(draw: Callable[[Any, Wording], Any], words: Wording, caption: str) -> _Picture:
    wide, image = caption == "report.residuals", io.BytesIO()
    sheet = Figure(figsize=(9, 8.5) if wide else (6.2, 5), layout="constrained")
    draw(sheet.add_subplot(), words)
    sheet.savefig(image, format="png", dpi=160, bbox_inches="tight", metadata={"Software": None})
    return _Picture(
        words(Message(caption)), "data:image/png;base64," + base64.b64encode(image.getvalue()).decode(), wide
    )
