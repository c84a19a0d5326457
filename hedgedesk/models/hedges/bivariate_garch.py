"""The bivariate GARCH hedge ratio. The recursion is in `bekk`."""

from functools import cached_property

import numpy as np
import pandas as pd

from hedgedesk.errors import FitError
from hedgedesk.models.arrays import Array
from hedgedesk.models.estimator import Likelihood, LikelihoodFit
from hedgedesk.models.hedges import bekk
from hedgedesk.models.hedges.bekk import LOADING, LOG_REST, LOG_SIZE, MEMORY, MU
from hedgedesk.models.hedges.covariance import CovarianceFit
from hedgedesk.models.hedges.fit import legs
from hedgedesk.models.model import Parts

_COLLAPSED = 1e-8  # of the sample's determinant

# In the order of the working vector.
_NAMES = ["mu[f]", "mu[s]", "a[f]", "a[s]", "b[f]", "b[s]", "c[f,f]", "c[s,f]", "c[s,s]"]


class Bekk(Likelihood):
    objective = bekk.loglik

    def __init__(self, sample: pd.DataFrame, parts: Parts) -> None:
        returns = np.array(legs(sample)[::-1])
        self._means, self.deviations = returns.mean(axis=1), returns.std(axis=1)
        standard = (returns - self._means[:, None]) / self.deviations[:, None]
        self.scale = float(self.deviations.prod())
        self._correlation = float(standard.prod(axis=0).mean())
        self.data = np.vstack([standard, np.full(len(sample), self._correlation)])
        self._rest = 1 - self._correlation**2
        if self._rest < 1e-12:
            raise FitError("spot and futures returns are proportional, so their ratio never moves. Use ols.")
        # The closer the two series, the sharper the likelihood in whatever sets them apart.
        self.curvature = (
            len(sample) * np.r_[np.array([1, 1, 4, 4, 0.05, 0.05]) / self._rest, 0.5, 0.2 / self._rest, 0.3]
        )

    def bounds(self, parts: Parts) -> tuple[Array, Array]:
        return np.array([-5, -5, 0, 0, 0, 0, -10, -20, -16.0]), np.array([5, 5, 0.99, 0.99, 9, 9, 2, 20, 8.0])

    def nested(self, parts: Parts) -> list[Parts]:
        return []

    def starts(self, parts: Parts, rng: np.random.Generator) -> list[Array]:
        # A constant covariance, then long to short memory, each about the sample's covariance.
        points = []
        for reaction, memory in [(0.0, 0.0), (0.2, 5.5), (0.3, 4.0), (0.5, 1.5)]:
            size = np.log((1 - reaction**2) * (1 - (1 - np.exp(-memory)) ** 2)) / 2
            points.append([0, 0, reaction, reaction, memory, memory, size, self._correlation, np.log(self._rest) / 2])
        return list(np.array(points))

    def flaw(self, x: Array) -> str | None:
        futures, both, spot = bekk.covariances(x, self.data).T
        if (futures * spot - both**2).min() < _COLLAPSED * self._rest:
            return "the covariance collapses onto repeated returns"
        return None

    def natural(self, x: Array) -> dict[str, float]:
        means = self._means + self.deviations * x[MU : MU + 2]
        c = np.exp(x[LOG_SIZE]) * self.deviations[[0, 1, 1]] * [1, x[LOADING], np.exp(x[LOG_REST])]
        return dict(zip(_NAMES, map(float, [*means, *bekk.coefficients(x)[3:], *c]), strict=True))

    def working(self, params: dict[str, float]) -> Array:
        means, a, b, c = np.split(np.array([params[name] for name in _NAMES]), [MU + 2, MEMORY, LOG_SIZE])
        c = c / self.deviations[[0, 1, 1]]
        memory = -np.log1p(-b / np.sqrt(1 - a * a))
        return np.r_[(means - self._means) / self.deviations, a, memory, np.log(c[0]), c[1] / c[0], np.log(c[2] / c[0])]


class BekkFit(LikelihoodFit[Bekk], CovarianceFit):
    likelihood_class = Bekk

    @cached_property
    def loglik(self) -> float:
        return self._conditional_loglik()

    @cached_property
    def _forecasts(self) -> tuple[Array, Array, Array, Array, Array]:
        futures, spot = self._likelihood.deviations
        ff, fs, ss = bekk.covariances(self._x, self._likelihood.data).T
        futures_mean, spot_mean = (np.full(ff.size, self.estimate.params[name]) for name in ("mu[f]", "mu[s]"))
        return futures_mean, spot_mean, ff * futures**2, fs * futures * spot, ss * spot**2

    @property
    def _on_bound(self) -> list[str]:
        return [_NAMES[i] for i in np.flatnonzero(self._pinned)]
