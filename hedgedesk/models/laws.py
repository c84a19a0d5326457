"""Error laws, each with mean zero and variance one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import scipy  # which loads `special` on first use: where workers fit the models, the desk has no need of it

from hedgedesk.models.arrays import LOG_2PI, Array


class Law(ABC):
    @abstractmethod
    def cdf(self, z: Array) -> Array: ...

    @abstractmethod
    def quantiles(self, p: Array) -> Array: ...

    def quantile(self, p: float) -> float:
        return float(self.quantiles(np.asarray(p)))

    @abstractmethod
    def partial_mean(self, z: Array) -> Array:
        """E[Z; Z <= z]."""

    def tail_mean(self, p: float) -> float:
        """The mean of the lowest share `p`."""
        return float(self.partial_mean(self.quantiles(np.asarray(p)))) / p

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> Array: ...

    @property
    def mirrored(self) -> "Law":
        """The law of -Z, whose cdf gives the upper tail without rounding it away."""
        return self

    @property
    def downside(self) -> float:
        """E[Z**2; Z < 0]."""
        return 0.5


@dataclass(frozen=True)
class Normal(Law):
    def cdf(self, z: Array) -> Array:
        return scipy.special.ndtr(z)

    def quantiles(self, p: Array) -> Array:
        return scipy.special.ndtri(p)

    def partial_mean(self, z: Array) -> Array:
        return -np.exp(-(z * z + LOG_2PI) / 2)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return rng.standard_normal(count)


@dataclass(frozen=True)
class Ged(Law):
    """Nelson's (1991) generalised error law: |Z / width|**nu has a gamma law of shape 1 / nu."""

    nu: float

    def cdf(self, z: Array) -> Array:
        beyond = scipy.special.gammaincc(1 / self.nu, np.abs(z / self._width) ** self.nu) / 2
        return np.where(z < 0, beyond, 1 - beyond)

    def quantiles(self, p: Array) -> Array:
        size = scipy.special.gammainccinv(1 / self.nu, 2 * np.minimum(p, 1 - p)) ** (1 / self.nu)
        return np.sign(p - 0.5) * self._width * size

    def partial_mean(self, z: Array) -> Array:
        mean_size = self._width * scipy.special.poch(1 / self.nu, 1 / self.nu)
        return -mean_size * scipy.special.gammaincc(2 / self.nu, np.abs(z / self._width) ** self.nu) / 2

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return self._width * rng.standard_gamma(1 / self.nu, count) ** (1 / self.nu) * rng.choice([-1.0, 1.0], count)

    @property
    def _width(self) -> float:
        return float(scipy.special.poch(1 / self.nu, 2 / self.nu) ** -0.5)


@dataclass(frozen=True)
class SkewedT(Law):
    """Hansen's (1994) law, which is Student's t when `skew` is zero.

    Z = mode + width * W, where W is a plain t stretched by 1 - skew below zero and by 1 + skew above.
    """

    nu: float
    skew: float = 0.0

    def cdf(self, z: Array) -> Array:
        stretch, t = self._plain(z)
        return stretch * scipy.special.stdtr(self.nu, t) - np.where(t < 0, 0.0, self.skew)

    def quantiles(self, p: Array) -> Array:
        (mode, width), below = self._placing, p < (1 - self.skew) / 2
        stretch = np.where(below, 1 - self.skew, 1 + self.skew)
        return mode + width * stretch * scipy.special.stdtrit(self.nu, (p + np.where(below, 0.0, self.skew)) / stretch)

    def partial_mean(self, z: Array) -> Array:
        mode, width = self._placing
        stretch, t = self._plain(z)
        below = stretch**2 * self._plain_partial_mean(t) + np.where(t < 0, 0.0, -mode / width)
        return mode * self.cdf(z) + width * below

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        mode, width = self._placing
        t = rng.standard_t(self.nu, count)
        if self.skew:
            t = np.abs(t) * (self.skew + np.where(rng.random(count) < (1 - self.skew) / 2, -1, 1))
        return mode + width * t

    @property
    def mirrored(self) -> Law:
        return SkewedT(self.nu, -self.skew)

    @cached_property
    def downside(self) -> float:
        if not self.skew:
            return 0.5
        if self.skew < 0:
            return 1 - self.mirrored.downside
        # With the skew to the right, zero lies above the mode, and all that is beyond it has one stretch.
        (mode, width), nu, stretch = self._placing, self.nu, 1 + self.skew
        t = mode / (width * stretch)
        first = self._plain_partial_mean(np.asarray(t))
        second = t * first + nu / (nu - 2) * scipy.special.stdtr(nu - 2, t * np.sqrt(1 - 2 / nu))
        return 1 - float(stretch**3 * width**2 * (t * t * scipy.special.stdtr(nu, t) - 2 * t * first + second))

    @cached_property
    def _placing(self) -> tuple[float, float]:
        mean = -4 * self.skew * float(self._plain_partial_mean(np.zeros(())))
        width = ((1 + 3 * self.skew**2) * self.nu / (self.nu - 2) - mean**2) ** -0.5
        return -mean * width, width

    def _plain(self, z: Array) -> tuple[Array, Array]:
        mode, width = self._placing
        stretch = np.where(z < mode, 1 - self.skew, 1 + self.skew)
        return stretch, (z - mode) / (width * stretch)

    def _plain_partial_mean(self, t: Array) -> Array:
        nu = self.nu
        return -np.exp((1 - nu) / 2 * np.log1p(t * t / nu)) * np.sqrt(nu) / ((nu - 1) * scipy.special.beta(0.5, nu / 2))


def by_law(laws: Sequence[Law], function: Literal["cdf", "partial_mean"], z: Array) -> Array:
    """Each law's function of its own row of `z`. A single law serves every row."""
    if len(laws) == 1:
        return getattr(laws[0], function)(z)
    return np.array([getattr(law, function)(row) for law, row in zip(laws, z, strict=True)])


def log_odds(values: Array, components: Array, laws: Sequence[Law]) -> Array:
    """Of falling below each value, exact in both tails. `components` is a mixture's weights, means and deviations."""
    weights, means, deviations = components
    z = (values - means) / deviations
    below, above = by_law(laws, "cdf", z), by_law([law.mirrored for law in laws], "cdf", -z)
    with np.errstate(divide="ignore"):
        return np.log((weights * below).sum(axis=0)) - np.log((weights * above).sum(axis=0))
