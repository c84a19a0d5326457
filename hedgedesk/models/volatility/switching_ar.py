"""The parameters, bounds and starts of MS-AR, MS-AR-ARCH and MS-ARMA-GARCH. The filter is in `kernels.switching_ar`."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from hedgedesk.models.arrays import Array
from hedgedesk.models.estimator import Search
from hedgedesk.models.laws import Normal
from hedgedesk.models.model import Parts
from hedgedesk.models.volatility.garch import Garch
from hedgedesk.models.volatility.kernels import switching_ar as kernel
from hedgedesk.models.volatility.kernels.switching_ar import ALPHA, LOG_OMEGA, PHI, SIZE, STAY, THETA
from hedgedesk.models.volatility.parts import arma
from hedgedesk.models.volatility.regimes import collapse, transitions, usual_deviations
from hedgedesk.models.volatility.series import MOST_LOGIT, Filter, SeriesLikelihood

# These follow the working vector: c, phi, theta, log omega, alpha, beta and the logit of staying.
_LOWER = np.array([-10.0, -2.0, -0.999, -15.0, 0.0, 0.0, -MOST_LOGIT])
_UPPER = np.array([10.0, 2.0, 0.999, 8.0, 3.0, 0.9999, MOST_LOGIT])
_SPREAD = np.array([[0.2, 0.5], [0.2, 0.3], [0.3, 0.3], [0.6, 0.6], [0.1, 0.1], [0.1, 0.1], [1.5, 2.0]]).ravel()
_CURVATURE = np.array([[2, 0.2], [0.7, 0.3], [0.7, 0.3], [0.2, 0.1], [1, 0.5], [2, 1], [0.03, 0.03]]).ravel()
_RANDOM_STARTS = 24
_FEWEST_PERIODS = 12  # from which a regime may learn its own mean


class SwitchingAr(SeriesLikelihood):
    objective = kernel.loglik

    def __init__(self, sample: pd.DataFrame, parts: Parts, known: dict[str, float] | None = None) -> None:
        super().__init__(sample, parts, known)
        self.branches = 4 if "arch" in parts else 2
        self.data = np.array([self.returns, np.full(self.nobs, self.branches)])
        self.curvature = self.nobs * _CURVATURE
        self._level = "omega[j]" if parts else "sigma[j]"
        stems = np.where(_used(parts), ["c[j]", "phi[j]", "theta[j]", self._level, "alpha[j]", "beta[j]", "p[j,j]"], "")
        self.names = [str(stem).replace("j", regime) for stem in stems for regime in "01"]  # "" where there is none

    def bounds(self, parts: Parts) -> tuple[Array, Array]:
        # One regime may be explosive, as in the paper's tables: stationarity is a property of the whole.
        return np.repeat(_LOWER * _used(parts), 2), np.repeat(_UPPER * _used(parts), 2)

    def nested(self, parts: Parts) -> list[Parts]:
        return [frozenset()] if parts else []

    def embedded(self, parts: Parts) -> list[Array]:
        """The optima of ar1 and of arma-garch, in both regimes."""
        singles = [arma(1, 0), arma(1, 1) | {"garch"}] if "arma-garch" in parts else [arma(1, 0)]
        return [self._alike(single) for single in singles]

    def starts(self, parts: Parts, rng: np.random.Generator) -> list[Array]:
        """The one-regime optima, with their regimes pulled apart."""
        centres = np.resize(self.embedded(parts), (_RANDOM_STARTS, SIZE))
        centres[:, LOG_OMEGA : LOG_OMEGA + 2] += -1.0, 0.6
        centres[:, STAY:] = 2.5, 1.5
        centres[::2, ALPHA:STAY] = 0.15
        centres[:, ALPHA:STAY] = centres[:, ALPHA:STAY].clip(max=0.9)
        return [*centres[:2], *(centres + _SPREAD * rng.standard_normal((_RANDOM_STARTS, SIZE)))]

    def ordered(self, x: Array) -> Array:
        """By their usual variance, as a regime of these models need have no unconditional one."""
        calm, turbulent = usual_deviations(self.filter(x))
        return x if calm <= turbulent else x.reshape(-1, 2)[:, ::-1].flatten()

    def flaw(self, x: Array) -> str | None:
        found = self.filter(x)
        if collapsed := collapse(found, self.returns):
            return collapsed
        # However wide it is, such a regime draws a line through one crash, and forecasts the next from it.
        if found.smoothed.sum(axis=1).min() < _FEWEST_PERIODS:
            return "a regime's autoregression rests on a few returns"
        if np.abs(x[PHI:THETA]).max() > _UPPER[PHI // 2] - 1e-6:
            return "a regime's autoregression explodes"
        return None

    def filter(self, x: Array) -> Filter:
        tape = kernel.forward(x, self.data).T
        weights, means, variances, surprises = tape[: kernel.FILTERED].reshape(4, 4, -1)[:, : self.branches]
        filtered = tape[kernel.FILTERED : kernel.FILTERED + 2, :-1]
        # came_from[i, j, t] is P(regime i at t | regime j at t + 1, returns to t + 1), after which i has no effect.
        came_from = transitions(x[STAY:])[..., None] * filtered[:, None, :-1]
        came_from *= surprises[:, 1:-1].reshape(-1, 2, self.nobs - 1) + 1e-90
        came_from /= came_from.sum(axis=0)
        return Filter(
            weights=weights,
            means=means,
            deviations=np.sqrt(variances),
            laws=[Normal()] * self.branches,
            filtered=filtered.clip(0, 1),
            smoothed=_smooth(came_from[1], float(filtered[1, -1])),
        )

    def terms(self, x: Array) -> Array:
        return kernel.forward(x, self.data)[:-1, kernel.LOG_LIKELIHOOD]

    def natural(self, x: Array) -> dict[str, float]:
        c, phi, theta, log_omega, alpha, beta, stay = x.reshape(-1, 2)
        omega = self.scale**2 * np.exp(log_omega)
        level = omega if self.parts else np.sqrt(omega)
        values = np.ravel([self.centre * (1 - phi) + self.scale * c, phi, theta, level, alpha, beta, expit(stay)])
        return self._stored({name: value for name, value in zip(self.names, values, strict=True) if name})

    def working(self, params: dict[str, float]) -> Array:
        values = np.array([params[name] if name else 0.0 for name in self.names])
        c, phi, theta, level, alpha, beta, stay = values.reshape(-1, 2)
        log_omega = np.log((level if self.parts else level**2) / self.scale**2)
        return np.ravel([(c - self.centre * (1 - phi)) / self.scale, phi, theta, log_omega, alpha, beta, logit(stay)])

    def _alike(self, parts: Parts) -> Array:
        single = Garch(self.sample, parts)
        found = Search(single, seed=0).best(parts, [])
        x = found[0] if found else np.zeros(single.of_mean.stop)
        omega, alpha, _, beta = single.coefficients(x)[:, 0]
        return np.repeat([*np.r_[x[single.of_mean], 0.0][:3], np.log(omega), alpha, beta, 2.0], 2)


def _used(parts: Parts) -> np.ndarray:
    klaassen = "arma-garch" in parts
    return np.array([True, True, klaassen, True, bool(parts), klaassen, True])


def _smooth(came_from_turbulent: Array, last: float) -> Array:
    """Kim's (1994) smoother, which is exact here."""
    turbulent = [last]
    for if_calm, if_turbulent in came_from_turbulent.T[::-1].tolist():
        turbulent.append(if_calm + (if_turbulent - if_calm) * turbulent[-1])
    smoothed = np.clip(turbulent[::-1], 0, 1)
    return np.array([1 - smoothed, smoothed])
