"""What a set of draws says about a series: its states, and the law of the returns to come."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import special

from hedgedesk.models.arrays import Array
from hedgedesk.models.bayesian import gibbs
from hedgedesk.models.bayesian.chains import CHAINS
from hedgedesk.models.bayesian.convergence import Probability, average
from hedgedesk.models.bayesian.gibbs import ETA, MU, SIGMA, P
from hedgedesk.models.bayesian.layout import STATE_NAMES, Layout
from hedgedesk.models.forecasts import NormalMixture

_SCENARIO_DRAWS = 200  # each costs a distribution function at every date
_GRID = np.sinh(np.linspace(-7, 7, 701))  # in deviations: fine at the centre, and far into the tails


class Posterior:
    """`draws` are in the returns' unit, chain after chain."""

    def __init__(self, layout: Layout, draws: Array, returns: Array) -> None:
        self.layout, self.draws, self.returns = layout, draws, returns
        self.transitions = draws[:, P:].reshape(-1, 4, 4)
        self.means = draws[:, MU:SIGMA]
        # A state's law is a mixture of normals about its mean, by (draw, state, component).
        if layout.mixed:
            self.deviations, self.shares = (np.repeat(draws[:, None, at : at + 4], 4, axis=1) for at in (SIGMA, ETA))
        else:
            self.deviations, self.shares = draws[:, SIGMA:ETA, None], np.ones((len(draws), 4, 1))

    @cached_property
    def logliks(self) -> Array:
        return np.array([loglik for loglik, _ in self._filters()])

    def state_probabilities(self, *, smooth: bool) -> Array:
        """(period, visited state), averaged over the draws."""
        total = np.zeros((4, self.returns.size))
        for draw, (_, odds) in zip(self.draws, self._filters(), strict=True):
            odds /= odds.sum(axis=0)
            if smooth:
                gibbs.smooth_states(draw, odds)
            total += odds
        return total[self.layout.visited].T / len(self.draws)

    @cached_property
    def probabilities(self) -> dict[str, Probability]:
        """Of a loss in the next period, and of the latest period's regime and state."""
        by_draw = {"p_down": self._below(0.0)}
        if self.layout.states > 1:
            by_draw["p_bull"] = self._latest[:, 2:].sum(axis=1)
            by_draw |= {f"p_{STATE_NAMES[k]}": self._latest[:, k] for k in self.layout.visited}
        return {name: average(values.reshape(CHAINS, -1)) for name, values in by_draw.items()}

    def above(self, value: float) -> Probability:
        return average(1 - self._below(value).reshape(CHAINS, -1))

    def next_period(self) -> NormalMixture:
        """Eq. 6.2, with each draw's last state summed out in place of drawn."""
        weights = self._ahead[..., None] * self.shares
        means, used = np.broadcast_to(self.means[..., None], weights.shape), weights > 0
        return NormalMixture(weights[used], means[used], self.deviations[used])

    def walk(self, periods: int, paths: int, rng: np.random.Generator) -> Iterator[Array]:
        """Each coming period's return on every path. A path keeps one draw, and the draws take turns."""
        which = np.resize(rng.permutation(len(self.draws)), paths)
        odds = self._ahead[which]
        for _ in range(periods):
            state = _choose(odds, rng)
            part = _choose(self.shares[which, state], rng)
            yield rng.normal(self.means[which, state], self.deviations[which, state, part])
            odds = self.transitions[which, state]

    def scenarios(self) -> Array:
        """For each period, the next return that would be as rare as that period's was under its own forecast."""
        few = Posterior(self.layout, self.draws[:: max(len(self.draws) // _SCENARIO_DRAWS, 1)], self.returns)
        first = np.isin(np.arange(4), self.layout.visited) / self.layout.states
        grid = self.returns.mean() + self.returns.std() * _GRID
        past, coming = np.zeros((2, self.returns.size)), np.zeros((2, grid.size))
        for row, (_, odds) in enumerate(few._filters()):
            predicted = np.column_stack([first, few.transitions[row].T @ (odds / odds.sum(axis=0))])
            past += few._tails(row, predicted[:, :-1], self.returns)
            coming += few._tails(row, predicted[:, -1:], grid)
        ranks, first_of_each = np.unique(_normal_scores(coming), return_index=True)
        finite = np.isfinite(ranks)  # a return too rare for floating point takes the farthest scenario that is not
        return np.interp(_normal_scores(past), ranks[finite], grid[first_of_each[finite]])

    def _tails(self, row: int, predicted: Array, values: Array) -> Array:
        """One draw's probability below and above each value. Each is exact where it is small."""
        k = self.layout.visited
        z = (values - self.means[row, k, None, None]) / self.deviations[row, k, :, None]
        weights, tail = predicted[k, None] * self.shares[row, k, :, None], special.ndtr(-np.abs(z))
        return np.array([(weights * np.where(side, tail, 1 - tail)).sum(axis=(0, 1)) for side in (z < 0, z >= 0)])

    def _below(self, value: float) -> Array:
        each = special.ndtr((value - self.means[..., None]) / self.deviations)
        return np.einsum("dk,dkc,dkc->d", self._ahead, self.shares, each)

    @cached_property
    def _latest(self) -> Array:
        odds = np.array([odds[:, -1].copy() for _, odds in self._filters()])
        return odds / odds.sum(axis=1, keepdims=True)

    @cached_property
    def _ahead(self) -> Array:
        return np.einsum("di,dij->dj", self._latest, self.transitions)

    def _filters(self) -> Iterator[tuple[float, Array]]:
        """Each draw's log-likelihood and filtered odds, which the next draw's overwrite."""
        odds, spare = np.empty((4, self.returns.size)), np.empty(self.returns.size)
        for draw in np.ascontiguousarray(self.draws):
            yield gibbs.filter_states(draw, self.layout.states, self.layout.mixed, self.returns, odds, spare), odds


def _choose(probabilities: Array, rng: np.random.Generator) -> np.ndarray:
    return (rng.random((len(probabilities), 1)) >= probabilities.cumsum(axis=1)[:, :-1]).sum(axis=1)


def _normal_scores(tails: Array) -> Array:
    below, above = tails / tails.sum(axis=0)
    return np.where(below < above, special.ndtri(below), -special.ndtri(above))
