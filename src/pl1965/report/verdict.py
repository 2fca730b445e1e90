"""A report's verdict: whether a fit, a conversion or a check meets the user's tolerance.

The outcome is "met", "missed", or "open" where there is too little to judge by.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np

from ..errors import UsageError
from ..jobs.results import SKIPPED, CheckResult, Result
from ..local.fit import Fit
from ..messages import Message, listing
from .subject import Subject

Outcome = Literal["met", "missed", "open"]

_WORST_FIRST: tuple[Outcome, ...] = ("missed", "open", "met")
_MOST_NAMES = 3  # of layers in one finding
_HEADLINES = {"met": "verdict.met", "missed": "verdict.missed", "open": "verdict.open"}


class VerdictFinding(NamedTuple):
    """One comparison with the tolerance. Its text says what was compared with what."""

    outcome: Outcome
    text: Message


@dataclass(frozen=True)
class ToleranceVerdict:
    """The findings on one subject. The worst of them decides the outcome."""

    tolerance: float
    findings: tuple[VerdictFinding, ...]

    @classmethod
    def on(cls, subject: Subject, tolerance: float) -> "ToleranceVerdict":
        findings = [_on_fit(fit, tolerance, one_of_many=len(subject.fits) > 1) for fit in subject.fits]
        if subject.kind == "check":
            findings += _on_deviations(subject.results, tolerance, fitted=bool(subject.fits))
        if not findings:
            findings.append(VerdictFinding("open", Message("verdict.no_points")))
        if bad := [result.place for result in subject.results if result.is_bad]:
            names = listing(bad, _MOST_NAMES)
            if subject.kind == "check":
                findings.append(VerdictFinding("missed", Message("verdict.layers_failed", names=names)))
            else:
                findings.append(VerdictFinding("open", Message("verdict.layers_refused", names=names)))
        return cls(tolerance, (*findings, *_reservations(subject.results)))

    @property
    def outcome(self) -> Outcome:
        outcomes = {finding.outcome for finding in self.findings}
        return next(outcome for outcome in _WORST_FIRST if outcome in outcomes)

    @property
    def headline(self) -> Message:
        return Message(_HEADLINES[self.outcome], tolerance=self.tolerance)

    @property
    def message(self) -> Message:
        """The headline, with the findings that decided it."""
        reasons = [finding.text for finding in self.findings if finding.outcome == self.outcome]
        return Message("verdict.whole", cause=self.headline, reasons=reasons)


def check_tolerance(tolerance: object) -> float | None:
    """A tolerance in metres, or None. It raises `UsageError` for anything but a positive, finite number."""
    if tolerance is None:
        return None
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not 0 < float(tolerance) < math.inf:
        raise UsageError(Message("verdict.bad_tolerance", value=tolerance))
    return float(tolerance)


def _on_fit(fit: Fit, tolerance: float, *, one_of_many: bool) -> VerdictFinding:
    """Judge a fit by its check points, or by its prediction error if it has none."""
    outcome, text = _on_check_points(fit, tolerance) or _on_prediction_error(fit, tolerance)
    if one_of_many:
        text = Message("verdict.of_fit", start=fit.route.source.label, end=fit.route.target.label, cause=text)
    return VerdictFinding(outcome, text)


def _on_check_points(fit: Fit, tolerance: float) -> VerdictFinding | None:
    if not fit.check_points or not len(fit.check_misses):
        return None
    sizes, ids = np.nan_to_num(np.abs(fit.check_misses), nan=np.inf), fit.check_points.ids
    worst = int(sizes.argmax())
    text = Message(
        "verdict.check_points",
        largest=_rounded_for_comparison(sizes[worst], tolerance),
        point=ids[worst],
        over=(sizes > tolerance).sum(),
        all=len(sizes),
    )
    return VerdictFinding("met" if sizes[worst] <= tolerance else "missed", text)


def _on_prediction_error(fit: Fit, tolerance: float) -> VerdictFinding:
    if (error := fit.prediction_error) is None:
        return VerdictFinding("open", Message("verdict.too_few_points"))
    sizes = np.abs(fit.prediction_misses[np.isfinite(fit.prediction_misses)])
    text = Message(
        "verdict.prediction_error",
        error=_rounded_for_comparison(error, tolerance),
        over=(sizes > tolerance).sum(),
        all=len(sizes),
    )
    return VerdictFinding("met" if error <= tolerance else "missed", text)


def _on_deviations(results: Sequence[Result], tolerance: float, *, fitted: bool) -> Iterator[VerdictFinding]:
    """Judge a check by the largest distance of a vertex from where the formulas put it."""
    checks = [result for result in results if isinstance(result, CheckResult)]
    deviations = [check.deviation for check in checks if check.deviation is not None]
    if deviations:
        largest = _rounded_for_comparison(max(deviations), tolerance)
        text = Message("verdict.deviation" if fitted else "verdict.deviation_alone", largest=largest)
        yield VerdictFinding("met" if max(deviations) <= tolerance else "missed", text)


def _reservations(results: Sequence[Result]) -> Iterator[VerdictFinding]:
    """What a positive verdict does not cover. These findings are "met", so that they never change the outcome."""
    if beyond := [result.place for result in results if any(map(_is_of_extrapolation, result.warnings))]:
        yield VerdictFinding("met", Message("verdict.not_beyond_points", names=listing(beyond, _MOST_NAMES)))
    if kept := [result.place for result in results if result.status == SKIPPED and result.output]:
        yield VerdictFinding("met", Message("verdict.not_kept_outputs", names=listing(kept, _MOST_NAMES)))


def _is_of_extrapolation(warning: str) -> bool:
    return isinstance(warning, Message) and warning.cause == "layers.past_control_points"


def _rounded_for_comparison(value: float, tolerance: float) -> float:
    """A value rounded to a millimetre, or as finely as it takes to stay on its side of the tolerance."""
    rounded = (round(float(value), decimals) for decimals in range(3, 10))
    return next((shown for shown in rounded if (shown <= tolerance) == (value <= tolerance)), value)
