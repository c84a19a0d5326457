"""Several seeded chains of the sampler, which jump between the posterior's modes.

A history can often be divided among the states in several ways that fit about equally
well and imply different probabilities. Gibbs sweeps stay with whichever they start near. So
scouts look for the modes from scattered starts, and between runs of sweeps each chain chooses among its
own draw and some that are proposed near all that has been seen, by their importance weights
(Tjelmeland, 2004). That leaves the posterior as it is, and gives each mode its due share.
"""

import numpy as np

from hedgedesk.models.arrays import Array
from hedgedesk.models.bayesian import gibbs
from hedgedesk.models.bayesian.density import Density
from hedgedesk.models.bayesian.layout import Layout, prior_scale, rescaled
from hedgedesk.models.bayesian.proposal import Proposal

CHAINS = 4
# About one scout in five finds crude oil's main mode. A first fit has one chance to, and a refit another each week.
_COLD_SCOUTS, _WARM_SCOUTS = 48, 12
_BURN_THIN = 5
_OFFERS = 10  # to a chain at each jump


class Chains:
    def __init__(self, layout: Layout, returns: Array, previous: Array | None, seed: int, burn: int) -> None:
        """`previous` holds earlier draws, chain after chain. Each chain goes on from its own last one.

        The scouts and then the chains make `burn` sweeps each, which are not kept.
        """
        self._layout, self._scale = layout, prior_scale(returns)
        self._returns = returns / self._scale
        self._density = Density(layout, self._returns)
        self._rng = np.random.default_rng([seed, returns.size])  # other scouts each week

        # An extreme new return changes the scale, which can put an earlier draw outside the restrictions.
        earlier = np.empty((0, gibbs.SIZE)) if previous is None else rescaled(previous, 1 / self._scale)
        earlier = earlier[[layout.allows(draw) for draw in earlier]]
        warm, rows = len(earlier) >= CHAINS, max(burn // _BURN_THIN, 20)
        scouts = [
            self._sweep(layout.scattered_start(self._rng), rows, _BURN_THIN)[rows // 2 :]
            for _ in range(_WARM_SCOUTS if warm else _COLD_SCOUTS)
        ]
        self._seen = np.concatenate([earlier, *scouts])
        starts = np.array_split(earlier, CHAINS) if warm else scouts[:CHAINS]
        self._positions = np.array([each[-1] for each in starts])
        self.run(rows // 2 if warm else rows, _BURN_THIN)

    def run(self, rows: int, thin: int) -> Array:
        """(chain, row, cell) draws in the returns' unit, `thin` sweeps and a jump apart."""
        density, rng, chains = self._density, self._rng, np.arange(CHAINS)
        proposal = Proposal(density.points(self._seen), rng)

        def log_weights(draws: Array) -> Array:
            return density.log(draws) - proposal.log(density.points(draws))

        # The largest log weight plus Gumbel noise is a choice in proportion to the weights.
        offers = density.draws(proposal.sample(rows * CHAINS * _OFFERS, rng))
        bids = (log_weights(offers) + rng.gumbel(size=len(offers))).reshape(rows, CHAINS, _OFFERS)
        kept = np.empty((CHAINS, rows, gibbs.SIZE))
        for row, offered in enumerate(offers.reshape(rows, CHAINS, _OFFERS, -1)):
            jumps = bids[row].max(axis=1) > log_weights(self._positions) + rng.gumbel(size=CHAINS)
            self._positions[jumps] = offered[chains, bids[row].argmax(axis=1)][jumps]
            for chain, position in enumerate(self._positions):
                kept[chain, row] = self._sweep(position, 1, thin)
        self._seen = np.concatenate([self._seen, *kept])
        return rescaled(kept, self._scale)

    def _sweep(self, position: Array, rows: int, thin: int) -> Array:
        layout, kept = self._layout, np.empty((rows, gibbs.SIZE))
        model = (layout.states, layout.mixed, layout.steps, layout.prior)
        gibbs.sample(position, *model, self._returns, thin, kept, self._rng)
        return kept
