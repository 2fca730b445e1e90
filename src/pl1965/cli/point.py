from typing import Annotated

from typer import Argument

from ..errors import UsageError, naming
from ..jobs.options import Options
from ..messages import ENGLISH, Message
from .commands import Only
from .console import Console, Right


def point(
    console: Console,
    x: Annotated[str, Argument(metavar="X", help="help.x")],
    y: Annotated[str, Argument(metavar="Y", help="help.y")],
    options: Annotated[Options, Only("source to county correction height model")],
) -> None:
    from ..jobs.points import trace
    from ..jobs.settings import Settings

    settings, northing, easting = Settings.of(options), coordinate(x), coordinate(y)
    with naming(f"{x} {y}"):
        stages, warnings = trace(northing, easting, settings)
    for warning in warnings:
        console.warn(warning)
    console.table(
        (
            Message("console.system"),
            Message("console.stage"),
            Right(Message("console.x_or_latitude")),
            Right(Message("console.y_or_longitude")),
            Right(Message("console.distortion")),
            Right(Message("console.convergence")),
        ),
        [
            (
                stage.system.label,
                stage.stage,
                *(console.figure(value, 10 if stage.system.in_degrees else 4) for value in (stage.x, stage.y)),
                console.figure(stage.distortion_cm_km),
                console.figure(stage.convergence_grad, 6),
            )
            for stage in stages
        ],
    )
    listed = [{**stage._asdict(), "stage": ENGLISH(stage.stage), "system": stage.system.name} for stage in stages]
    last = stages[-1]
    console.result({"system": last.system.name, "x": last.x, "y": last.y, "stages": listed, "warnings": warnings})


def coordinate(text: str) -> float:
    from ..formats.lists.text_table import number

    if (value := number(text.rstrip(",;"))) is None:
        raise UsageError(Message("options.not_a_coordinate", value=text))
    return value
