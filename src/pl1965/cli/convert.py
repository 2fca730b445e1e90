from pathlib import Path
from typing import Annotated

from typer import Option

from ..jobs.options import BatchOptions, FitOptions, Options, ReportOptions
from ..messages import Message
from .console import Console, Right
from .fit import print_summary
from .options import Sources
from .report import reporter


def convert(
    console: Console,
    sources: Sources,
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER|FILE", help="help.convert_output")],
    options: Options,
    *,
    control: Annotated[Path | None, Option(metavar="FILE", help="help.control")] = None,
    fitting: FitOptions,
    batch: BatchOptions,
    reporting: ReportOptions,
) -> None:
    from ..jobs.convert.batch import run_batch
    from ..jobs.convert.converting import prepare
    from ..jobs.results import CONVERTED, status_name

    write_report = reporter(console, reporting, batch.overwrite or batch.skip_existing)
    settings, inputs = prepare(options, control, fitting)
    with console.progress() as progress:
        results = run_batch(sources, output, settings, inputs, batch, progress)
    if control and settings.given_model:
        print_summary(console, settings.given_model.fits[0])
    console.table(
        (
            Message("console.layer"),
            Message("console.status"),
            Right(Message("console.features")),
            Right(Message("console.vertices")),
            Message("console.from"),
            Message("console.to"),
            Message("console.steps_or_reason"),
        ),
        [
            (
                r.place,
                status_name(r.status),
                console.count(r.features),
                console.count(r.vertices),
                r.source_system,
                r.target_system,
                r.reason or Message("common.list", items=r.steps),
            )
            for r in results
        ],
    )
    for r in results:
        if console.voice.verbose and r.status == CONVERTED:
            console.say(Message("console.written", place=r.place, evidence=r.evidence, output=r.output))
    write_report(results)
    console.conclude(results)
