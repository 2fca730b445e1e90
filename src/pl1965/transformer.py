"""The Transformer: the public face of a model."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints, join
from .errors import OutsideError, UsageError, warn
from .formats.model import model_file
from .geodesy.chain import check_settings
from .geodesy.systems import find_system, find_target
from .local.fit import Fit
from .local.model import Model
from .local.zones import AMBIGUOUS
from .messages import ENGLISH, Message, in_python


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Transformer:
    """Moves coordinates from one system to another. Immutable, picklable and safe to share between threads.

    >>> easting, northing = Transformer("1965/4", "2000/6").transform(3814641.711, 5676026.798)
    >>> print(f"{easting:.2f} {northing:.2f}")
    6520555.86 5774068.21

    `correction="global"` takes 1965 coordinates as archival, as on real maps; `"none"` takes them as
    mathematical. `height` is the Krasovsky height, in metres, of every point.
    """

    _model: Model

    def __init__(self, source: str, target: str, correction: str = "global", height: float = 0.0) -> None:
        check_settings(correction, height)
        model = Model(find_system(source), find_target(target), correction, float(height))
        object.__setattr__(self, "_model", model)
        _ = self._model.pipeline  # so that an impossible pair is refused now

    @property
    def source(self) -> str:
        return self._model.start.name

    @property
    def target(self) -> str:
        return self._model.end.name

    @property
    def correction(self) -> str:
        return self._model.correction

    @property
    def height(self) -> float:
        return self._model.height

    @property
    def steps(self) -> tuple[str, ...]:
        """What is done to a point, in order."""
        return tuple(ENGLISH(step.name) for step in self._model.pipeline.steps)

    @property
    def fits(self) -> tuple[Fit, ...]:
        """The fits that it holds: none, a county's or a city's, or a city's and then a county's."""
        return self._model.fits

    @cached_property
    def inverse(self) -> "Transformer":
        return transformer_of(self._model.inverse)

    def transform(self, easting: ArrayLike, northing: ArrayLike) -> tuple[Any, Any]:
        """New easting and northing (longitude and latitude for degrees), as scalars or arrays.

        The model of a county in two 1965 zones takes points of either, and tells them apart by where they lie.
        """
        return self._checked(easting, northing, self._apply)

    def transform_geometry(self, geometry: Any) -> Any:
        """A shapely geometry, an array of them, a GeoSeries or a GeoDataFrame, with Z and M kept."""
        from .layers.frames import transform_geometry

        return transform_geometry(self._model if hasattr(geometry, "crs") else self._model_for(geometry), geometry)

    def prg_share(self, easting: ArrayLike, northing: ArrayLike) -> Any:
        """The PRG's part of Hausbrandt's weights at points in the source system, in per cent."""
        if not self.fits or not self.fits[-1].boundary:
            raise UsageError(Message("transformer.no_boundary"))
        fit = self.fits[-1]
        return self._checked(easting, northing, lambda *xy: (fit.prg_share(self._model.entering(fit, join(*xy))),))[0]

    def save(self, path: str | PathLike[str], *, overwrite: bool = True) -> None:
        """Write a model file that gives the same results without the files it was fitted from."""
        model_file.write(self._model, Path(path), overwrite)

    def save_grid(
        self, path: str | PathLike[str], *, spacing: float | None = None, overwrite: bool = True
    ) -> dict[str, Any]:
        """Write an NTv2 grid for other programs, and return how well it holds the transformation."""
        from .jobs.grid import write_grid

        grid = write_grid(self._model, Path(path), spacing, overwrite)
        warn(grid.warnings)
        return dict(in_python().throughout(grid.document()))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Transformer":
        model = model_file.read(Path(path))
        warn(warning for fit in model.fits for warning in fit.warnings if warning.code == "model.folds")
        return transformer_of(model)

    def __repr__(self) -> str:
        height = f" at height {self.height:g} m" if self.height else ""
        return f"<Transformer {self.source} -> {self.target}{height}: {', '.join(self.steps)}>"

    def _repr_html_(self) -> str:
        steps = enumerate(self._model.pipeline.steps, start=1)
        rows: list[tuple[str, str]] = [(Message("transformer.step", number=k), step.name) for k, step in steps]
        rows.append((Message("transformer.height"), Message("transformer.metres", value=self.height)))
        for fit in self.fits:
            used = Message("transformer.used_of", used=fit.used.sum(), all=len(fit.used))
            rows.append((Message("transformer.control_points"), used))
            errors = {
                "transformer.prediction_error": fit.prediction_error,
                "transformer.check_error": fit.check_error,
                "transformer.fit_error": fit.error,
                "transformer.leave_one_out_error": fit.leave_one_out_error,
            }
            for code, error in errors.items():
                if error is not None:
                    rows.append((Message(code), Message("transformer.metres", value=round(error, 3))))
            strain = Message("transformer.strain", value=1e5 * fit.largest_strain)
            rows.append((Message("transformer.largest_strain"), strain))
            rows += [(Message("transformer.warning"), warning) for warning in fit.warnings]
        body = "".join(
            f'<tr><th>{label}</th><td style="text-align:left">{html.escape(text)}</td></tr>' for label, text in rows
        )
        sources = ", ".join(system.label for system in self._model.starts)
        return f"<table><caption><b>{sources} → {self.target}</b></caption>{body}</table>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transformer) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._text,)

    @cached_property
    def _text(self) -> str:
        return model_file.dumps(self._model)

    def _apply(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        if len(self._model.starts) == 1:
            return self._model.pipeline.apply(easting, northing)
        numbers, (new_easting, new_northing) = self._zone_numbers(easting, northing), np.empty((2, len(easting)))
        for number, zone in enumerate(self.fits[0].zones):
            pipeline, chosen = self._model.starting_from(zone).pipeline, numbers == number
            new_easting[chosen], new_northing[chosen] = pipeline.apply(easting[chosen], northing[chosen])
        return new_easting, new_northing

    def _zone_numbers(self, easting: Floats, northing: Floats) -> Ints:
        numbers = self.fits[0].zone_finder.certain(join(easting, northing))
        if len(unclear := np.flatnonzero(numbers == AMBIGUOUS)):
            place = Message("common.coordinates", easting=easting[unclear[0]], northing=northing[unclear[0]])
            raise OutsideError(Message("transformer.zone_unclear", zones=self.fits[0].zones, place=place))
        return numbers

    def _model_for(self, geometry: Any) -> Model:
        """Bare geometries name no zone."""
        import shapely

        array = np.array(geometry, dtype=object)
        if len(self._model.starts) == 1 or not shapely.is_valid_input(array).all():
            return self._model
        zones = [self.fits[0].zones[k] for k in np.unique(self._zone_numbers(*shapely.get_coordinates(array).T))]
        if len(zones) > 1:
            raise OutsideError(Message("transformer.geometries_in_two_zones", zones=zones))
        return self._model.starting_from(zones[0]) if zones else self._model

    def _checked(
        self, easting: ArrayLike, northing: ArrayLike, function: Callable[[Floats, Floats], tuple[Floats, ...]]
    ) -> Any:
        try:
            eastings, northings = np.broadcast_arrays(np.asarray(easting, float), np.asarray(northing, float))
        except (TypeError, ValueError) as error:
            raise UsageError(Message("transformer.not_numbers", said=error)) from None
        results = function(eastings.ravel(), northings.ravel())
        if np.isnan(results[0].min(initial=0)):
            refused = np.flatnonzero(np.isnan(results[0]))
            cause = self._model.why_refused(eastings.flat[refused[0]], northings.flat[refused[0]])
            if eastings.ndim:
                raise OutsideError(
                    Message("transformer.points_refused", first=refused[0], count=len(refused), cause=cause)
                )
            raise OutsideError(Message("transformer.point_refused", cause=cause))
        return tuple(result.reshape(eastings.shape) if eastings.ndim else float(result[0]) for result in results)


def transformer_of(model: Model) -> Transformer:
    """Jobs work on a model, and wrap it at the public edge."""
    transformer = object.__new__(Transformer)
    object.__setattr__(transformer, "_model", model)
    return transformer


def model_of(transformer: Transformer) -> Model:
    return transformer._model  # noqa: SLF001 (the class's own module)


@lru_cache(maxsize=8)
def _unpickle(text: str) -> Transformer:
    """Cached, so that a worker builds a county's cells once and not for each file."""
    return transformer_of(model_file.loads(text))
