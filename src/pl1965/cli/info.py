from typing import TYPE_CHECKING, Annotated

from ..jobs.options import Options
from ..messages import Message
from .commands import Only
from .console import Console, Right
from .options import Sources

if TYPE_CHECKING:
    from ..jobs.results import LayerResult


def info(
    console: Console,
    sources: Sources,
    options: Annotated[Options, Only("source to county layer columns swap_xy restore_digits encoding")],
) -> None:
    from ..jobs.convert.converting import look_into

    results = look_into(sources, options)
    console.table(
        (
            Message("console.layer"),
            Right(Message("console.features")),
            Message("console.system"),
            Message("console.known_by"),
            Message("console.plan"),
        ),
        [(r.place, console.count(r.features), r.source_system, r.evidence, _plan(r)) for r in results],
    )
    console.conclude(results)


def _plan(result: "LayerResult") -> Message:
    if not result.reason:
        return Message("console.would_convert", target=result.target_system, steps=result.steps)
    return Message("console.would_refuse" if result.is_bad else "console.would_skip", reason=result.reason)
