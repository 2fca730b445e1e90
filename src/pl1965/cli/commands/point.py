"""`pl1965 point`: convert one point, and print it at every stage."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ...errors import UsageError, naming
from ...jobs.options import Options
from ...messages import ENGLISH, Message
from ..console import Console, Right
from ..signature import OnlyFields

if TYPE_CHECKING:
    from ...jobs.points import Stage


def point(
    console: Console,
    x: Annotated[str, Argument(metavar="X", help="help.x")],
    y: Annotated[str, Argument(metavar="Y", help="help.y")],
    options: Annotated[Options, OnlyFields("source to county correction height model")],
) -> None:
    from ...jobs.points import trace
    from ...jobs.settings import Settings

    settings, northing, easting = Settings.of(options), coordinate(x), coordinate(y)
    with naming(f"{x} {y}"):
        stages, warnings = trace(northing, easting, settings)
    for warning in warnings:
        console.warn(warning)
    _print_stages(console, stages)
    listed = [{**stage._asdict(), "stage": ENGLISH(stage.stage), "system": stage.system.name} for stage in stages]
    last = stages[-1]
    console.result({"system": last.system.name, "x": last.x, "y": last.y, "stages": listed, "warnings": warnings})


def _print_stages(console: Console, stages: Sequence["Stage"]) -> None:
    """Print the coordinates at each stage, and then what the projection does at those that have one."""
    names = Message("console.system"), Message("console.stage")
    coordinates, projections = [], []
    for stage in stages:
        name, decimals = (stage.system.label, stage.stage), 10 if stage.system.in_degrees else 4
        coordinates.append((*name, console.figure(stage.x, decimals), console.figure(stage.y, decimals)))
        if stage.distortion_cm_km is not None:
            projections.append(
                (*name, console.figure(stage.distortion_cm_km), console.figure(stage.convergence_grad, 6))
            )
    console.table(
        (*names, Right(Message("console.x_or_latitude")), Right(Message("console.y_or_longitude"))), coordinates
    )
    if projections:
        console.say()
        console.table(
            (*names, Right(Message("console.distortion")), Right(Message("console.convergence"))), projections
        )


def coordinate(text: str) -> float:
    """A coordinate as it was typed or pasted: it may have a decimal comma, and a comma or semicolon after it."""
    from ...formats.tables.cells import number

    if (value := number(text.rstrip(",;"))) is None:
        raise UsageError(Message("options.not_a_coordinate", value=text))
    return value
