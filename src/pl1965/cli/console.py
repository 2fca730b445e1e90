"""What a command says: results on standard output, everything else on standard error."""

import json
import logging
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from ..errors import ConversionWarning, Error, UsageError, explain, require_one_of


@dataclass
class Console:
    as_json: bool
    quiet: bool
    verbose: bool

    def say(self, text: str = "") -> None:
        if not self.quiet and not self.as_json:
            print(text)

    def result(self, document: dict[str, Any]) -> None:
        if self.as_json:
            print(json.dumps(document, indent=1))

    def warn(self, message: object) -> None:
        if not self.quiet:
            print(f"warning: {message}", file=sys.stderr)

    def error(self, message: object) -> None:
        print(f"error: {message}", file=sys.stderr)

    def table(self, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        """A heading that starts with > aligns right. Plain text: rich takes a second for a thousand rows."""
        lines = [[name.lstrip(">") for name in header], *(["" if c is None else str(c) for c in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            cells = (
                c.rjust(w) if name.startswith(">") else c.ljust(w)
                for c, w, name in zip(line, widths, header, strict=True)
            )
            self.say("  ".join(cells).rstrip())

    def conclude(self, results: Sequence[Any], bad: str) -> None:
        """Warnings, then what needs a decision, then the tally. Exits with 1 if any result is bad."""
        from ..jobs.results import gather_warnings

        for warning in gather_warnings(results):
            self.warn(warning)
        failures: dict[tuple[str, str], list[Any]] = {}
        for result in results:
            if result.status == bad:
                failures.setdefault((result.source, result.reason), []).append(result)
        for (source, reason), layers in failures.items():
            self.error(f"{layers[0].place if len(layers) == 1 else source}: {reason}")
        tally = Counter(result.status for result in results)
        self.say(", ".join(f"{count} {status}" for status, count in sorted(tally.items())))
        self.result({"summary": dict(tally), "layers": [result.as_dict() for result in results]})
        if failures:
            raise typer.Exit(1)

    @contextmanager
    def progress(self) -> Iterator[Callable[[int, int], None] | None]:
        if self.quiet or not sys.stderr.isatty():
            yield None
            return
        import rich.console
        import rich.progress

        with rich.progress.Progress(console=rich.console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Converting", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr)


@contextmanager
def running(as_json: bool, quiet: bool, verbose: bool) -> Iterator[Console]:
    """Turn warnings and errors into messages and an exit status."""
    console, log, notices = Console(as_json, quiet, verbose), logging.getLogger("pl1965"), _Notices()
    log.addHandler(notices)
    log.setLevel(logging.DEBUG if verbose else logging.ERROR if quiet else logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default" if verbose else "ignore")
            warnings.simplefilter("always", ConversionWarning)
            warnings.showwarning = lambda message, *_, **__: console.warn(message)
            yield console
    except BrokenPipeError:
        raise
    except (Error, OSError) as error:
        message = f"{error.filename}: {explain(error)}" if isinstance(error, OSError) else str(error)
        console.error(message)
        console.result({"error": message})
        raise typer.Exit(2 if isinstance(error, UsageError) else 1) from None
    except KeyboardInterrupt:
        console.error("Interrupted. Finished files are whole, and --skip-existing resumes.")
        raise typer.Exit(130) from None
    finally:
        log.removeHandler(notices)


def reporter(path: Path | None, lang: str, overwrite: bool) -> Callable[[Any], None]:
    """Check --report and --lang before the work, and return what writes the report after it."""
    from ..files.staging import require_free

    def write(subject: Any) -> None:
        if path:
            from ..report.page import write_report

            write_report(subject, path, lang=lang)

    require_one_of("--lang", lang, ("en", "pl"))
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"--report writes HTML, so {path} should end in .html.")
    if path:
        require_free(path, overwrite)
    return write


def count(number: int | None) -> str | None:
    return None if number is None else f"{number:,}"


def metres(value: float | None, decimals: int = 3) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"
