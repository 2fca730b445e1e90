from typing import Annotated

from ...jobs.options import Options
from ...messages import Message
from ..console import Console
from ..options import Sources
from ..signature import Only


def info(
    console: Console,
    sources: Sources,
    options: Annotated[Options, Only("source to county layer columns swap_xy restore_digits encoding")],
) -> None:
    from ...jobs.convert.converting import look_into
    from ..batch import BatchPrinter, count_column

    printer = BatchPrinter(console, look_into(sources, options), is_plan=True)
    features = count_column(console, Message("console.features"), lambda layer: layer.features)
    printer.print_layers([features], with_evidence=True)
    printer.conclude()
