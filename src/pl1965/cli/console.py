"""What a command says: results on standard output, everything else on standard error."""

import json
import logging
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import typer

from ..errors import ConversionWarning, Error, UsageError, at, explain
from ..messages import Message, Wording

if TYPE_CHECKING:
    from ..jobs.results import Result


@dataclass(frozen=True)
class Voice:
    """The options of every command."""

    lang: str | None = None
    as_json: bool = False
    quiet: bool = False
    verbose: bool = False


class Right(NamedTuple):
    """The heading of a column that is aligned to the right."""

    heading: str


@dataclass
class Console:
    voice: Voice
    words: Wording

    def say(self, text: str = "") -> None:
        if not self.voice.quiet and not self.voice.as_json:
            print(self.words(text))

    def result(self, document: dict[str, Any]) -> None:
        """Messages in it are put into the user's words, so what scripts match must be plain text."""
        if self.voice.as_json:
            print(json.dumps(self.words.throughout(document), indent=1))

    def warn(self, message: object) -> None:
        if not self.voice.quiet:
            print(self.words(Message("console.warning", text=message)), file=sys.stderr)

    def error(self, message: Message) -> None:
        print(self.words(Message("console.error", text=message)), file=sys.stderr)

    def count(self, number: int | None) -> str:
        return "" if number is None else self.words.number(int(number), ",")

    def figure(self, value: float | None, decimals: int = 3, sign: str = "") -> str:
        return "-" if value is None else self.words.number(float(value), f"{sign}.{decimals}f")

    def table(self, header: Sequence[str | Right], rows: Sequence[Sequence[object]]) -> None:
        """Plain text: rich takes a second for a thousand rows."""
        headings = [name.heading if isinstance(name, Right) else name for name in header]
        lines = [["" if cell is None else self.words(cell) for cell in row] for row in (headings, *rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            cells = (
                cell.rjust(width) if isinstance(name, Right) else cell.ljust(width)
                for cell, width, name in zip(line, widths, header, strict=True)
            )
            self.say("  ".join(cells).rstrip())

    def conclude(self, results: Sequence["Result"], **more: object) -> None:
        """Warnings, then what needs a decision, then the tally. Exits with 1 if any result is bad."""
        from ..jobs.results import gather_failures, gather_warnings, tallied

        for warning in gather_warnings(results):
            self.warn(warning)
        for failure in (failures := gather_failures(results)):
            self.error(failure)
        self.say(tallied(results))
        tally = Counter(result.status for result in results)
        self.result({"summary": dict(tally), "layers": [result.document() for result in results], **more})
        if failures:
            raise typer.Exit(1)

    @contextmanager
    def progress(self) -> Iterator[Callable[[int, int], None] | None]:
        if self.voice.quiet or not sys.stderr.isatty():
            yield None
            return
        import rich.console
        import rich.progress

        with rich.progress.Progress(console=rich.console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task(self.words(Message("console.converting")), total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)


class _Notices(logging.Handler):
    def __init__(self, words: Wording) -> None:
        super().__init__()
        self.words = words

    def emit(self, record: logging.LogRecord) -> None:
        record.msg = self.words(record.msg)
        print(self.format(record), file=sys.stderr)


@contextmanager
def running(console: Console) -> Iterator[None]:
    """Turn warnings and errors into messages and an exit status."""
    voice, log, notices = console.voice, logging.getLogger("pl1965"), _Notices(console.words)
    log.addHandler(notices)
    log.setLevel(logging.DEBUG if voice.verbose else logging.ERROR if voice.quiet else logging.INFO)

    def show(message: Any, *_: Any, **__: Any) -> None:
        console.warn(message.args[0] if isinstance(message, ConversionWarning) else message)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default" if voice.verbose else "ignore")
            warnings.simplefilter("always", ConversionWarning)
            warnings.showwarning = show
            yield
    except BrokenPipeError:
        raise
    except (Error, OSError) as error:
        message = at(error.filename, explain(error)) if isinstance(error, OSError) else error.message
        console.error(message)
        console.result({"error": message, "code": message.cause})
        raise typer.Exit(2 if isinstance(error, UsageError) else 1) from None
    except KeyboardInterrupt:
        console.error(Message("console.interrupted"))
        raise typer.Exit(130) from None
    finally:
        log.removeHandler(notices)
