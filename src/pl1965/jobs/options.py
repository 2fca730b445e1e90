"""The user's options, as given. The command line is derived from these, so nothing heavy is imported here."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypedDict

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..transformer import Transformer

PathArgument = str | PathLike[str]
ModelArgument: TypeAlias = "PathArgument | Transformer"
OneOrMore = str | Iterable[str]
Rows = Iterable[Iterable[object]]
PointsArgument: TypeAlias = "PathArgument | DataFrame | Rows"


@dataclass(frozen=True, kw_only=True)
class Options:
    """How the input is read, and where it is taken."""

    source: str | None = None
    to: str | None = None
    county: str | None = None
    correction: str = "global"
    height: float = 0.0
    model: "ModelArgument | None" = None
    layer: OneOrMore | None = None
    columns: OneOrMore | None = None
    swap_xy: bool = False
    restore_digits: bool = False
    outside: str = "refuse"
    encoding: str | None = None
    rotate: OneOrMore | None = None
    decimals: int | None = None


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    control_target: "PointsArgument | None" = None
    check_points: "PointsArgument | None" = None
    fit: str = "helmert"
    one_stage: bool = False
    hausbrandt: bool = True
    drop: str | None = None
    exclude: OneOrMore | None = None
    max_residual: float | None = None
    prg: PathArgument | None = None
    dmax: float | None = None
    prg_weight: float | None = None
    prg_hold: str = "edges"
    prg_in_fit: bool = False
    via: str | None = None

    @property
    def given(self) -> list[str]:
        """The names of those that are not at their defaults."""
        values = ((item, getattr(self, item.name)) for item in fields(self))
        return [
            item.name for item, value in values if value is not None and (item.default is None or value != item.default)
        ]

    @property
    def files(self) -> list[Path]:
        return files_among(self.control_target, self.check_points, self.prg)


class FitKeywords(TypedDict, total=False):
    """The fields of `FitOptions`, as the keywords that `convert` takes with `control`."""

    control_target: "PointsArgument | None"
    check_points: "PointsArgument | None"
    fit: str
    one_stage: bool
    hausbrandt: bool
    drop: str | None
    exclude: OneOrMore | None
    max_residual: float | None
    prg: PathArgument | None
    dmax: float | None
    prg_weight: float | None
    prg_hold: str
    prg_in_fit: bool
    via: str | None


@dataclass(frozen=True, kw_only=True)
class BatchOptions:
    format: str | None = None
    overwrite: bool = False
    skip_existing: bool = False
    jobs: int = 1
    scheduler: str | None = None


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    report: Path | None = None
    tolerance: float | None = None
    title_block: Path | None = None


def files_among(*arguments: object) -> list[Path]:
    return [Path(argument) for argument in arguments if isinstance(argument, str | PathLike)]


def as_tuple(given: OneOrMore | None) -> tuple[str, ...]:
    """An option that may be repeated."""
    if given is None:
        return ()
    return tuple(map(str, given)) if isinstance(given, Iterable) and not isinstance(given, str) else (str(given),)
