"""`pl1965 grid`: write the transformation as an NTv2 grid, and print how closely the grid follows it."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ...jobs.options import Options, files_among
from ...messages import Message
from ..console import Console, Right
from ..options import Overwrite
from ..signature import OnlyFields

# Each set of points at which the grid is compared with the transformer, and the code of its name.
_MEASURED = {"area": "grid.over_area", "control_points": "grid.at_control_points", "boundary": "grid.on_boundary"}


def grid(
    console: Console,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE.gsb", help="help.grid_output")],
    options: Annotated[Options, OnlyFields("source to county correction height model")],
    spacing: Annotated[float | None, Option(metavar="M", help="help.spacing")] = None,
    overwrite: Overwrite = False,
) -> None:
    from ...files.staging import require_no_input
    from ...grid.writing import write_grid
    from ...jobs.grid import model_for_grid
    from ...jobs.settings import Settings

    require_no_input([output], files_among(options.model))
    written = write_grid(model_for_grid(Settings.of(options)), output, spacing, overwrite)
    document = written.document()
    console.say(
        Message("grid.written", path=output, zone=written.source, spacing=written.spacing, mb=written.size / 1e6)
    )
    console.table(
        (
            Message("grid.against_transformer"),
            Right(Message("grid.points")),
            Right(Message("grid.rms")),
            Right(Message("grid.most")),
            Message("grid.worst_place", zone=written.source),
        ),
        [
            (
                Message(_MEASURED[name]),
                console.count(miss.points),
                *(console.figure(1000 * metres, 2) for metres in (miss.rms, miss.max)),
                f"{miss.x:.0f} {miss.y:.0f}",
            )
            for name, miss in written.misses.items()
        ],
    )
    console.say(Message("grid.coverage"))
    console.say(Message("grid.use_crs", epsg=written.source.epsg))
    console.say_unbroken(str(document["proj"]))
    console.say(Message("grid.use_pipeline", target=written.target))
    console.say_unbroken(str(document["pipeline"]))
    for warning in written.warnings:
        console.warn(warning)
    console.result(document)
