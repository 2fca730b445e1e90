"""The report as one offline, printable HTML page, made from the Jinja templates in `templates/`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path

import jinja2
import numpy as np

from ..errors import warn
from ..files.staging import write_text
from ..geodesy.datum import TRANSLATION
from ..geodesy.ellipsoids import KRASOVSKY
from ..geodesy.systems import find_system
from ..jobs.results import CONVERTED, CheckResult, LayerResult, Result, status_name, tallied
from ..local.fit import Fit
from ..messages import Message, Wording, listing
from ..transformer import Transformer
from ..version import __version__
from . import pictures
from .checksums import Checksums
from .figures import degrees_minutes_seconds, figure, wording
from .measuring import Measures
from .subject import Subject
from .title_block import TitleBlock
from .verdict import ToleranceVerdict, check_tolerance

# The summary leaves these warnings out, because a table of its own has every dropped and suspect point.
# The last code comes only from model files of version 1.
_OF_SINGLE_POINTS = ("fit.point_kept", "fit.point_dropped", "fit.more_suspects", "fit.more_dropped", "fit.more_noted")


def write_report(
    subject: Transformer | Sequence[LayerResult] | Sequence[CheckResult],
    path: str | PathLike[str],
    *,
    lang: str = "en",
    tolerance: float | None = None,
    title_block: str | PathLike[str] | Mapping[str, object] | None = None,
) -> None:
    """Write a report on a fit, a conversion or a check, as one offline HTML page that is laid out for A4.

    Parameters
    ----------
    subject : Transformer, sequence of LayerResult or sequence of CheckResult
        What `fit`, `convert` or `check` returned.
    path : str or os.PathLike
        The HTML file to write. A file that exists is replaced.
    lang : {"en", "pl"}, default "en"
        The language of the report, whatever `PL1965_LANG` says.
    tolerance : float, optional
        The limit that the report's verdict judges by, in metres. By default there is no verdict.
    title_block : str, os.PathLike or mapping, optional
        The job's particulars, as a TOML file or a dictionary with any of the keys `office`, `job`, `contractor`,
        `surveyor` and `licence`. What is left out is printed as a line to fill in by hand.

    Raises
    ------
    UsageError
        If an argument is wrong.
    Error
        If the title block cannot be read or has an unknown key, or the report cannot be written.

    Warns
    -----
    ConversionWarning
        If a `tolerance` is given, and the verdict is not positive.

    Examples
    --------
    >>> import pl1965
    >>> county = pl1965.fit("data/counties/west_control.txt")
    >>> pl1965.write_report(county, "report.html", lang="pl", tolerance=0.05, title_block={"job": "GK.6640.1.2025"})
    """
    words = wording(lang)
    limit = check_tolerance(tolerance)
    about = Subject.of(subject)
    verdict = ToleranceVerdict.on(about, limit) if limit else None
    write_page(about, Path(path), words, verdict, TitleBlock.of(title_block))
    if verdict and verdict.outcome != "met":
        warn([verdict.message])


def write_page(
    subject: Subject, path: Path, words: Wording, verdict: ToleranceVerdict | None, title_block: TitleBlock
) -> None:
    """Measure the subject's layers, fill the templates and write the page, replacing any file at `path`."""
    environment = _environment(words, verdict.tolerance if verdict else None)
    page = environment.get_template("page.html").render(
        kind=subject.kind,
        results=subject.results,
        fits=subject.fits,
        turned_fields=subject.turned_fields,
        measures=Measures.of(subject),
        checksums=Checksums.of(subject),
        verdict=verdict,
        title_block=title_block,
        version=__version__,
        date=date.today().isoformat(),
    )
    write_text(path, page, overwrite=True)


def _environment(words: Wording, tolerance: float | None) -> jinja2.Environment:
    """The templates, and the functions they call: `_` words a code, `say` a message, and `n` a number."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        _=lambda code, **values: words(Message(code, **values)),
        say=words,
        n=partial(figure, words),
        dms=degrees_minutes_seconds,
        listing=listing,
        system_label=lambda name: find_system(name).label if name else "–",
        own_steps=_own_steps,
        doubtful_points=_doubtful_points,
        general_warnings=_general_warnings,
        statuses_of=lambda fit: Counter(map(fit.status, range(len(fit.used)))),
        status_name=status_name,
        tallied=tallied,
        pictures_of_method=partial(pictures.of_method, words=words),
        pictures_of_fit=partial(pictures.of_fit, words=words, tolerance=tolerance),
        TRANSLATION=TRANSLATION,
        KRASOVSKY=KRASOVSKY,
    )
    return environment


def _doubtful_points(fit: Fit) -> list[int]:
    """The control points that have a note. Suspects come first, as they still shape the map; then larger residuals."""
    sizes, is_dropped = np.nan_to_num(np.abs(fit.residuals), nan=np.inf), ~fit.used
    order = np.lexsort((-sizes, is_dropped))  # the last key sorts first
    return [int(index) for index in order if fit.notes[index]]


def _general_warnings(fit: Fit) -> list[Message]:
    return [text for text in fit.warnings if not (isinstance(text, Message) and text.code in _OF_SINGLE_POINTS)]


def _own_steps(result: Result) -> list[Message]:
    """What was done to a layer besides its method's steps, such as rounding."""
    if not isinstance(result, LayerResult) or result.status != CONVERTED or not result.basis.model:
        return []
    of_method = {step.name.code for step in result.basis.model.pipeline.steps}
    return [step for step in result.steps if step.code not in of_method]
