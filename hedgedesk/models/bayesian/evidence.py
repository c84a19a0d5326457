"""The marginal likelihood by Chib's (1995) identity: Maheu, McCurdy and Song (2009), section 5.2.

The restrictions leave the conditional laws with unknown constants, so the posterior ordinate of
eq. 5.17 is Chib and Jeliazkov's (2001), for one block with an independent proposal.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np
from scipy import special

from hedgedesk.models.arrays import Array
from hedgedesk.models.bayesian.density import Density
from hedgedesk.models.bayesian.gibbs import MEAN_VARIANCE, MOST_SIGMA, PRECISION_RATE, PRECISION_SHAPE
from hedgedesk.models.bayesian.layout import Layout, layout_of, prior_scale, rescaled
from hedgedesk.models.bayesian.proposal import Proposal
from hedgedesk.models.model import Parts

_PRIOR_BATCH, _PRIOR_HITS = 100_000, 1000


@dataclass(frozen=True, slots=True)
class Evidence:
    """A log marginal likelihood. One less another, on the same returns, is a log Bayes factor: eq. 5.18."""

    value: float
    error: float  # the Monte Carlo standard error

    def __sub__(self, other: "Evidence") -> "Evidence":
        return Evidence(self.value - other.value, math.hypot(self.error, other.error))


def log_marginal_likelihood(layout: Layout, chains: Array, returns: Array, rng: np.random.Generator) -> Evidence:
    """`chains` is (chain, row, cell): posterior draws for these very returns.

    Each chain gives an estimate, with a proposal that is fitted to the others: its own would flatter it.
    """
    scale = prior_scale(returns)
    density, chains, estimates = Density(layout, returns / scale), rescaled(chains, 1 / scale), []
    for chain, own in enumerate(chains):
        proposal = Proposal(density.points(np.concatenate(np.delete(chains, chain, axis=0))), rng)
        offers = density.draws(proposal.sample(4 * len(own), rng))
        drawn, offered = (density.log(each) - proposal.log(density.points(each)) for each in (own, offers))
        # The identity holds at any point. At the draw of median weight, moves to it and from it are both common.
        star = np.quantile(drawn, 0.5, method="lower")
        arriving, leaving = (special.logsumexp(np.minimum(x, 0), b=1 / x.size) for x in (star - drawn, offered - star))
        estimates.append(star + leaving - arriving)
    unrestricted = Evidence(
        float(np.mean(estimates)) - returns.size * math.log(scale),
        float(np.std(estimates, ddof=1)) / math.sqrt(len(estimates)),
    )
    return unrestricted - _log_prior_mass(layout)


def _log_prior_mass(layout: Layout) -> Evidence:
    """The share of the unrestricted prior that meets the restrictions: footnote 5.

    The deviations are independent of the rest, and every order of them is equally likely, so their share is exact.
    """
    count, allowed = len(layout.deviations), layout.scattered_start(np.random.default_rng(0))[layout.cells]
    orders, own = np.tile(allowed, (math.factorial(count), 1)), slice(layout.states, layout.states + count)
    orders[:, own] = list(permutations(allowed[own]))
    in_order = np.mean([layout.allows(draw) for draw in layout.whole(orders)])
    below_the_cap = special.gammaincc(PRECISION_SHAPE, PRECISION_RATE / MOST_SIGMA**2) ** count
    rest = _log_share_of_means_and_transitions(layout.parts & {"regimes", "reversals"})
    return Evidence(math.log(in_order * below_the_cap) + rest.value, rest.error)


@cache
def _log_share_of_means_and_transitions(parts: Parts) -> Evidence:
    layout, rng = layout_of(parts), np.random.default_rng(0)
    hits = tries = 0
    while hits < _PRIOR_HITS:
        means = rng.normal(layout.prior[layout.means[:, 0]], math.sqrt(MEAN_VARIANCE), (_PRIOR_BATCH, layout.states))
        rows = (rng.dirichlet(layout.prior[cells], _PRIOR_BATCH) for cells in layout.simplexes)
        draws = layout.whole(np.hstack([means, np.ones_like(means), *rows]))  # equal deviations are always allowed
        hits, tries = hits + sum(map(layout.allows, draws)), tries + _PRIOR_BATCH
    return Evidence(math.log(hits / tries), math.sqrt(1 / hits - 1 / tries))
