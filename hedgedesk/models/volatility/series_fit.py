"""What the fits of one series share: everything that can be read off a filter, or off simulated steps."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cache, cached_property, partial
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.models.arrays import Array
from hedgedesk.models.estimator import LikelihoodFit
from hedgedesk.models.fits import PATHS, Prospect, VolatilityFit, steps
from hedgedesk.models.forecasts import Forecast, Mixture, Scenarios
from hedgedesk.models.samples import as_sample, check_count, column
from hedgedesk.models.volatility.ranks import recurrences
from hedgedesk.models.volatility.series import FROM_SAMPLE, Filter, SeriesLikelihood

_OFTEN_CAPPED = 0.001  # of the paths
_LEAST_CAP = 10.0  # in deviations of the sample
_SHOCK = 5.0  # deviations

S = TypeVar("S", bound=SeriesLikelihood)


class Step(NamedTuple):
    """One simulated period of standardised returns, by path."""

    mean: Array
    variance: Array
    error: Array


class Condition(NamedTuple):
    """A process is stationary while `value` is below `limit`."""

    measure: str
    value: float
    limit: float


class SeriesFit(LikelihoodFit[S], VolatilityFit):
    @abstractmethod
    def _steps(self, paths: int, rng: np.random.Generator) -> Iterator[Step]: ...

    @abstractmethod
    def _expected_means(self, horizon: int) -> Array:
        """Of the standardised return at each step."""

    @abstractmethod
    def _expected_variances(self, horizon: int) -> tuple[Array, float] | None:
        """Of the standardised return at each step, and of their sum. None where there is no formula."""

    @property
    @abstractmethod
    def _conditions(self) -> dict[str, Condition]:
        """For the mean and for the variance, where they move."""

    @property
    def params(self) -> pd.Series:
        own = {name: value for name, value in self.estimate.params.items() if not name.startswith(FROM_SAMPLE)}
        return pd.Series(own, name="params")

    @property
    def nobs(self) -> int:
        """The returns in the likelihood, which leaves out stale ones."""
        return self._likelihood.nobs

    @cached_property
    def std_errors(self) -> pd.Series:
        """From the outer product of the scores where a corner or a ridge spoils the observed information."""
        if self._covariance.any() or not self.converged:
            return super().std_errors
        scores = self._likelihood.scores(self._x, np.flatnonzero(self._inside))
        sizes = np.linalg.norm(scores, axis=0)
        if not (sizes > 1e-6).all() or np.linalg.matrix_rank(scores / sizes, tol=1e-5) < sizes.size:
            return super().std_errors
        return self._errors(np.asarray(np.linalg.inv(scores.T @ scores), float)).rename("std_errors")

    @property
    def filtered(self) -> pd.DataFrame:
        return pd.DataFrame(self._filter.filtered.T[self._live_so_far - 1], self._sample.index)

    @property
    def smoothed(self) -> pd.DataFrame:
        return pd.DataFrame(self._filter.smoothed.T[self._live_so_far - 1], self._sample.index)

    @property
    def fitted(self) -> pd.DataFrame:
        """Each date's `mean` and `volatility` as forecast the period before, and its standardised `residual`."""
        weights, means, deviations = self._components[..., :-1]
        mean = (weights * means).sum(axis=0)
        volatility = np.sqrt((weights * (deviations**2 + (means - mean) ** 2)).sum(axis=0))
        residual = (column(self._sample, "returns") - mean) / volatility
        return as_sample({"mean": mean, "volatility": volatility, "residual": residual}, self._sample.index)

    @property
    def scenarios(self) -> pd.Series:
        """Filtered historical simulation: Barone-Adesi, Giannopoulos and Vosper (1999). Stale dates give none."""
        recurring = recurrences(column(self._sample, "returns"), self._components, self._filter.laws)
        scenarios, live = pd.Series(recurring, self._sample.index, name="returns", copy=False), self._likelihood.live
        return scenarios if live.all() else scenarios[live]

    @property
    def stationarity(self) -> pd.DataFrame:
        """For the mean and the variance: a `measure`, its `value`, its `limit`, and whether it is `stationary`."""
        table = pd.DataFrame(list(self._conditions.values()), list(self._conditions), Condition._fields)
        return table.assign(stationary=table["value"] < table["limit"])

    @property
    def warnings(self) -> tuple[str, ...]:
        found = self._filter
        alike = len(found.filtered) == 2 and len(set(found.laws)) == 1
        alike = alike and all(np.ptp(rows, axis=0).max() < 1e-3 for rows in (found.means, found.deviations))
        return (*super().warnings, *self._forecast_warnings, *["the two regimes are alike, so one would do"] * alike)

    def term_structure(self, horizon: int, *, paths: int = PATHS) -> pd.DataFrame:
        check_count("horizon", horizon)
        check_count("number of paths", paths)
        means, exact = self._expected_means(horizon), self._expected_variances(horizon)
        if exact is None:
            # Averaging each path's conditional moments is far less noisy than averaging its squared returns.
            simulated = zip(means, self._steps(paths, np.random.default_rng(self.estimate.seed)), strict=False)
            variances = np.array([(step.variance + (step.mean - mean) ** 2).mean() for mean, step in simulated])
            variances[0] = (self._next_period().volatility / self._likelihood.scale) ** 2
        else:
            variances = exact[0]
        moments = {"mean": self._in_unit(means), "variance": self._likelihood.scale**2 * variances}
        return pd.DataFrame(moments, steps(horizon))

    def prospects(self, first: int, window: int) -> Iterator[Prospect]:
        """All from one pass of the filter, which never looks ahead. Only the cap must be kept from later returns."""
        likelihood, laws, law = self._likelihood, self._filter.laws, self.law
        returns, components, live_so_far = self._in_unit(likelihood.returns), self._live_components, self._live_so_far
        for known in live_so_far[first - 1 :]:
            recent = components[..., max(known - window, 0) : known + 1]
            if np.isfinite(self._cap):
                recent = recent.copy()
                cap = likelihood.scale * _widest(likelihood.returns[:known])
                recent[2, :, -1] = np.minimum(recent[2, :, -1], cap)
            scenarios = partial(recurrences, returns[max(known - window, 0) : known], recent, laws)
            weights, means, deviations = recent[..., -1]
            yield Prospect(Mixture(weights, means, deviations, laws), law, cache(scenarios))

    def _next_period(self) -> Forecast:
        weights, means, deviations = self._components[..., -1]
        ahead = Mixture(weights, means, deviations, self._filter.laws)
        ahead.warnings = self._forecast_warnings
        return ahead

    def _several_periods(self, horizon: int) -> Forecast:
        with np.errstate(over="ignore", invalid="ignore"):
            total, capped = self._summed(horizon, PATHS, np.random.default_rng(self.estimate.seed))
            ahead, exact = Scenarios(total), self._expected_variances(horizon)
        ahead.mean = float(self._in_unit(self._expected_means(horizon)).sum())
        if exact is not None:
            ahead.volatility = self._likelihood.scale * float(np.sqrt(exact[1]))
        if not np.isfinite([ahead.mean, ahead.volatility]).all():
            raise InputError(
                f"{self.model} explodes within {horizon:,} periods. Use a shorter horizon or a simpler model."
            )
        ahead.warnings = self._forecast_warnings
        if capped > _OFTEN_CAPPED:
            ahead.warnings += (f"the volatility reached its cap on {capped:.1%} of the paths",)
        return ahead

    def _simulate(self, horizon: int, paths: int, rng: np.random.Generator) -> Array:
        return self._summed(horizon, paths, rng)[0]

    def _summed(self, horizon: int, paths: int, rng: np.random.Generator) -> tuple[Array, float]:
        """Each path's summed return, and the share of paths that reached the cap."""
        total, capped = np.zeros(paths), np.zeros(paths, bool)
        for step in islice(self._steps(paths, rng), horizon):
            total += self._in_unit(step.mean + step.error)
            capped |= step.variance > 0.999 * self._cap**2
        return total, float(capped.mean())

    def _paths(self, horizon: int, paths: int, seed: int) -> Array:
        simulated = islice(self._steps(paths, np.random.default_rng(seed)), horizon)
        return self._in_unit(np.array([step.mean + step.error for step in simulated]))

    def _remarks(self) -> list[str]:
        remarks = super()._remarks()
        for name, (measure, value, limit) in self._conditions.items():
            remarks.append(f"Stationarity of the {name}: {measure} is {value:.4f}, and must be below {limit:g}.")
        if stale := len(self._sample) - self.nobs:
            remarks.append(f"Left out as stale: {stale:,} returns that only repeat the three before.")
        if self.std_errors.isna().all():
            remarks.append("There are no standard errors, as the likelihood is flat in some direction.")
        return remarks

    @cached_property
    def _forecast_warnings(self) -> tuple[str, ...]:
        found = [
            f"the {name} is not stationary" for name, (_, value, limit) in self._conditions.items() if value >= limit
        ]
        if self._filter.deviations[:, -1].max() > self._cap:
            found.append(f"the next volatility is held at its cap of {self._likelihood.scale * self._cap:.4g}")
        before, after = self._filter.deviations[:, -2:].max(axis=0)
        surprise = abs(self._likelihood.returns[-1] - self._filter.means[0, -2]) / before
        if surprise > _SHOCK and after < 0.9 * before:  # EGARCH can read a shock of the wrong sign as calm
            found.append(f"the last return was {surprise:.0f} deviations, yet the volatility forecast fell")
        if not self._likelihood.live[-1]:
            found.append("the latest returns only repeat one another, so the forecast is that of the last live price")
        return tuple(found)

    @cached_property
    def _cap(self) -> float:
        """On a forecast deviation of standardised returns."""
        return np.inf

    @property
    def _widest_deviation(self) -> float:
        """The cap of a model that needs one."""
        return _widest(self._likelihood.returns)

    @cached_property
    def _filter(self) -> Filter:
        return self._likelihood.filter(self._x)

    @cached_property
    def _components(self) -> Array:
        """The weights, means and deviations of the forecast for each date and the next, in the returns' unit."""
        components = self._live_components
        if not self._likelihood.live.all():
            components = components[..., np.r_[0, self._live_so_far]]
        components[2, :, -1] = np.minimum(components[2, :, -1], self._likelihood.scale * self._cap)
        return components

    @property
    def _live_components(self) -> Array:
        """The same without the stale dates, and before any cap."""
        found = self._filter
        return np.array([found.weights, self._in_unit(found.means), self._likelihood.scale * found.deviations])

    @property
    def _live_so_far(self) -> np.ndarray:
        return self._likelihood.live.cumsum()

    @property
    def _free_parameters(self) -> int:
        return len(self.params)

    def _in_unit(self, standardised: Array) -> Array:
        return self._likelihood.centre + self._likelihood.scale * standardised


def _widest(returns: Array) -> float:
    return max(_LEAST_CAP, float(np.abs(returns).max()))
