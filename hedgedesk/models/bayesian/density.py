"""The posterior density with the states summed out, in free coordinates.

A point holds the means, the logs of the precisions, and each probability's log ratio to the last of
its row. Draws and returns are on the prior's scale.
"""

import math

import numpy as np
from scipy import special

from hedgedesk.models.arrays import LOG_2PI, Array
from hedgedesk.models.bayesian import gibbs
from hedgedesk.models.bayesian.gibbs import MEAN_VARIANCE, PRECISION_RATE, PRECISION_SHAPE
from hedgedesk.models.bayesian.layout import Layout


class Density:
    """The likelihood times the unrestricted prior, inside the restrictions."""

    def __init__(self, layout: Layout, returns: Array) -> None:
        self._layout, self._returns = layout, returns
        self._odds, self._spare = np.empty((4, returns.size)), np.empty(returns.size)
        self._means, self._deviations = layout.means[:, 0], layout.deviations[:, 0]
        self._shares = layout.cells[self._means.size + self._deviations.size :]
        self._over = np.array([cell for cells in layout.simplexes for cell in cells[:-1]], int)
        self._under = np.array([cells[-1] for cells in layout.simplexes for _ in cells[:-1]], int)
        counts = [layout.prior[cells] for cells in layout.simplexes]
        self._constant = (
            -0.5 * self._means.size * (LOG_2PI + math.log(MEAN_VARIANCE))
            + self._deviations.size * (PRECISION_SHAPE * math.log(PRECISION_RATE) - math.lgamma(PRECISION_SHAPE))
            + sum(special.gammaln(each.sum()) - special.gammaln(each).sum() for each in counts)
        )

    def points(self, draws: Array) -> Array:
        ratios = draws[:, self._over] / draws[:, self._under]
        return np.hstack([draws[:, self._means], -2 * np.log(draws[:, self._deviations]), np.log(ratios)])

    def draws(self, points: Array) -> Array:
        means, logs, ratios = np.split(points, np.cumsum([self._means.size, self._deviations.size]), axis=1)
        draws = np.ones((len(points), gibbs.SIZE))
        # The limits are far beyond any draw, and short of overflow.
        draws[:, self._means], draws[:, self._deviations] = means, np.exp(-logs.clip(-100, 100) / 2)
        draws[:, self._over] = np.exp(ratios.clip(-100, 100))
        return self._layout.whole(draws[:, self._layout.cells])

    def log(self, draws: Array) -> Array:
        """At each draw's point."""
        layout, precisions = self._layout, draws[:, self._deviations] ** -2
        prior = (
            self._constant
            - 0.5 * ((draws[:, self._means] - layout.prior[self._means]) ** 2).sum(axis=1) / MEAN_VARIANCE
            + (PRECISION_SHAPE * np.log(precisions) - PRECISION_RATE * precisions).sum(axis=1)
            + np.log(draws[:, self._shares]) @ layout.prior[self._shares]
        )
        vanishing = (draws[:, self._shares] <= gibbs.LEAST_SHARE).any(axis=1)
        return np.where(vanishing, -np.inf, prior + [self._loglik(draw) for draw in draws])

    def _loglik(self, draw: Array) -> float:
        if not self._layout.allows(draw):
            return -math.inf
        return gibbs.filter_states(
            draw, self._layout.states, self._layout.mixed, self._returns, self._odds, self._spare
        )
