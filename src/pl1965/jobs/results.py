"""What convert, info and check return for each layer."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..arrays import Points
from ..errors import at
from ..formats.layer import layer_named
from ..local.model import Model
from ..messages import Message, in_python, listing

if TYPE_CHECKING:
    from .convert.discovery import Source
    from .settings import Settings

CONVERTED, READY, SKIPPED, REFUSED = "converted", "ready", "skipped", "refused"
PASSED, FAILED = "passed", "failed"
_STATUSES = {  # each one's name in a table, and in a tally
    CONVERTED: ("status.converted", "status.converted_count"),
    READY: ("status.ready", "status.ready_count"),
    SKIPPED: ("status.skipped", "status.skipped_count"),
    REFUSED: ("status.refused", "status.refused_count"),
    PASSED: ("status.passed", "status.passed_count"),
    FAILED: ("status.failed", "status.failed_count"),
}


class Basis(NamedTuple):
    """What a report needs to know of a layer."""

    files: tuple[Path, ...] = ()
    model: Model | None = None
    outline: Points | None = None  # a few of its vertices, as the model takes them
    source: "Source | None" = None  # with the settings, to read it again
    settings: "Settings | None" = None


@dataclass(frozen=True, kw_only=True)
class Result:
    source: str
    layer: str | None = None
    status: str
    reason: Message | None = None
    output: Path | None = None
    source_system: str | None = None
    target_system: str | None = None
    features: int | None = None
    vertices: int | None = None
    warnings: tuple[Message, ...] = ()
    basis: Basis = field(default=Basis(), repr=False, compare=False)

    @property
    def place(self) -> str:
        """The file, and the layer too where the file's name does not give it."""
        own = self.layer is None or self.layer == Path(self.source).stem
        return self.source if own else Message("common.file_and_layer", file=self.source, layer=self.layer)

    @property
    def code(self) -> str | None:
        """A stable name for `reason`."""
        return self.reason.cause if isinstance(self.reason, Message) else None

    @property
    def is_bad(self) -> bool:
        return self.status in (REFUSED, FAILED)

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        return dict(in_python().throughout(self.document()))

    def document(self) -> dict[str, Any]:
        """The same, with its messages not yet put into words."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        return values | {"output": self.output and str(self.output), "code": self.code}


@dataclass(frozen=True, kw_only=True)
class LayerResult(Result):
    """`status` is "converted", "skipped" or "refused", or "ready" from `info`. `reason` says why not."""

    evidence: Message | None = None
    steps: tuple[Message, ...] = ()
    outside: tuple[int, ...] = ()  # the features that `outside="keep"` left as they were

    def document(self) -> dict[str, Any]:
        return super().document() | {"steps": list(map(str, self.steps))}


@dataclass(frozen=True, kw_only=True)
class CheckResult(Result):
    """`status` is "passed", "failed" or "skipped". Distances are maxima, in metres."""

    problems: tuple[Message, ...] = ()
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
    second_gdal: str | None = None  # the version of fiona's GDAL, if that opened the output too


def status_name(status: str) -> Message:
    return Message(_STATUSES[status][0])


def tallied(results: Sequence[Result]) -> Message:
    tally = sorted(Counter(result.status for result in results).items())
    return Message("common.list", items=[Message(_STATUSES[status][1], count=count) for status, count in tally])


def gather_warnings(results: Sequence[Result]) -> list[Message]:
    """Each warning once, with the layers that it is about."""
    places: dict[Message, list[str]] = {}
    for result in results:
        for warning in result.warnings:
            places.setdefault(warning, []).append(result.place)
    return [at(listing(names, 3), warning) for warning, names in places.items()]


def gather_failures(results: Sequence[Result]) -> list[Message]:
    """Each cause once for a file, with its place. Layers at fault come before those that share their fate."""
    failures: dict[tuple[str, Message], list[Result]] = {}
    for result in sorted(results, key=lambda result: result.code == "convert.other_layer_refused"):
        if result.is_bad and result.reason:
            failures.setdefault((result.source, result.reason), []).append(result)
    messages = []
    for (source, reason), (first, *others) in failures.items():
        names_its_layer = reason.values.get("place") == layer_named(first.layer)
        messages.append(at(source if others or names_its_layer else first.place, reason))
    return messages
