"""Laws shaped to a model's standardised residuals: Khanniche's (2009) Student and Cornish-Fisher quantiles."""

from dataclasses import dataclass

import numpy as np
import scipy

from hedgedesk.models.arrays import Array
from hedgedesk.models.laws import Law, Normal, SkewedT

# The expansion must rise between these normal scores, beyond which lies one outcome in three million.
_REACH = 5.0
_SCORES = np.linspace(-_REACH, _REACH, 2001)

# 1 / nu. Nearer to 2, a t of unit variance has its mass at the centre, and its 1% point shrinks as its tails grow.
_TAILS = np.linspace(1e-4, 1 / 3, 12)


@dataclass(frozen=True)
class CornishFisher(Law):
    """A cubic in a normal score. Unlike the other laws its variance is not quite one, and grows with the kurtosis."""

    skewness: float
    excess_kurtosis: float

    @classmethod
    def of(cls, residuals: Array) -> "CornishFisher":
        z = (residuals - residuals.mean()) / residuals.std()
        squares = z * z
        return cls(float(squares @ z) / z.size, float(squares @ squares) / z.size - 3)

    @property
    def is_valid(self) -> bool:
        """Whether the cubic rises throughout. Where it does not, it is no quantile function."""
        _, first, second, third = self._cubic
        turn = min(max(-second / (3 * third), -_REACH), _REACH) if third else 0.0
        return all(first + 2 * second * u + 3 * third * u * u > 0 for u in (-_REACH, turn, _REACH))

    def cdf(self, z: Array) -> Array:
        return scipy.special.ndtr(self._score(z))

    def quantiles(self, p: Array) -> Array:
        return self._value(scipy.special.ndtri(p))

    def partial_mean(self, z: Array) -> Array:
        return self._partial_mean(self._score(z))

    def tail_mean(self, p: float) -> float:
        return float(self._partial_mean(scipy.special.ndtri(p))) / p

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return self._value(rng.standard_normal(count))

    @property
    def mirrored(self) -> Law:
        return CornishFisher(-self.skewness, self.excess_kurtosis)

    @property
    def _cubic(self) -> tuple[float, float, float, float]:
        s, k = self.skewness, self.excess_kurtosis
        return -s / 6, 1 - k / 8 + 5 * s * s / 36, s / 6, k / 24 - s * s / 18

    def _value(self, score: Array) -> Array:
        u, (constant, first, second, third) = np.minimum(np.maximum(score, -_REACH), _REACH), self._cubic
        return constant + u * (first + u * (second + u * third))

    def _partial_mean(self, score: Array) -> Array:
        _, first, second, third = self._cubic
        return Normal().partial_mean(score) * (first + second * score + third * (score * score + 2))

    def _score(self, z: Array) -> Array:
        return np.interp(z, self._value(_SCORES), _SCORES, left=-40.0, right=40.0)


def student_of(residuals: Array) -> SkewedT:
    """The likeliest t of unit variance, with 3 degrees of freedom or more: a grid, a finer one, then a parabola."""
    squares, tails = residuals * residuals, _TAILS
    best = int(_t_logliks(squares, tails).argmax())
    tails = np.linspace(tails[max(best - 1, 0)], tails[min(best + 1, tails.size - 1)], 7)
    logliks = _t_logliks(squares, tails)
    at = min(max(int(logliks.argmax()), 1), tails.size - 2)
    before, middle, after = logliks[at - 1 : at + 2]
    bend = 2 * middle - before - after
    top = tails[at] + (tails[1] - tails[0]) * (after - before) / (2 * bend) if bend > 0 else tails[logliks.argmax()]
    return SkewedT(1 / float(min(max(top, tails[0]), tails[-1])))


def _t_logliks(squares: Array, tails: Array) -> Array:
    nu = 1 / tails
    constant = -scipy.special.betaln(0.5, nu / 2) - np.log(nu - 2) / 2
    return squares.size * constant - (nu + 1) / 2 * np.log1p(squares / (nu[:, None] - 2)).sum(axis=1)
