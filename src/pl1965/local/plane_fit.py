"""Least-squares maps of the plane: Helmert's, and conformal and general polynomials."""

import re
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Protocol

import numpy as np

from ..arrays import Floats, Points, join
from ..compute.polynomial import Polynomial
from ..errors import Error, UsageError
from ..messages import Message

_MIN_WIDTH = 1e-3  # of the points' length; thinner than this, they count as one line
_WILD = 50  # times the median distance from the middle
_MAX_CONDITION = 1e11


@dataclass(frozen=True)
class Kind:
    conformal: bool
    degree: int

    @classmethod
    def parse(cls, text: str) -> "Kind":
        name = str(text).strip().lower()
        if match := re.fullmatch(r"(conformal|general):([123])", "conformal:1" if name == "helmert" else name):
            return cls(match[1] == "conformal", int(match[2]))
        raise UsageError(Message("fit.unknown_method", value=str(text)))

    def __str__(self) -> str:
        return "helmert" if self == HELMERT else f"{'conformal' if self.conformal else 'general'}:{self.degree}"

    @property
    def name(self) -> Message:
        if self == HELMERT:
            return Message("fit.helmert")
        return Message("fit.conformal" if self.conformal else "fit.general", degree=self.degree)

    @property
    def powers(self) -> list[tuple[int, int]]:
        """Each coefficient's (i, j): of wⁱ if conformal, else of uⁱvʲ, where w = u + iv."""
        totals = range(self.degree + 1)
        return [(total - j, j) for total in totals for j in range(1 if self.conformal else total + 1)]

    @property
    def terms(self) -> list[str]:
        return [f"w^{i}" if self.conformal else f"u^{i} v^{j}" for i, j in self.powers]

    @property
    def points_needed(self) -> int:
        """Two points fix a Helmert fit, but then nothing would show that one of them is wrong."""
        return max(3, len(self.powers))

    def basis(self, w: Points) -> Points:
        columns = [w**i if self.conformal else w.real**i * w.imag**j + 0j for i, j in self.powers]
        return np.stack(columns, axis=-1)


HELMERT = Kind(conformal=True, degree=1)


@dataclass(frozen=True, eq=False)
class PlaneFit:
    """z′ = offset + Σ coefficient·basis(w), with w = (z − centre)/radius, conjugated if mirrored."""

    kind: Kind
    centre: complex
    radius: float
    offset: complex
    coefficients: Points
    mirrored: bool = False

    def basis(self, points: Points) -> Points:
        w = (points - self.centre) / self.radius
        return self.kind.basis(w.conj() if self.mirrored else w)

    def formula(self, points: Points) -> Points:
        return self.offset + np.einsum("...k,k->...", self.basis(points), self.coefficients)

    @cached_property
    def polynomial(self) -> Polynomial:
        """The same map in the kernel's form."""
        terms = np.zeros((self.kind.degree + 1,) * 2, dtype=complex)
        for (i, j), coefficient in zip(self.kind.powers, self.coefficients, strict=True):
            if self.kind.conformal:
                for k in range(i + 1):
                    terms[i - k, k] = coefficient * comb(i, k) * 1j**k
            else:
                terms[i, j] = coefficient
        if self.mirrored:
            terms[:, 1::2] *= -1
        return Polynomial(self.centre, 1 / self.radius, self.offset, np.stack([terms.real, terms.imag]))

    @property
    def jacobian(self) -> Floats:
        """∂(x′, y′)/∂(x, y) at the centre."""
        terms = self.polynomial.terms
        return np.column_stack([terms[:, 1, 0], terms[:, 0, 1]]) / self.radius

    @property
    def factor(self) -> complex:
        """Helmert's k, or what is nearest to it at the centre: |k| is the scale, arg k the rotation."""
        (a, b), (c, d) = self.jacobian * [1, -1 if self.mirrored else 1]
        return complex(a + d, c - b) / 2

    def undo_linear(self, vectors: Points) -> Points:
        (a, b), (c, d) = self.jacobian
        x, y = vectors.real / (a * d - b * c), vectors.imag / (a * d - b * c)
        return join(a * y - c * x, d * x - b * y)


class _Needy(Protocol):
    @property
    def name(self) -> Message: ...

    @property
    def points_needed(self) -> int: ...


def require_enough(method: _Needy, points: Points) -> None:
    needed = method.points_needed
    if len(points) < needed:
        code = "fit.too_few_points" if needed == HELMERT.points_needed else "fit.too_few_for_method"
        raise Error(Message(code, method=method.name, needed=needed, has=len(points)))
    # One wild point would make all the others look like a single spot on a line.
    distances = np.abs(points - complex(np.median(points.real), np.median(points.imag)))
    core = points[distances <= _WILD * np.median(distances)]
    core = core if len(np.unique(core)) > 2 else points
    least, most = np.linalg.eigvalsh(np.cov(core.real, core.imag))
    if not least > most * _MIN_WIDTH**2:
        raise Error(Message("fit.collinear", method=method.name, needed=needed, has=len(points)))


def normal_matrix(basis: Points, weights: Floats) -> Points:
    # einsum and not BLAS, whose sums change with the number of threads.
    return np.einsum("ni,nj->ij", basis.conj() * weights[:, None], basis)


def fit_plane(
    kind: Kind, source: Points, target: Points, weights: Floats | None = None, mirrored: bool = False
) -> PlaneFit:
    weights = np.ones(len(source)) if weights is None else weights
    centre, offset = (complex(np.average(points, weights=weights)) for points in (source, target))
    radius = float(np.abs(source - centre).max())
    coefficients = np.zeros(len(kind.powers), dtype=complex)
    basis = PlaneFit(kind, centre, radius, offset, coefficients, mirrored).basis(source)
    normal = normal_matrix(basis, weights)
    if not np.linalg.cond(normal) < _MAX_CONDITION:
        raise Error(Message("fit.too_few_lines", method=kind.name, needed=kind.points_needed))
    for _ in range(3):  # refinement wins back the digits that normal equations lose
        misses = target - offset - np.einsum("nk,k->n", basis, coefficients)
        coefficients = coefficients + np.linalg.solve(normal, np.einsum("nk,n->k", basis.conj(), weights * misses))
    return PlaneFit(kind, centre, radius, offset, coefficients, mirrored)
