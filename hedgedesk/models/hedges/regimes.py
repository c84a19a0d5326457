"""What the switching hedge models share: their standardised data, their soundness, and the smoother."""

import numpy as np

from hedgedesk.errors import FitError
from hedgedesk.models.arrays import Array
from hedgedesk.models.hedges.regression import least_squares

# A regime has collapsed if its variance is this far (in logs) below that of the least-squares errors,
# or if it is the calm one and explains fewer periods than this.
LOG_VARIANCE_FLOOR = -10.0
_FEWEST_CALM_PERIODS = 12
# A variance that moves may dip lower, as in weeks when spot oil tracks its future to the cent.
_LEAST_LOG_VARIANCE = -14.0


class StandardRegression:
    """The least-squares errors and the futures returns, standardised, so that every regime starts near zero."""

    def __init__(self, spot: Array, futures: Array) -> None:
        self._slope = least_squares(spot, futures) if futures.any() else 0.0
        errors = spot - self._slope * futures
        self.scale, self._error_mean = float(errors.std()), errors.mean()
        if self.scale < 1e-7 * spot.std():
            raise FitError("spot and futures returns are proportional, so there are no regimes to find. Use ols.")
        self._futures_mean, self._futures_sd = futures.mean(), futures.std() or 1.0
        self.rows = [(errors - self._error_mean) / self.scale, (futures - self._futures_mean) / self._futures_sd]

    def natural(self, mu: Array, beta: Array) -> tuple[Array, Array]:
        """Intercepts and slopes on `rows`, as those of spot on futures returns."""
        beta = beta * self.scale / self._futures_sd
        return self._error_mean + mu * self.scale - beta * self._futures_mean, self._slope + beta

    def working(self, mu: Array, beta: Array) -> tuple[Array, Array]:
        beta = beta - self._slope
        return (mu - self._error_mean + beta * self._futures_mean) / self.scale, beta * self._futures_sd / self.scale


def by_regime(params: dict[str, float], name: str) -> Array:
    """A parameter's values in two regimes."""
    return np.array([params[f"{name}[0]"], params[f"{name}[1]"]])


def regime_flaw(filtered: Array, log_variance: Array, growth: Array) -> str | None:
    """Why not to keep an optimum. The first two are (T, N); `growth` is each regime's largest inverse MA root."""
    periods = filtered.sum(axis=0)
    usual, least = log_variance.mean(axis=0).min(), log_variance[filtered > 0.5].min(initial=0.0)
    if periods[0] < _FEWEST_CALM_PERIODS or usual < LOG_VARIANCE_FLOOR + 1e-6 or least < _LEAST_LOG_VARIANCE:
        return "a regime collapses onto a few returns"
    if growth.all() and periods @ np.log(growth) >= 0:
        return "the moving average is not invertible"
    return None


def smooth(paths: Array) -> Array:
    """Kim's (1994) smoother. `paths` is (T, histories, N): P(history before, regime now | data to t)."""
    periods, histories, regimes = paths.shape
    # Grouped by the oldest regime, which is forgotten, and the history that follows.
    paths = paths.reshape(periods, regimes, histories)
    smoothed = paths.sum(axis=1)
    came_from = paths / smoothed[:, None, :]
    for t in range(periods - 1, 0, -1):
        smoothed[t - 1] = (came_from[t] * smoothed[t]).reshape(histories, regimes).sum(axis=1)
    return smoothed.reshape(periods, -1, regimes).sum(axis=1)
