"""`pl1965 convert`: convert files, folders and zip files."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ...jobs.options import BatchOptions, FitOptions, Options, ReportOptions
from ...messages import Message
from ..console import Console
from ..options import Sources
from ..report import reporter
from .fit import print_summary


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
    from ...jobs.convert.batch import run_batch
    from ...jobs.convert.converting import prepare
    from ...jobs.results import CONVERTED, LayerResult
    from ..batch import BatchPrinter, LayerColumn, count_column

    write_report = reporter(console, reporting, batch.overwrite or batch.skip_existing)
    settings, inputs = prepare(options, control, fitting)
    with console.progress() as progress:
        results = run_batch(sources, output, settings, inputs, batch, progress)
    if control and settings.given_model:
        print_summary(console, settings.given_model.fits[0])

    printer = BatchPrinter(console, results)
    columns: list[LayerColumn[LayerResult]] = [
        count_column(console, Message("console.features"), lambda layer: layer.features),
        count_column(console, Message("console.vertices"), lambda layer: layer.vertices),
    ]
    printer.print_layers(columns, with_evidence=console.options.verbose)
    for layer in results:
        if console.options.verbose and layer.status == CONVERTED:
            console.say(Message("console.written", place=printer.name_of(layer), output=layer.output))
    write_report(results)
    printer.conclude()
