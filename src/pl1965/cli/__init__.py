"""The command line. Commands import their work only when they run, which keeps --help quick."""

import gc
import os
import signal
import sys
from typing import Annotated

import typer

from ..version import __version__
from . import check, convert, fit, info, point, sheet

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command()(convert.convert)
app.command()(fit.fit)
app.command()(info.info)
app.command()(check.check)
app.command(context_settings={"ignore_unknown_options": True})(point.point)  # so that -1200.5 is a number
app.command()(sheet.sheet)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pl1965 {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Convert map layers from Poland's 1965 coordinate system (układ 1965) to 2000, and between the others."""


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a redirected stream may lack Polish letters
    sys.unraisablehook = lambda _: None  # fiona chokes on GDAL's quotes from a corrupt file, which we refuse anyway
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are tiny, and the cores are ours
    gc.set_threshold(200_000)  # importing numba is slow under the usual one, and our garbage has few cycles
    try:
        # Our own expansion of wildcards, unlike typer's, leaves brackets in names alone.
        app(prog_name="pl1965", windows_expand_args=False)
    finally:
        gc.freeze()  # spares a last collection at exit
