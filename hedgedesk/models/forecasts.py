"""Predictive distributions of a return, from which VaR, ES and signal probabilities are read."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from hedgedesk.errors import InputError
from hedgedesk.models.arrays import Array
from hedgedesk.models.laws import Law, Normal, by_law, log_odds

# Where a mixture's distribution function is read, to be inverted. A posterior has thousands of components.
_MOST_KNOTS, _FEWEST_KNOTS, _MOST_READINGS = 4000, 200, 400_000


class Forecast(ABC):
    """The law of a coming return, in the returns' unit. A loss is positive in `var` and `es`."""

    mean: float
    volatility: float
    warnings: tuple[str, ...] = ()
    fallback: str | None = None  # why this is not the law that was asked for

    @abstractmethod
    def cdf(self, value: float) -> float:
        """P(return <= value)."""

    @abstractmethod
    def quantiles(self, p: Array) -> Array:
        """The return that is undercut with each probability, all strictly between 0 and 1."""

    @abstractmethod
    def mirrored(self) -> "Forecast":
        """The law of minus the return, whose `var` and `es` are those of a short position."""

    def var(self, level: float) -> float:
        """The loss that is exceeded with probability 1 - `level`."""
        return -self._quantile(_tail(level))

    def es(self, level: float) -> float:
        """The mean of the losses beyond the VaR."""
        return -self._tail_mean(_tail(level))

    def _quantile(self, p: float) -> float:
        return float(self.quantiles(np.array([p]))[0])

    @abstractmethod
    def _tail_mean(self, p: float) -> float: ...

    def __repr__(self) -> str:
        return f"<forecast with mean {self.mean:.4g} and volatility {self.volatility:.4g}>"


def check_level(level: float) -> None:
    if not (isinstance(level, float | np.floating) and 0.5 <= level < 1):
        raise InputError(f"the level must be at least 0.5 and below 1, such as 0.99, not {level!r}.")


def _tail(level: float) -> float:
    check_level(level)
    return 1 - level


class Mixture(Forecast):
    """Shifted and scaled error laws, each with its probability. There is a law for each, or one for all."""

    def __init__(self, weights: Array, means: Array, deviations: Array, laws: Sequence[Law]) -> None:
        self._weights, self._means, self._deviations, self._laws = weights / weights.sum(), means, deviations, laws
        self._solved: dict[float, float] = {}  # a VaR and its ES ask for the same quantile
        self.mean = self._average(means)
        self.volatility = float(np.sqrt(self._average(deviations**2 + (means - self.mean) ** 2)))

    def cdf(self, value: float) -> float:
        return self._average(by_law(self._laws, "cdf", (value - self._means) / self._deviations))

    def quantiles(self, p: Array) -> Array:
        """Interpolated where there are several components: for two, to about six digits. `var` solves exactly."""
        if self._means.size == 1:
            return self._means[0] + self._deviations[0] * self._laws[0].quantiles(p)
        unit = self._deviations.min()
        ends = np.array([self._each(p.min()).min() - unit, self._each(p.max()).max() + unit])
        count = min(max(_MOST_READINGS // self._means.size, _FEWEST_KNOTS), _MOST_KNOTS)
        low, high = np.arcsinh((ends - self.mean) / unit)
        knots = self.mean + unit * np.sinh(np.linspace(low, high, count))
        odds = log_odds(knots, np.array([self._weights, self._means, self._deviations])[..., None], self._laws)
        return np.interp(np.log(p) - np.log1p(-p), odds[np.isfinite(odds)], knots[np.isfinite(odds)])

    def mirrored(self) -> Forecast:
        return Mixture(self._weights, -self._means, self._deviations, [law.mirrored for law in self._laws])

    def _each(self, p: float) -> Array:
        """Each component's own quantile."""
        return self._means + self._deviations * np.array([law.quantile(p) for law in self._laws])

    def _quantile(self, p: float) -> float:
        if self._means.size == 1:
            return self.mean + self.volatility * self._laws[0].quantile(p)
        if p not in self._solved:
            self._solved[p] = self._solve(p)
        return self._solved[p]

    def _solve(self, p: float) -> float:
        from scipy.optimize import brentq  # slow to import, and no daily run needs it

        # The mixture's quantile lies between those of its components.
        each = self._each(p)
        low, high = each.min() - self.volatility, each.max() + self.volatility
        return float(brentq(lambda value: self.cdf(value) - p, low, high, xtol=1e-13 * self.volatility))

    def _tail_mean(self, p: float) -> float:
        if self._means.size == 1:
            return self.mean + self.volatility * self._laws[0].tail_mean(p)
        z = (self._quantile(p) - self._means) / self._deviations
        below, partial_mean = by_law(self._laws, "cdf", z), by_law(self._laws, "partial_mean", z)
        return self._average(self._means * below + self._deviations * partial_mean) / p

    def _average(self, values: Array) -> float:
        return float((self._weights * values).sum())


class NormalMixture(Mixture):
    def __init__(self, weights: Array, means: Array, deviations: Array) -> None:
        super().__init__(weights, means, deviations, [Normal()])


class Scenarios(Forecast):
    """Equally likely outcomes."""

    def __init__(self, outcomes: Array) -> None:
        self._outcomes = np.sort(outcomes)
        self.mean, self.volatility = float(outcomes.mean()), float(outcomes.std(ddof=1))

    def cdf(self, value: float) -> float:
        return float(np.searchsorted(self._outcomes, value, side="right") / self._outcomes.size)

    def quantiles(self, p: Array) -> Array:
        # The order statistic at (n + 1)p is exceeded with probability p. NumPy's default is not.
        count = self._outcomes.size
        return np.interp((count + 1) * p, np.arange(1.0, count + 1), self._outcomes)

    def mirrored(self) -> Forecast:
        return Scenarios(-self._outcomes)

    def tail_size(self, p: float) -> float:
        """The outcomes beyond the one at (n + 1)p. A new outcome beyond it has their mean; the worst np fall short."""
        return max((self._outcomes.size + 1) * p - 1, 1.0)

    def _tail_mean(self, p: float) -> float:
        count = self.tail_size(p)
        whole = int(count)
        return float((self._outcomes[:whole].sum() + (count - whole) * self._outcomes[whole]) / count)
