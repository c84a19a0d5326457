"""The errors of a GARCH, GJR or EGARCH model beyond its sample, in one regime or two."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from hedgedesk.models.arrays import Array
from hedgedesk.models.laws import Law, Normal, SkewedT
from hedgedesk.models.volatility.regimes import spectral_radius


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class GarchProcess:
    coefficients: Array  # omega, alpha, gamma and beta, with a column for each regime
    exponential: bool
    laws: list[Law]
    chain: Array
    ahead: Array  # each regime's probability next period
    variances: Array  # and its variance
    cap: float  # on a variance

    def steps(self, paths: int, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
        """Period after period, each path's variance and error."""
        h, calm = np.repeat(self.variances[:, None], paths, axis=1), self.ahead[0]
        while True:
            variance, shocks = h[0], self.laws[0].draw(rng, paths)
            if len(self.laws) == 2:
                turbulent = rng.random(paths) >= calm
                shocks[turbulent] = self.laws[1].draw(rng, int(turbulent.sum()))
                variance, calm = np.where(turbulent, h[1], h[0]), np.where(turbulent, *self.chain[::-1, 0])
            errors = np.sqrt(variance) * shocks
            yield variance, errors
            h = self._after(h, errors)

    def errors(self, shocks: Array, cap: float) -> Iterator[Array]:
        """Period after period, each path's error under a row of `shocks`, in one regime and with a capped variance."""
        h = self.variances[:, None]
        for row in shocks:
            errors = np.sqrt(h[0]) * row
            yield errors
            h = np.minimum(self._after(h, errors), cap)

    def _after(self, h: Array, errors: Array) -> Array:
        omega, alpha, gamma, beta = self.coefficients[:, :, None]
        if not self.exponential:
            return omega + (alpha + gamma * (errors < 0)) * errors**2 + beta * h
        z = errors / np.sqrt(h)
        log_h = omega + alpha * (np.abs(z) - self._mean_sizes) + gamma * z + beta * np.log(h)
        return np.exp(log_h.clip(-np.log(self.cap) - 20, np.log(self.cap)))

    def expected_variances(self, horizon: int) -> Array | None:
        """E[error**2] at each step, or None where there is no formula."""
        if self.exponential:
            return self._lognormal_variances(horizon) if self.laws == [Normal()] else None
        # joint[k, j] is E[regime k's variance; regime j holds], which follows a linear recursion.
        odds, joint, growth = self.ahead, np.outer(self.variances, self.ahead), self._growth
        expected = np.empty(horizon)
        for step in range(horizon):
            expected[step], odds = joint.trace(), odds @ self.chain
            joint = np.outer(self.coefficients[0], odds) + (growth @ joint.ravel()).reshape(joint.shape)
        return expected

    @property
    def persistence(self) -> float:
        """The rate at which a shock to the variance lasts: Haas, Mittnik and Paolella (2004) for two regimes."""
        _, alpha, gamma, beta = self.coefficients
        if self.exponential:
            return float(beta.max())
        if len(self.laws) == 1:
            return float(alpha[0] + gamma[0] * self.laws[0].downside + beta[0])
        return spectral_radius(self._growth)

    @property
    def _growth(self) -> Array:
        _, alpha, gamma, beta = self.coefficients
        same = np.eye(len(self.laws))
        reaction = alpha[:, None] + np.outer(gamma, [law.downside for law in self.laws])
        growth = np.einsum("ki,li,ij->kjli", reaction, same, self.chain)
        growth += np.einsum("k,kl,ij->kjli", beta, same, self.chain)
        return growth.reshape(same.size, same.size)

    @property
    def _mean_sizes(self) -> Array:
        """E|z|. A skewed law takes its symmetric twin's, as the filter does, and omega absorbs the difference."""
        laws = [SkewedT(law.nu) if isinstance(law, SkewedT) else law for law in self.laws]
        return np.array([-2 * law.partial_mean(np.zeros(1)) for law in laws])

    def _lognormal_variances(self, horizon: int) -> Array | None:
        """The shocks to log h are independent, so their factors multiply."""
        omega, alpha, gamma, beta = self.coefficients[:, 0]
        decay = beta ** np.arange(horizon)
        up, down = decay * (alpha + gamma), decay * (alpha - gamma)
        factors = np.log(np.exp(up**2 / 2) * ndtr(up) + np.exp(down**2 / 2) * ndtr(down))
        factors += decay * (omega - alpha * self._mean_sizes[0])
        log_h = decay * np.log(self.variances[0]) + factors.cumsum() - factors
        return np.exp(log_h) if log_h.max() < np.log(self.cap) - 1e-9 else None
