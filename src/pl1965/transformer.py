"""The Transformer: the official chain and any fits, composed."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, join
from .errors import OutsideError, UsageError
from .formats import model_file
from .geodesy.chain import chain, check_settings
from .geodesy.steps import Pipeline, Step
from .geodesy.systems import System, find_system, find_target
from .local.fit import Fit


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Transformer:
    """Moves coordinates from one system to another. Immutable, picklable and safe to share between threads.

    >>> easting, northing = Transformer("1965/4", "2000/6").transform(3814641.711, 5676026.798)
    >>> print(f"{easting:.2f} {northing:.2f}")
    6520555.86 5774068.21

    `correction="global"` takes 1965 coordinates as archival, as on real maps; `"none"` takes them as
    mathematical. `height` is the Krasovsky height, in metres, of every point.
    """

    _model: model_file.Model

    def __init__(self, source: str, target: str, correction: str = "global", height: float = 0.0) -> None:
        check_settings(correction, height)
        model = model_file.Model(find_system(source), find_target(target), correction, float(height))
        object.__setattr__(self, "_model", model)
        _ = self._pipeline  # so that an impossible pair is refused now

    @classmethod
    def _of(cls, model: model_file.Model) -> "Transformer":
        transformer = object.__new__(cls)
        object.__setattr__(transformer, "_model", model)
        return transformer

    @property
    def source(self) -> str:
        return self._ends[0].name

    @property
    def target(self) -> str:
        return self._ends[1].name

    @property
    def correction(self) -> str:
        return self._model.correction

    @property
    def height(self) -> float:
        return self._model.height

    @property
    def steps(self) -> tuple[str, ...]:
        """What is done to a point, in order."""
        return tuple(step.name for step in self._pipeline.steps)

    @property
    def fits(self) -> tuple[Fit, ...]:
        """The fits that it holds: none, a county's or a city's, or a city's and then a county's."""
        return self._model.fits

    @cached_property
    def inverse(self) -> "Transformer":
        return self._of(self._model._replace(inverted=not self._model.inverted))

    def transform(self, easting: ArrayLike, northing: ArrayLike) -> tuple[Any, Any]:
        """New easting and northing (longitude and latitude for degrees), as scalars or arrays."""
        return self._checked(easting, northing, self._pipeline.apply)

    def transform_geometry(self, geometry: Any) -> Any:
        """A shapely geometry, an array of them, a GeoSeries or a GeoDataFrame, with Z and M kept."""
        from .frames import transform_geometry

        return transform_geometry(self, geometry)

    def prg_share(self, easting: ArrayLike, northing: ArrayLike) -> Any:
        """The PRG's part of Hausbrandt's weights at points in the source system, in per cent."""
        if not self.fits or not self.fits[-1].boundary:
            raise UsageError("This transformer holds no boundary. Make one with pl1965.fit(..., prg=...).")
        if self._model.inverted:
            return self.inverse.prg_share(*self.transform(easting, northing))
        earlier = Pipeline(tuple(step for fit in self.fits[:-1] for step in fit.steps))
        return self._checked(easting, northing, lambda *point: (self.fits[-1].prg_share(earlier(join(*point))),))[0]

    def save(self, path: str | PathLike[str], *, overwrite: bool = True) -> None:
        """Write a model file that gives the same results without the files it was fitted from."""
        model_file.write(self._model, Path(path), overwrite)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Transformer":
        return cls._of(model_file.read(Path(path)))

    def __repr__(self) -> str:
        height = f" at height {self.height:g} m" if self.height else ""
        return f"<Transformer {self.source} -> {self.target}{height}: {', '.join(self.steps)}>"

    def _repr_html_(self) -> str:
        rows = [(f"Step {number}", step) for number, step in enumerate(self.steps, start=1)]
        rows.append(("Krasovsky height", f"{self.height:g} m"))
        for fit in self.fits:
            rows.append(("Control points", f"{fit.used.sum()} used of {len(fit.used)}"))
            rows.append(("Error of the fit", f"{fit.error:.3f} m"))
            if fit.leave_one_out_error is not None:
                rows.append(("Leave-one-out error", f"{fit.leave_one_out_error:.3f} m"))
            rows += [("Warning", warning) for warning in fit.warnings]
        body = "".join(
            f'<tr><th>{label}</th><td style="text-align:left">{html.escape(text)}</td></tr>' for label, text in rows
        )
        return f"<table><caption><b>{self.source} → {self.target}</b></caption>{body}</table>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transformer) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._text,)

    @cached_property
    def _text(self) -> str:
        return model_file.dumps(self._model)

    @property
    def _ends(self) -> tuple[System, System]:
        model = self._model
        return (model.target, model.source) if model.inverted else (model.source, model.target)

    @property
    def _mirrors(self) -> bool:
        return any(fit.plane.mirrored for fit in self.fits)

    @cached_property
    def _pipeline(self) -> Pipeline:
        model = self._model
        steps: list[Step] = [step for fit in model.fits for step in fit.steps]
        reached = model.fits[-1].route.target if model.fits else model.source
        if not model.fits or reached != model.target:
            steps += chain(reached, model.target, model.correction, model.height).steps
        return Pipeline(tuple(steps)).inverse if model.inverted else Pipeline(tuple(steps))

    def _why_refused(self, easting: float, northing: float) -> str:
        """What is wrong with a vertex that came out as NaN."""
        place = f"(easting {easting:.10g}, northing {northing:.10g})"
        if not np.isfinite([easting, northing]).all():
            return f"{place} is not finite"
        point = join([easting], [northing])
        for step in self._pipeline.steps:
            if not np.isfinite(point := step(point)).all():
                return f"{place} {step.refusal}"
        return f"{place} is outside {self.source}"

    def _checked(
        self, easting: ArrayLike, northing: ArrayLike, function: Callable[[Floats, Floats], tuple[Floats, ...]]
    ) -> Any:
        try:
            eastings, northings = np.broadcast_arrays(np.asarray(easting, float), np.asarray(northing, float))
        except (TypeError, ValueError) as error:
            raise UsageError(f"Easting and northing must be numbers, or arrays of one shape: {error}") from None
        results = function(eastings.ravel(), northings.ravel())
        if np.isnan(results[0].min(initial=0)):
            refused = np.flatnonzero(np.isnan(results[0]))
            which = f"Point {refused[0]}, the first of {len(refused):,} refused," if eastings.ndim else "The point"
            cause = self._why_refused(eastings.flat[refused[0]], northings.flat[refused[0]])
            raise OutsideError(f"{which} {cause}. Check the zone, and which axis is which.")
        return tuple(result.reshape(eastings.shape) if eastings.ndim else float(result[0]) for result in results)


@lru_cache(maxsize=8)
def _unpickle(text: str) -> Transformer:
    """Cached, so that a worker builds a county's cells once and not for each file."""
    return Transformer._of(model_file.loads(text))
