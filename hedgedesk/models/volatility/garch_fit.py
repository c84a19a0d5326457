"""The fit of an AR, GARCH, GJR or EGARCH model: its choice of lags, its components and its forecasts."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
import pandas as pd

from hedgedesk.models.arrays import Array
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.estimator import Search
from hedgedesk.models.forecasts import Forecast, NormalMixture
from hedgedesk.models.laws import Law
from hedgedesk.models.model import Model, Parts
from hedgedesk.models.samples import dates_of, missing_periods
from hedgedesk.models.volatility.garch import Garch
from hedgedesk.models.volatility.garch_process import GarchProcess
from hedgedesk.models.volatility.kernels.tape import BLOCK, REACTION, TILT
from hedgedesk.models.volatility.mean import Arma, largest_root
from hedgedesk.models.volatility.parts import MOST_AUTO_LAGS, arma, number, one_regime, terms
from hedgedesk.models.volatility.regimes import transitions
from hedgedesk.models.volatility.series import FROM_SAMPLE
from hedgedesk.models.volatility.series_fit import Condition, SeriesFit, Step

_BETWEEN_NU_BOUNDS = 10.0  # of the t law and of the GED
_LONGEST_HOLIDAY = 4  # weekdays
_NEAR_THE_TOP = 1e-6  # of log-likelihood, which is a thousandth of a standard error away


class GarchFit(SeriesFit[Garch]):
    likelihood_class = Garch

    def __init__(self, model: Model, sample: pd.DataFrame, estimate: Estimate) -> None:
        if "auto" in model.parts:
            model = replace(model, parts=model.parts.union(terms(estimate.params, "phi", "theta")))
        super().__init__(model, sample, estimate)

    @classmethod
    def search(cls, model: Model, sample: pd.DataFrame, previous: Estimate | None, *, seed: int = 0) -> Estimate:
        if "auto" in model.parts:
            model = replace(model, parts=model.parts - {"auto"} | _best_lags(sample, model.parts - {"auto"}, seed))
        return super().search(model, sample, previous, seed=seed)

    @property
    def decomposition(self) -> pd.DataFrame:
        """Each return as its `trend`, its `season` and a `residual`: Maiyo (2018), eq. 3.2."""
        x, layout = self._x[self._likelihood.of_mean], self._likelihood.mean
        waves = layout.lasting_waves(np.arange(len(self._sample)), x[layout.phi])
        season = self._likelihood.scale * x[layout.seasons] @ waves
        mean = self.fitted["mean"]
        return pd.DataFrame({"trend": mean - season, "season": season, "residual": self._sample["returns"] - mean})

    @property
    def law(self) -> Law | None:
        return self._filter.laws[0] if self._likelihood.regimes == 1 else None

    def driven(self, shocks: Array) -> Array:
        """Shocks from another law may have a variance above one, so here every model has the cap."""
        trend, total = self._trend(), np.zeros(shocks.shape[1])
        cap = max(self._widest_deviation**2, self._process.variances[0])
        for drift, error in zip(self._drifts(np.arange(len(shocks))), self._process.errors(shocks, cap), strict=True):
            total += trend.step(drift, error) + error
        return len(shocks) * self._likelihood.centre + self._likelihood.scale * total

    def climbed(self, sample: pd.DataFrame) -> Self | None:
        """Only with one regime, as a mixture's tops trade places too readily. Lags chosen by `auto` are kept."""
        returns = sample["returns"].to_numpy()
        if self._likelihood.regimes > 1 or np.count_nonzero(returns[1:] != returns[:-1]) + 1 < self._model.minimum:
            return None
        # Without what it took from the old sample, the estimate is a point of the new one's likelihood.
        params = {name: value for name, value in self.estimate.params.items() if not name.startswith(FROM_SAMPLE)}
        fit = type(self)(self._model, sample, Estimate(params=params))
        likelihood, x = fit._likelihood, fit._x
        bounds, curvature = fit._footing = self._footing[0], self._footing[1].copy()
        if not likelihood.climb(x, curvature, bounds, _NEAR_THE_TOP) or likelihood.flaw(x):
            return None
        fit.estimate = Estimate(params=likelihood.natural(x), seed=self.estimate.seed)
        return fit

    @cached_property
    def _footing(self) -> tuple[tuple[Array, Array], Array]:
        """What one climb hands to the next: the bounds, and the curvature learnt so far."""
        return self._bounds, np.zeros((self._x.size, self._x.size))

    def _several_periods(self, horizon: int) -> Forecast:
        if "garch" in self._model.parts or (exact := self._expected_variances(horizon)) is None:
            return super()._several_periods(horizon)
        mean = self._in_unit(self._expected_means(horizon)).sum(keepdims=True)
        ahead = NormalMixture(np.ones(1), mean, self._likelihood.scale * np.sqrt([exact[1]]))
        ahead.warnings = self._forecast_warnings
        return ahead

    def _steps(self, paths: int, rng: np.random.Generator) -> Iterator[Step]:
        trend = self._trend()
        for step, (variance, error) in enumerate(self._process.steps(paths, rng)):
            yield Step(trend.step(self._drifts(np.array([step]))[0], error), variance, error)

    def _expected_means(self, horizon: int) -> Array:
        trend = self._trend()
        return np.array([trend.step(drift, 0.0) for drift in self._drifts(np.arange(horizon))])

    def _expected_variances(self, horizon: int) -> tuple[Array, float] | None:
        if (errors := self._process.expected_variances(horizon)) is None:
            return None
        # The errors are uncorrelated, and each reaches later returns through the trend's impulse response.
        trend = self._trend()
        at_rest = replace(trend, returns=[0.0] * trend.phi.size, errors=[0.0] * trend.theta.size)
        response = np.array([at_rest.step(0.0, impulse) + impulse for impulse in np.eye(1, horizon)[0]])
        return np.convolve(response**2, errors)[:horizon], float(response.cumsum()[::-1] ** 2 @ errors)

    @property
    def _conditions(self) -> dict[str, Condition]:
        conditions = {}
        if (phi := self._x[self._likelihood.of_mean][self._likelihood.mean.phi]).size:
            conditions["mean"] = Condition("the largest inverse root", largest_root(phi), 1.0)
        if "garch" in self._model.parts:
            conditions["variance"] = Condition("the persistence", self._process.persistence, 1.0)
        return conditions

    @cached_property
    def _forecast_warnings(self) -> tuple[str, ...]:
        return (*super()._forecast_warnings, *self._shifted_seasons())

    def _shifted_seasons(self) -> list[str]:
        """Seasons count returns, so each absent one moves them against the calendar."""
        waves = terms(self._model.parts, "cos", "sin")
        if not waves or (dates := dates_of(self._sample.index)) is None or len(dates) < 2:
            return []
        missing, daily = missing_periods(dates), (dates[1:] - dates[:-1]).median().days < 2
        # A long cycle of trading days is counted without its holidays. A short one is thrown by each.
        routine = min(_LONGEST_HOLIDAY, number(waves[0]) / 4) if daily else 0
        if not (gaps := np.flatnonzero(missing > routine)).size:
            return []
        where = f"{'the first ' * (gaps.size > 1)}after {dates[gaps[0]]:%Y-%m-%d}"
        return [f"gaps in the dates shift the seasons: {missing[gaps].sum():,} missing, {where}"]

    @cached_property
    def _cap(self) -> float:
        """EGARCH is exponential in the last return, and under t errors it has no finite variance beyond one period."""
        return self._widest_deviation if self._likelihood.exponential else np.inf

    @cached_property
    def _process(self) -> GarchProcess:
        return GarchProcess(
            coefficients=self._likelihood.coefficients(self._x),
            exponential=self._likelihood.exponential,
            laws=self._filter.laws,
            chain=transitions(self._x[self._likelihood.chain]),
            ahead=self._filter.weights[:, -1],
            variances=np.minimum(self._filter.deviations[:, -1], self._cap) ** 2,
            cap=self._cap**2,
        )

    def _trend(self) -> Arma:
        x, mean, returns = self._x[self._likelihood.of_mean], self._likelihood.mean, self._likelihood.returns
        phi, theta, errors = x[mean.phi], x[mean.theta], returns - self._filter.means[0, :-1]
        return Arma(phi, theta, list(returns[::-1][: phi.size]), list(errors[::-1][: theta.size]))

    def _drifts(self, steps: np.ndarray) -> Array:
        """The intercept and the season, so many steps after the next period."""
        return self._x[self._likelihood.of_mean.start] + self._seasons(len(self._sample) + steps)

    def _seasons(self, times: np.ndarray) -> Array:
        mean = self._likelihood.mean
        return self._x[self._likelihood.of_mean][mean.seasons] @ mean.waves(times)

    @property
    def _inside(self) -> np.ndarray:
        inside, likelihood = super()._inside, self._likelihood
        if not likelihood.exponential:  # with no reaction there is nothing to tilt
            inside[TILT : likelihood.chain.start : BLOCK] &= likelihood.blocks(self._x)[:, REACTION] > 1e-7
        return inside

    def _bound_warning(self, name: str) -> str:
        thin_tailed = name.startswith("nu") and self.params[name] > _BETWEEN_NU_BOUNDS
        return f"{name} is on its upper bound" if thin_tailed else super()._bound_warning(name)

    @property
    def _on_bound(self) -> list[str]:
        likelihood, names = self._likelihood, []
        for j, block in enumerate(likelihood.blocks(self._x)):
            level = "omega" if "garch" in self._model.parts else "sigma"
            tilt = "alpha" if block[TILT] > 0 and not likelihood.exponential else "gamma"
            names += [likelihood.name(stem, j) for stem in (level, "alpha", tilt, "beta", "nu", "lambda")]
        names += [f"p[{j},{j}]" for j in range(2 * likelihood.regimes - 2)] + likelihood.mean.names
        return list(dict.fromkeys(names[i] for i in np.flatnonzero(self._pinned)))


def _best_lags(sample: pd.DataFrame, parts: Parts, seed: int) -> Parts:
    """By BIC under the model's own variance and law, in one regime. A constant variance would see lags in outliers."""
    parts = one_regime(parts)
    likelihood = Garch(sample, parts | arma(MOST_AUTO_LAGS, MOST_AUTO_LAGS))
    search = Search(likelihood, seed)

    def bic(lags: Parts) -> float:
        found = search.best(parts | lags, [])
        return len(lags) * np.log(likelihood.nobs) - 2 * likelihood.evaluate(found[0])[0] if found else np.inf

    return min((arma(p, q) for p, q in product(range(MOST_AUTO_LAGS + 1), repeat=2)), key=bic)
