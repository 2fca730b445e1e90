"""--report, on the commands that take it."""

from collections.abc import Callable
from typing import Any

from ..errors import UsageError
from ..jobs.options import ReportOptions
from ..messages import Message
from .console import Console


def reporter(console: Console, options: ReportOptions, overwrite: bool) -> Callable[[Any], None]:
    """Check the options before the work, and return what writes the report after it."""
    from ..files.staging import require_free

    path = options.report

    def write(subject: Any) -> None:
        if path:
            from ..report.page import write_page

            write_page(subject, path, console.words)

    if path and path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(Message("options.report_not_html", path=path))
    if path:
        require_free(path, overwrite)
    return write
