"""Chen and Tsay's (2011) six Markov-switching hedge models. The filter is in `hamilton_gray`."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from hedgedesk.errors import FitError
from hedgedesk.models.arrays import Array
from hedgedesk.models.estimator import Likelihood, LikelihoodFit
from hedgedesk.models.hedges import hamilton_gray
from hedgedesk.models.hedges.fit import HedgeFit, HedgeOutlook
from hedgedesk.models.hedges.hamilton_gray import ERROR, LAMBDA0, PAIR, SIZE
from hedgedesk.models.hedges.regression import least_squares, legs
from hedgedesk.models.model import Parts

# A regime has collapsed if its variance is this far (in logs) below that of the least-squares errors,
# or if it is the calm one and explains fewer periods than this.
_LOG_VARIANCE_FLOOR = -10.0
_FEWEST_CALM_PERIODS = 12

# Rows follow the working vector: mu, beta, theta, lambda0, lambda1, phi0, phi1. Columns are regimes.
_CENTRE = np.array([[0, 0], [0, 0], [0, 0], [-1, 0.7], [0, 0], [1.5, 1], [0, 0]]).ravel()
_SPREAD = np.array([[0.2, 0.5], [0.2, 0.4], [0.3, 0.6], [0.5, 0.5], [0.4, 0.4], [1.5, 1.5], [1, 1]]).ravel()
_CURVATURE = np.array([[1.5, 0.15], [1.5, 0.15], [0.7, 0.2], [0.2, 0.2], [0.2, 0.2], [0.03] * 2, [0.03] * 2]).ravel()


class SwitchingRegression(Likelihood):
    """Works on the least-squares errors, so that both regimes start near zero whatever the market."""

    objective = hamilton_gray.loglik

    def __init__(self, sample: pd.DataFrame, parts: Parts) -> None:
        spot, futures = legs(sample)
        basis = sample["opening basis"].to_numpy()
        self._parts = parts
        self._slope = least_squares(spot, futures)
        errors = spot - self._slope * futures
        self.scale, self._error_mean = float(errors.std()), errors.mean()
        if self.scale < 1e-7 * spot.std():
            raise FitError("spot and futures returns are proportional, so there are no regimes to find. Use ols.")
        self._futures_mean, self._futures_sd = futures.mean(), futures.std()
        self._basis_mean, self._basis_sd = basis.mean(), basis.std() or 1.0
        self.data = np.array(
            [
                (errors - self._error_mean) / self.scale,
                (futures - self._futures_mean) / self._futures_sd,
                self.standard_basis(basis),
            ]
        )
        self.curvature = len(sample) * _CURVATURE

    def standard_basis(self, basis: Array) -> Array:
        return (basis - self._basis_mean) / self._basis_sd

    def bounds(self, parts: Parts) -> tuple[Array, Array]:
        # theta may pass 1, as it does in the paper's Table III: only the filter as a whole must be stable.
        ma, variance, chain = "ma" in parts, "moving-variance" in parts, "moving-chain" in parts
        upper = np.repeat([20.0, 20.0, 4.0 * ma, -_LOG_VARIANCE_FLOOR, 5.0 * variance, 12.0, 20.0 * chain], 2)
        return -upper, upper

    def nested(self, parts: Parts) -> list[Parts]:
        last_added = "moving-variance" if "moving-variance" in parts else "moving-chain"
        return [parts - {part} for part in ("ma", last_added) if part in parts]

    def starts(self, parts: Parts, rng: np.random.Generator) -> list[Array]:
        count = 12 if "moving-chain" in parts else 6
        # Zero is least squares: two equal regimes.
        return [np.zeros(SIZE), _CENTRE, *(_CENTRE + _SPREAD * rng.standard_normal((count, SIZE)))]

    def ordered(self, x: Array) -> Array:
        return x if x[LAMBDA0] <= x[LAMBDA0 + 1] else x.reshape(-1, 2)[:, ::-1].flatten()

    def flaw(self, x: Array) -> str | None:
        _, _, theta, lambda0, lambda1, _, _ = x.reshape(-1, 2)
        filtered = _pairs(hamilton_gray.forward(x, self.data)[1]).sum(axis=1)
        log_variance = lambda0 + np.outer(self.data[2], lambda1)
        periods = filtered.sum(axis=0)
        if periods[0] < _FEWEST_CALM_PERIODS or (log_variance[filtered > 0.5] <= _LOG_VARIANCE_FLOOR).any():
            return "a regime collapses onto a few returns"
        if theta.all() and periods @ np.log(np.abs(theta)) >= 0:
            return "the moving average is not invertible"
        return None

    def natural(self, x: Array) -> dict[str, float]:
        mu, beta, theta, lambda0, lambda1, phi0, phi1 = x.reshape(-1, 2)
        beta = beta * self.scale / self._futures_sd
        lambda1, phi1 = lambda1 / self._basis_sd, phi1 / self._basis_sd
        lambda0 = lambda0 + 2 * np.log(self.scale) - lambda1 * self._basis_mean
        phi0 = phi0 - phi1 * self._basis_mean
        mu = self._error_mean + mu * self.scale - beta * self._futures_mean
        pairs = [mu, self._slope + beta, theta]
        pairs += [lambda0 if "moving-variance" in self._parts else np.exp(lambda0 / 2), lambda1]
        pairs += [phi0 if "moving-chain" in self._parts else expit(phi0), phi1]
        return {name: float(value) for name, value in zip(self.names, np.ravel(pairs), strict=True) if name}

    def working(self, params: dict[str, float]) -> Array:
        values = np.array([params[name] if name else 0.0 for name in self.names])
        mu, beta, theta, lambda0, lambda1, phi0, phi1 = values.reshape(-1, 2)
        if "moving-variance" not in self._parts:
            lambda0 = 2 * np.log(lambda0)
        if "moving-chain" not in self._parts:
            phi0 = logit(phi0)
        beta = beta - self._slope
        return np.ravel(
            [
                (mu - self._error_mean + beta * self._futures_mean) / self.scale,
                beta * self._futures_sd / self.scale,
                theta,
                lambda0 - 2 * np.log(self.scale) + lambda1 * self._basis_mean,
                lambda1 * self._basis_sd,
                phi0 + phi1 * self._basis_mean,
                phi1 * self._basis_sd,
            ]
        )

    @cached_property
    def names(self) -> list[str]:
        """The name of each working parameter, or "" where the model has none."""
        stems = ["mu[j]", "beta[j]", "theta[j]" if "ma" in self._parts else ""]
        stems += ["lambda0[j]", "lambda1[j]"] if "moving-variance" in self._parts else ["sigma[j]", ""]
        stems += ["phi0[j]", "phi1[j]"] if "moving-chain" in self._parts else ["p[j,j]", ""]
        return [stem.replace("j", regime) for stem in stems for regime in "01"]


def _pairs(tape: Array) -> Array:
    """(T, 2, 2): P(regime i before, regime j now | returns so far)."""
    return tape[:, PAIR : PAIR + 4].reshape(-1, 2, 2)


class SwitchingRegressionFit(LikelihoodFit[SwitchingRegression], HedgeFit):
    likelihood_class = SwitchingRegression

    @property
    def filtered(self) -> pd.DataFrame:
        return pd.DataFrame(_pairs(self._tape).sum(axis=1), self._sample.index)

    @property
    def smoothed(self) -> pd.DataFrame:
        """Kim's (1994) smoother: exact without MA errors, and an approximation with them."""
        pairs = _pairs(self._tape)
        smoothed = pairs.sum(axis=1)
        came_from = pairs / smoothed[:, None, :]
        for t in range(self.nobs - 1, 0, -1):
            smoothed[t - 1] = came_from[t] @ smoothed[t]
        return pd.DataFrame(smoothed, self._sample.index)

    @cached_property
    def outlook(self) -> HedgeOutlook:
        """Averages over next period's regime, as eqs. 25 and 26 do for the ratio."""
        likelihood = self._likelihood
        _, _, theta, lambda0, lambda1, phi0, phi1 = self._x.reshape(-1, 2)
        mu, beta = (self.params[[f"{name}[0]", f"{name}[1]"]].to_numpy() for name in ("mu", "beta"))
        # Beyond the range of the sample, a variance exponential in the basis is not to be believed.
        seen = likelihood.data[2]
        z = np.clip(likelihood.standard_basis(self._sample["closing basis"].iloc[-1]), seen.min(), seen.max())
        stay = expit(phi0 + phi1 * z)
        now = _pairs(self._tape)[-1].sum(axis=0)
        paths = now[:, None] * np.array([[stay[0], 1 - stay[0]], [1 - stay[1], stay[1]]])
        ahead = paths.sum(axis=0)

        futures = legs(self._sample)[1]
        ratio = ahead @ beta
        last_error = likelihood.scale * self._tape[-1, ERROR : ERROR + 2]
        means = mu + np.outer(last_error, theta) + (beta - ratio) * futures.mean()
        intercept = (paths * means).sum()
        within = likelihood.scale**2 * np.exp(lambda0 + lambda1 * z) + (beta - ratio) ** 2 * futures.var(ddof=1)
        return HedgeOutlook(
            ratio=float(ratio),
            intercept=float(intercept),
            error_variance=float(ahead @ within + (paths * (means - intercept) ** 2).sum()),
            futures_mean=float(futures.mean()),
            futures_variance=float(futures.var(ddof=1)),
        )

    @cached_property
    def _tape(self) -> Array:
        return hamilton_gray.forward(self._x, self._likelihood.data)[1]

    @property
    def _on_bound(self) -> list[str]:
        return [self._likelihood.names[i] for i in np.flatnonzero(self._pinned)]
