"""GARCH and GJR models with normal or t errors. The recursion is in `garch_filter`."""

from functools import cached_property

import numpy as np
import pandas as pd

from hedgedesk.models.arrays import Array
from hedgedesk.models.estimator import Likelihood, LikelihoodFit
from hedgedesk.models.fits import VolatilityFit
from hedgedesk.models.forecasts import Forecast, NormalMixture, StudentT
from hedgedesk.models.model import Parts
from hedgedesk.models.volatility import garch_filter
from hedgedesk.models.volatility.garch_filter import LOG_OMEGA, MEMORY, MU, REACTION, TAIL, TILT

_LEAST_NU, _MOST_NU = 2.05, 500.0
_MOST_PERSISTENCE = 0.9999
_COLLAPSED = 1e-8  # of the sample's variance


class Garch(Likelihood):
    objective = garch_filter.loglik

    def __init__(self, sample: pd.DataFrame, parts: Parts) -> None:
        returns = sample["returns"].to_numpy()
        self._parts = parts
        self._centre = float(returns.mean()) if "mean" in parts else 0.0
        self.scale = float(np.sqrt(((returns - self._centre) ** 2).mean()))
        self.data = np.array([(returns - self._centre) / self.scale])
        self.curvature = len(sample) * np.array([1.5, 0.1, 10.0, 0.02, 0.1, 1.5])

    def bounds(self, parts: Parts) -> tuple[Array, Array]:
        mean, tilt, t = 5.0 * ("mean" in parts), float("asymmetry" in parts), "t" in parts
        lower = [-mean, -25.0, 0.0, -tilt, 0.0, t / _MOST_NU]
        upper = [mean, 5.0, 0.999, tilt, -np.log1p(-_MOST_PERSISTENCE), t / _LEAST_NU]
        return np.array(lower), np.array(upper)

    def nested(self, parts: Parts) -> list[Parts]:
        return [parts - {part} for part in ("asymmetry", "t") if part in parts]

    def starts(self, parts: Parts, rng: np.random.Generator) -> list[Array]:
        # A constant variance, long memory and short memory: one outlier can make any of them the best.
        return [
            np.array([0, np.log(1 - reaction) - memory, reaction, 0, memory, 0.125])
            for reaction, memory in [(0.0, 0.0), (0.06, 4.0), (0.25, 1.0)]
        ]

    def flaw(self, x: Array) -> str | None:
        if garch_filter.variances(x, self.data).min() < _COLLAPSED:
            return "the variance collapses onto repeated returns"
        return None

    def natural(self, x: Array) -> dict[str, float]:
        omega, rise, fall, beta = garch_filter.coefficients(x)
        params = {"mu": self._centre + self.scale * x[MU]} if "mean" in self._parts else {}
        params |= {"omega": omega * self.scale**2, "alpha": rise}
        params |= {"gamma": fall - rise} if "asymmetry" in self._parts else {}
        params |= {"beta": beta}
        params |= {"nu": 1 / x[TAIL]} if "t" in self._parts else {}
        return {name: float(value) for name, value in params.items()}

    def working(self, params: dict[str, float]) -> Array:
        gamma = params.get("gamma", 0.0)
        reaction = params["alpha"] + gamma / 2
        return np.array(
            [
                (params.get("mu", 0.0) - self._centre) / self.scale,
                np.log(params["omega"] / self.scale**2),
                reaction,
                gamma / (2 * reaction) if reaction else 0.0,
                -np.log1p(-params["beta"] / (1 - reaction)),
                1 / params.get("nu", np.inf),
            ]
        )


class GarchFit(LikelihoodFit[Garch], VolatilityFit):
    likelihood_class = Garch

    @property
    def scenarios(self) -> pd.Series:
        """Filtered historical simulation: Barone-Adesi, Giannopoulos and Vosper (1999)."""
        residuals = (self._sample["returns"] - self._mean) / self._volatility[:-1]
        return self._mean + self._volatility[-1] * residuals

    def _next_period(self) -> Forecast:
        if nu := self.estimate.params.get("nu"):
            return StudentT(self._mean, float(self._volatility[-1]), nu)
        return NormalMixture(np.ones(1), np.array([self._mean]), self._volatility[-1:])

    def _simulate(self, horizon: int, paths: int, rng: np.random.Generator) -> Array:
        omega, rise, fall, beta = garch_filter.coefficients(self._x)
        nu, scale = self.estimate.params.get("nu"), self._likelihood.scale
        variance, total = np.full(paths, (self._volatility[-1] / scale) ** 2), np.zeros(paths)
        for _ in range(horizon):
            shocks = rng.standard_t(nu, paths) * np.sqrt(1 - 2 / nu) if nu else rng.standard_normal(paths)
            errors = np.sqrt(variance) * shocks
            variance = omega + np.where(errors < 0, fall, rise) * errors**2 + beta * variance
            total += errors
        return horizon * self._mean + scale * total

    @property
    def _mean(self) -> float:
        return self.estimate.params.get("mu", 0.0)

    @cached_property
    def _volatility(self) -> Array:
        return self._likelihood.scale * np.sqrt(garch_filter.variances(self._x, self._likelihood.data))

    @property
    def _on_bound(self) -> list[str]:
        names = {MU: "mu", LOG_OMEGA: "omega", REACTION: "alpha", MEMORY: "beta", TAIL: "nu"}
        names[TILT] = "alpha" if self._x[TILT] > 0 else "gamma"
        return list(dict.fromkeys(names[int(i)] for i in np.flatnonzero(self._pinned)))
