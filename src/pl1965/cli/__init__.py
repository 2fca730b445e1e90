"""The command line. Commands import their work only when they run, which keeps --help quick."""

import gc
import os
import signal
import sys
from typing import Annotated

import typer

from ..version import __version__
from . import check, convert, fit, grid, info, point, sheet
from .commands import as_command
from .help import Command, Group

app = typer.Typer(
    cls=Group,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command(cls=Command, help="help.convert_command")(as_command(convert.convert))
app.command(cls=Command, help="help.fit_command")(as_command(fit.fit))
app.command(cls=Command, help="help.info_command")(as_command(info.info))
app.command(cls=Command, help="help.check_command")(as_command(check.check))
_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}  # so that -1200.5 is no option
app.command(cls=Command, help="help.point_command", context_settings=_NEGATIVE_NUMBERS)(as_command(point.point))
app.command(cls=Command, help="help.sheet_command")(as_command(sheet.sheet))
app.command(cls=Command, help="help.grid_command")(as_command(grid.grid))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pl1965 {__version__}")
        raise typer.Exit


@app.callback(help="help.program", invoke_without_command=True)
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="help.version")
    ] = False,
    lang: Annotated[str | None, typer.Option(metavar="en|pl", help="help.lang")] = None,
) -> None:
    if not context.invoked_subcommand:
        print(context.get_help(), file=sys.stderr)
        raise typer.Exit(2)


class _WithoutFrames:
    """pyogrio and pyarrow import these if they can, which takes time and 35 MB. No command uses them."""

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name in ("pandas", "geopandas"):
            raise ModuleNotFoundError(name, name=name)


def main() -> None:
    sys.meta_path.insert(0, _WithoutFrames())
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a redirected stream may lack Polish letters
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are tiny, and the cores are ours
    gc.set_threshold(200_000)  # importing numba is slow under the usual one, and our garbage has few cycles
    try:
        # Our own expansion of wildcards, unlike typer's, leaves brackets in names alone.
        app(prog_name="pl1965", windows_expand_args=False)
    finally:
        gc.freeze()  # spares a last collection at exit
