"""What convert, info and check return for each layer."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from ..arrays import Points
from ..errors import listing
from ..local.model import Model

CONVERTED, READY, SKIPPED, REFUSED = "converted", "ready", "skipped", "refused"
PASSED, FAILED = "passed", "failed"


class Basis(NamedTuple):
    """What a report needs to know of a layer."""

    files: tuple[Path, ...] = ()
    model: Model | None = None
    outline: Points | None = None  # a few of its vertices, as the model takes them


@dataclass(frozen=True, kw_only=True)
class _Result:
    source: str
    layer: str | None = None
    status: str
    reason: str | None = None
    output: Path | None = None
    source_system: str | None = None
    target_system: str | None = None
    features: int | None = None
    vertices: int | None = None
    warnings: tuple[str, ...] = ()
    _basis: Basis = field(default=Basis(), repr=False, compare=False)

    @property
    def place(self) -> str:
        """The file, and the layer too where the file's name does not give it."""
        own = self.layer is None or self.layer == Path(self.source).stem
        return self.source if own else f"{self.source}, layer {self.layer}"

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        listed = {name: list(value) for name, value in values.items() if isinstance(value, tuple)}
        return values | listed | {"output": self.output and str(self.output)}


@dataclass(frozen=True, kw_only=True)
class LayerResult(_Result):
    """`status` is "converted", "skipped" or "refused", or "ready" from `info`. `reason` says why not."""

    evidence: str | None = None
    steps: tuple[str, ...] = ()
    outside: tuple[int, ...] = ()  # the features that `outside="keep"` left as they were


@dataclass(frozen=True, kw_only=True)
class CheckResult(_Result):
    """`status` is "passed", "failed" or "skipped". Distances are maxima, in metres."""

    problems: tuple[str, ...] = ()
    deviation: float | None = None  # from the formulas
    pyproj_difference: float | None = None
    global_correction: float | None = None
    local_correction: float | None = None
    became_invalid: tuple[int, ...] = ()
    area_before: float | None = None
    area_after: float | None = None
    largest_area_change: float | None = None  # of one feature, as a fraction
    boundary_vertices: int | None = None
    boundary_distance: float | None = None


def gather_warnings(results: Sequence[_Result]) -> list[str]:
    """Each warning once, with the layers that it is about."""
    places: dict[str, list[str]] = {}
    for result in results:
        for warning in result.warnings:
            places.setdefault(warning, []).append(result.place)
    return [f"{listing(names, 3)}: {warning}" for warning, names in places.items()]
