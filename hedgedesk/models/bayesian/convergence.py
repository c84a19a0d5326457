"""How far the mean of some draws can be trusted: Gelman and others (2013), sections 11.4 and 11.5."""

from dataclasses import dataclass

import numpy as np

from hedgedesk.models.arrays import Array

MOST_R_HAT, LEAST_ESS = 1.05, 100
_NEGLIGIBLE = 0.001  # chains that differ by less than this publish the same probability


@dataclass(frozen=True, slots=True, kw_only=True)
class Probability:
    """A posterior probability, as the mean over draws."""

    value: float
    error: float  # the Monte Carlo standard error
    r_hat: float  # near 1 when the chains agree
    ess: float  # the number of independent draws that would be as precise

    @property
    def settled(self) -> bool:
        return (self.r_hat <= MOST_R_HAT and self.ess >= LEAST_ESS) or self.error * self.ess**0.5 < _NEGLIGIBLE


def average(draws: Array) -> Probability:
    """`draws` is (chain, row). Each chain is split in two, so that a drift shows as disagreement."""
    value, n = float(np.clip(draws.mean(), 0, 1)), draws.shape[1] // 2
    halves = np.concatenate([draws[:, :n], draws[:, -n:]])
    within = max(halves.var(axis=1, ddof=1).mean(), 1e-30)  # chains may be stuck apart
    if np.ptp(halves) < 1e-12:
        return Probability(value=value, error=0.0, r_hat=1.0, ess=float(draws.size))
    pooled = within * (n - 1) / n + halves.mean(axis=1).var(ddof=1)

    spectrum = np.abs(np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * n)) ** 2
    covariances = np.fft.irfft(spectrum.mean(axis=0))[:n] / (n - 1)
    correlations = 1 - (within - covariances) / pooled
    # Geyer (1992): sums of neighbouring lags are positive and fall, so what does not is noise.
    pairs = np.minimum.accumulate(correlations[: n - n % 2].reshape(-1, 2).sum(axis=1))
    ess = float(halves.size / max(2 * pairs[pairs > 0].sum() - 1, 1))
    return Probability(value=value, error=float(np.sqrt(pooled / ess)), r_hat=float(np.sqrt(pooled / within)), ess=ess)
