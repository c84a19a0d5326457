"""The forecasts and stationarity conditions of Blazsek and Downarowicz's (2008) switching models."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hedgedesk.errors import InputError
from hedgedesk.models.arrays import Array
from hedgedesk.models.forecasts import Forecast
from hedgedesk.models.volatility.kernels import switching_ar as kernel
from hedgedesk.models.volatility.regimes import spectral_radius, stationary, transitions
from hedgedesk.models.volatility.series_fit import Condition, SeriesFit, Step
from hedgedesk.models.volatility.switching_ar import SwitchingAr

_MEAN_LOG_SQUARE = float(-np.euler_gamma - np.log(2))  # E log(z**2) of a standard normal


class SwitchingArFit(SeriesFit[SwitchingAr]):
    likelihood_class = SwitchingAr

    def _several_periods(self, horizon: int) -> Forecast:
        if failed := self._explosive:
            raise InputError(
                f"{self.model} has no forecast beyond one period, as its variance explodes: {failed.measure} is "
                f"{failed.value:.3g}, and must be below {failed.limit:g}. Use one period, or another model."
            )
        return super()._several_periods(horizon)

    def _steps(self, paths: int, rng: np.random.Generator) -> Iterator[Step]:
        """Each path runs the filter and draws from its forecast, as Klaassen's variance depends on the filter."""
        branches, each = self._likelihood.branches, np.arange(paths)
        rows = np.tile(kernel.forward(self._x, self._likelihood.data)[-1], (paths, 1))
        while True:
            limits = rows[:, kernel.PRIOR : kernel.PRIOR + branches - 1].cumsum(axis=1)
            branch = (rng.random((paths, 1)) >= limits).sum(axis=1)
            mean, variance = rows[each, kernel.MEAN + branch], rows[each, kernel.VARIANCE + branch]
            mean, variance = mean.clip(-self._cap, self._cap), np.minimum(variance, self._cap**2)
            error = np.sqrt(variance) * rng.standard_normal(paths)
            yield Step(mean, variance, error)
            kernel.advance(self._x, branches, mean + error, rows)

    def _expected_means(self, horizon: int) -> Array:
        # Errors still to come have mean zero in every regime, so the moving average drops out after one step.
        with np.errstate(over="ignore", invalid="ignore"):
            means = self._moments(horizon)[:, 0, 1]
        means[1:] = means[1:].clip(-self._cap, self._cap)
        return means

    def _expected_variances(self, horizon: int) -> tuple[Array, float] | None:
        if np.isfinite(self._cap):
            return None
        moments = self._moments(horizon)
        return moments[:, 1, 1] - moments[:, 0, 1] ** 2, float(moments[-1, 2, 2] - moments[-1, 0, 2] ** 2)

    def _moments(self, horizon: int) -> Array:
        """E[v v'] at each step, where v = (1, the return, the sum so far) moves linearly within a regime."""
        c, phi, _, log_omega, alpha, _, stay = self._x.reshape(-1, 2)
        chain, found = transitions(stay), self._filter
        moves = np.array([[[1, 0, 0], [c[j], phi[j], 0], [c[j], phi[j], 1]] for j in range(2)])
        shock = np.outer([0, 1, 1], [0, 1, 1])
        weights, means, deviations = (
            rows[:, -1].reshape(-1, 2) for rows in (found.weights, found.means, found.deviations)
        )
        first = np.array([np.ones_like(means), means, means])
        # Both are joint with the regime: E[error**2; regime j] and E[v v'; regime j].
        squares = (weights * deviations**2).sum(axis=0)
        joint = np.einsum("ij,aij,bij->jab", weights, first, first) + squares[:, None, None] * shock
        moments = np.empty((horizon, 3, 3))
        for step in range(horizon):
            moments[step], entering = joint.sum(axis=0), np.einsum("ij,iab->jab", chain, joint)
            squares = np.exp(log_omega) * entering[:, 0, 0] + alpha * (squares @ chain)
            joint = moves @ entering @ moves.transpose(0, 2, 1) + squares[:, None, None] * shock
        return moments

    @cached_property
    def _cap(self) -> float:
        """Klaassen's error takes in the gap between the regimes' means, so it can explode within the conditions."""
        return self._widest_deviation if self._explosive or "arma-garch" in self._model.parts else np.inf

    @property
    def _explosive(self) -> Condition | None:
        return next((each for each in self._conditions.values() if each.value >= each.limit), None)

    @property
    def _conditions(self) -> dict[str, Condition]:
        """A process can meet Table 17 and have no finite variance, so its second moments have conditions too."""
        _, phi, _, _, alpha, _, stay = self._x.reshape(-1, 2)
        growths = {"return's second moment": ("phi^2", phi**2)}
        if "arch" in self._model.parts:  # with GARCH, the paper's V is this condition
            growths["error's second moment"] = ("alpha", alpha)
        return self._table_17 | {
            name: Condition(f"the spectral radius of {term} P", spectral_radius(by[:, None] * transitions(stay)), 1.0)
            for name, (term, by) in growths.items()
        }

    @property
    def _table_17(self) -> dict[str, Condition]:
        _, phi, _, _, alpha, beta, stay = self._x.reshape(-1, 2)
        chain = transitions(stay)
        if "arma-garch" in self._model.parts:
            # Two regimes run the same backwards, so the paper's P(regime before | regime now) is the chain itself.
            return {
                "mean": Condition("the largest eigenvalue of M", spectral_radius(phi[:, None] * chain), 1.0),
                "variance": Condition(
                    "the largest eigenvalue of V", spectral_radius((alpha + beta)[:, None] * chain), 1.0
                ),
            }
        with np.errstate(divide="ignore"):
            mean, variance = np.log(np.abs([phi, alpha])) @ stationary(chain)
        conditions = {"mean": Condition("E log|phi|", float(mean), 0.0)}
        if "arch" in self._model.parts:
            conditions["variance"] = Condition("E log(alpha z^2)", float(variance) + _MEAN_LOG_SQUARE, 0.0)
        return conditions

    @property
    def _on_bound(self) -> list[str]:
        return [self._likelihood.names[i] for i in np.flatnonzero(self._pinned)]
