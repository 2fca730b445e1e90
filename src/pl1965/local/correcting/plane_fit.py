"""Polynomial maps of the plane: Helmert's similarity, and conformal and general polynomials."""

import re
from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from ...arrays import Floats, Points, join
from ...compute.polynomial import Polynomial
from ...errors import UsageError
from ...messages import Message


@dataclass(frozen=True)
class PlaneKind:
    """A family of maps: polynomials of one degree, either in the complex w = u + iv (conformal) or in u and v."""

    conformal: bool
    degree: int

    @classmethod
    def parse(cls, text: str) -> "PlaneKind":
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
        """The powers (i, j) of each coefficient's term, which is wⁱ if conformal, and otherwise uⁱvʲ."""
        degrees = range(self.degree + 1)
        if self.conformal:
            return [(degree, 0) for degree in degrees]
        return [(degree - j, j) for degree in degrees for j in range(degree + 1)]

    @property
    def terms(self) -> list[str]:
        return [f"w^{i}" if self.conformal else f"u^{i} v^{j}" for i, j in self.powers]

    @property
    def points_needed(self) -> int:
        # Two points fix a Helmert fit, but then nothing would show that one of them is wrong.
        return max(3, len(self.powers))

    def basis(self, w: Points) -> Points:
        """Return the value of each term at each point, as [point, term]."""
        columns = [w**i if self.conformal else w.real**i * w.imag**j + 0j for i, j in self.powers]
        return np.stack(columns, axis=-1)


HELMERT = PlaneKind(conformal=True, degree=1)


@dataclass(frozen=True, eq=False)
class PlaneFit:
    """A fitted map, z′ = offset + Σ coefficient·term(w), with w = (z − centre)/radius. If mirrored, w is conjugated."""

    kind: PlaneKind
    centre: complex
    radius: float
    offset: complex
    coefficients: Points
    mirrored: bool = False

    def basis(self, points: Points) -> Points:
        """Return the value of each term at each point, as [point, term]."""
        w = (points - self.centre) / self.radius
        return self.kind.basis(w.conj() if self.mirrored else w)

    def formula(self, points: Points) -> Points:
        return self.offset + np.einsum("...k,k->...", self.basis(points), self.coefficients)

    @cached_property
    def polynomial(self) -> Polynomial:
        """The same map as two real polynomials in u and v, which is the form that the compiled code takes."""
        terms = np.zeros((self.kind.degree + 1,) * 2, dtype=complex)
        for (i, j), coefficient in zip(self.kind.powers, self.coefficients, strict=True):
            if self.kind.conformal:
                for k in range(i + 1):  # the binomial expansion of (u + iv)ⁱ
                    terms[i - k, k] = coefficient * comb(i, k) * 1j**k
            else:
                terms[i, j] = coefficient
        if self.mirrored:
            terms[:, 1::2] *= -1  # the odd powers of v
        return Polynomial(self.centre, 1 / self.radius, self.offset, np.stack([terms.real, terms.imag]))

    @property
    def jacobian(self) -> Floats:
        """The matrix ∂(x′, y′)/∂(x, y) at the centre."""
        terms = self.polynomial.terms
        return np.column_stack([terms[:, 1, 0], terms[:, 0, 1]]) / self.radius

    @property
    def factor(self) -> complex:
        """Helmert's complex factor k, or the nearest to it at the centre. |k| is the scale, and arg k the rotation."""
        (a, b), (c, d) = self.jacobian * [1, -1 if self.mirrored else 1]
        return complex(a + d, c - b) / 2

    def undo_linear(self, vectors: Points) -> Points:
        """Apply the inverse of the Jacobian to some vectors."""
        (a, b), (c, d) = self.jacobian
        determinant = a * d - b * c
        x, y = vectors.real / determinant, vectors.imag / determinant
        return join(a * y - c * x, d * x - b * y)
