"""The options that convert, info, check and point share, checked once."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ..arrays import Box
from ..errors import UsageError, require_one_of
from ..files.text_encoding import check_encoding
from ..geodesy.chain import check_settings
from ..geodesy.counties import find_county
from ..geodesy.systems import LOCAL, System, find_system, find_target
from ..layers.identify import Hints
from ..local.model import Model
from ..transformer import Transformer

PathArgument = str | PathLike[str]


@dataclass(frozen=True)
class Settings:
    hints: Hints
    target: System | None  # None leaves it to each folder's centre
    any_system: bool  # convert layers that are not in 1965, too
    height: float
    transformer: Transformer | None
    keep_outside: bool
    encoding: str | None
    layers: frozenset[str]  # empty for all

    @classmethod
    def of(
        cls,
        *,
        source: str | None = None,
        to: str | None = None,
        county: str | None = None,
        correction: str = "global",
        height: float = 0.0,
        model: PathArgument | Transformer | None = None,
        swap_xy: bool = False,
        restore_digits: bool = False,
        outside: str = "refuse",
        encoding: str | None = None,
        layer: str | Iterable[str] | None = None,
    ) -> "Settings":
        check_settings(correction, height)
        require_one_of("--outside", outside, ("refuse", "keep"))
        transformer = load_model(model) if model is not None else None
        target = find_target(to) if to else None
        if county is not None and not (transformer and transformer._model.is_for(county)):
            legal = find_county(county).system
            target = target or legal
        if transformer:
            transformer = _agreed(transformer, target, correction, height)
            target, correction = transformer._model.end, transformer.correction
        expected = transformer._model.start if transformer else None
        return cls(
            hints=Hints(find_system(source) if source else None, swap_xy, restore_digits, correction, expected),
            target=target,
            any_system=bool(to) and not transformer,
            height=float(height),
            transformer=transformer,
            keep_outside=outside == "keep",
            encoding=check_encoding(encoding) if encoding else None,
            layers=frozenset(name.casefold() for name in ([layer] if isinstance(layer, str) else layer or ())),
        )

    def wants(self, system: System) -> bool:
        return self.any_system or self.hints.wants(system)

    @property
    def local_area(self) -> Box | None:
        """Around a local system's common points: its numbers cannot be recognised by their size."""
        if not self.transformer or self.transformer._model.source is not LOCAL:
            return None
        fit = self.transformer.fits[0]
        return Box.around(fit.points.source[fit.used]).grown(fit.plane.radius)

    def model(self, source: System, target: System) -> Model:
        return (
            self.transformer._model if self.transformer else Model(source, target, self.hints.correction, self.height)
        )


def load_model(model: PathArgument | Transformer) -> Transformer:
    return model if isinstance(model, Transformer) else Transformer.load(Path(model))


def _agreed(transformer: Transformer, target: System | None, correction: str, height: float) -> Transformer:
    """The model in the direction asked for, unless the options contradict it."""
    if correction not in ("global", transformer.correction) or height not in (0, transformer.height):
        raise UsageError(
            f"The model was made with --correction {transformer.correction} and --height {transformer.height:g}. "
            "Drop those options, or fit again with them."
        )
    if target in (None, transformer._model.end):
        return transformer
    if target == transformer._model.start:
        return transformer.inverse
    raise UsageError(
        f"The model joins {transformer.source} and {transformer.target}, but --to or --county asks for {target}. "
        "Drop that option, or use another model."
    )
