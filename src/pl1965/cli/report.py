"""--report, --tolerance and --title-block, on the commands that take them."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..errors import UsageError
from ..jobs.options import ReportOptions
from ..messages import Message
from .console import Console

if TYPE_CHECKING:
    from ..report.subject import Returned


def reporter(console: Console, options: ReportOptions, overwrite: bool) -> Callable[["Returned"], None]:
    """Check the options before the work, and return what gives the verdict and writes the report after it."""
    if options == ReportOptions():
        return lambda returned: None

    from ..files.staging import require_free, require_no_input
    from ..report.subject import Subject
    from ..report.title_block import TitleBlock
    from ..report.verdict import Verdict, check_tolerance

    path, tolerance = options.report, check_tolerance(options.tolerance)
    if options.title_block and not path:
        raise UsageError(Message("title_block.needs_report"))
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(Message("options.report_not_html", path=path))
    if path:
        require_no_input([path], filter(None, [options.title_block]))
        require_free(path, overwrite)
    title_block = TitleBlock.of(options.title_block)

    def conclude(returned: "Returned") -> None:
        subject = Subject.of(returned)
        verdict = Verdict.on(subject, tolerance) if tolerance else None
        if path:
            from ..report.page import write_page

            write_page(subject, path, console.words, verdict, title_block)
        if verdict and verdict.outcome == "met":
            console.say(verdict.message)
        elif verdict:
            console.warn(verdict.message)

    return conclude
