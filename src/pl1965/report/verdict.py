"""The verdict by a tolerance. Each finding says what was compared with what."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from ..errors import UsageError
from ..jobs.results import SKIPPED, CheckResult, Result
from ..local.fit import Fit
from ..messages import Message, listing
from .subject import Subject

_OUTCOMES = {"met": "verdict.met", "missed": "verdict.missed", "open": "verdict.open"}


class Finding(NamedTuple):
    outcome: str  # a key of _OUTCOMES
    text: Message


@dataclass(frozen=True)
class Verdict:
    tolerance: float
    findings: tuple[Finding, ...]

    @classmethod
    def on(cls, subject: Subject, tolerance: float) -> "Verdict":
        findings = [_on_fit(fit, tolerance, one_of_many=len(subject.fits) > 1) for fit in subject.fits]
        if subject.kind == "check":
            findings += _on_deviations(subject.results, tolerance, fitted=bool(subject.fits))
        if not findings:
            findings.append(Finding("open", Message("verdict.no_points")))
        if bad := [result.place for result in subject.results if result.is_bad]:
            if subject.kind == "check":
                findings.append(Finding("missed", Message("verdict.layers_failed", names=listing(bad, 3))))
            else:
                findings.append(Finding("open", Message("verdict.layers_refused", names=listing(bad, 3))))
        return cls(tolerance, (*findings, *_reservations(subject.results)))

    @property
    def outcome(self) -> str:
        outcomes = {finding.outcome for finding in self.findings}
        return next(outcome for outcome in ("missed", "open", "met") if outcome in outcomes)

    @property
    def headline(self) -> Message:
        return Message(_OUTCOMES[self.outcome], tolerance=self.tolerance)

    @property
    def message(self) -> Message:
        reasons = [finding.text for finding in self.findings if finding.outcome == self.outcome]
        return Message("verdict.whole", cause=self.headline, reasons=reasons)


def check_tolerance(tolerance: object) -> float | None:
    if tolerance is None:
        return None
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not 0 < float(tolerance) < math.inf:
        raise UsageError(Message("verdict.bad_tolerance", value=tolerance))
    return float(tolerance)


def _on_fit(fit: Fit, tolerance: float, *, one_of_many: bool) -> Finding:
    outcome, text = _on_check_points(fit, tolerance) or _on_prediction_error(fit, tolerance)
    if one_of_many:
        text = Message("verdict.of_fit", start=fit.route.source.label, end=fit.route.target.label, cause=text)
    return Finding(outcome, text)


def _on_check_points(fit: Fit, tolerance: float) -> Finding | None:
    if not fit.check_points or not len(fit.check_misses):
        return None
    sizes, ids = np.nan_to_num(np.abs(fit.check_misses), nan=np.inf), fit.check_points.ids
    worst = int(sizes.argmax())
    text = Message(
        "verdict.check_points",
        largest=_beside(sizes[worst], tolerance),
        point=ids[worst],
        over=(sizes > tolerance).sum(),
        all=len(sizes),
    )
    return Finding("met" if sizes[worst] <= tolerance else "missed", text)


def _on_prediction_error(fit: Fit, tolerance: float) -> Finding:
    if (error := fit.prediction_error) is None:
        return Finding("open", Message("verdict.too_few_points"))
    sizes = np.abs(fit.prediction_misses[np.isfinite(fit.prediction_misses)])
    text = Message(
        "verdict.prediction_error", error=_beside(error, tolerance), over=(sizes > tolerance).sum(), all=len(sizes)
    )
    return Finding("met" if error <= tolerance else "missed", text)


def _on_deviations(results: Sequence[Result], tolerance: float, *, fitted: bool) -> Iterator[Finding]:
    deviations = [r.deviation for r in results if isinstance(r, CheckResult) and r.deviation is not None]
    if deviations:
        outcome, largest = "met" if max(deviations) <= tolerance else "missed", _beside(max(deviations), tolerance)
        yield Finding(outcome, Message("verdict.deviation" if fitted else "verdict.deviation_alone", largest=largest))


def _reservations(results: Sequence[Result]) -> Iterator[Finding]:
    """What a positive verdict does not cover."""
    if beyond := [r.place for r in results if any(map(_is_of_extrapolation, r.warnings))]:
        yield Finding("met", Message("verdict.not_beyond_points", names=listing(beyond, 3)))
    if kept := [r.place for r in results if r.status == SKIPPED and r.output]:
        yield Finding("met", Message("verdict.not_kept_outputs", names=listing(kept, 3)))


def _is_of_extrapolation(warning: str) -> bool:
    return isinstance(warning, Message) and warning.cause == "layers.past_control_points"


def _beside(value: float, tolerance: float) -> float:
    """Rounded to a millimetre, or as finely as it takes to show on which side of the tolerance it is."""
    rounded = (round(float(value), decimals) for decimals in range(3, 10))
    return next((shown for shown in rounded if (shown <= tolerance) == (value <= tolerance)), value)
