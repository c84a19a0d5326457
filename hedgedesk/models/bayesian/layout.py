"""Where each model's parameters lie in the sampler's draw, and their priors."""

from functools import cache
from itertools import pairwise

import numpy as np

from hedgedesk.models.arrays import Array
from hedgedesk.models.bayesian import gibbs
from hedgedesk.models.bayesian.gibbs import ETA, MU, SIGMA, SIZE, P
from hedgedesk.models.model import Parts

STATE_NAMES = ("bear", "bear_rally", "correction", "bull_state")

_PAPERS_DEVIATION = 2.29  # Table 1: the scale on which its priors are stated

# All by the number of states. The paper gives priors for four only: eqs. 5.9-5.13, with the last
# row of counts the reverse of eq. 5.13 as printed, which does not give Table 4.
_VISITED = {1: [3], 2: [0, 3], 4: [0, 1, 2, 3]}
_PRIOR_MEANS = {1: [0, 0, 0, 0], 2: [-2, -2, 2, 2], 4: [-2, 1, -1, 2]}
_PRIOR_COUNTS: dict[int, list[list[float]]] = {
    1: [[0, 0, 0, 0]] * 4,
    2: [[0.5, 0, 0, 0.5], [0, 0, 0, 0], [0, 0, 0, 0], [0.5, 0, 0, 0.5]],
    4: [[0.6, 0.37, 0, 0.03], [0.5, 0.5, 0, 0], [0, 0, 0.5, 0.5], [0.03, 0, 0.27, 0.7]],
}

# The least and the most of each cell of a start, on the prior's scale: the size of a mean, a deviation, a mixture's
# weight, and the odds of a move against staying, so that a state may last from a period or two to a hundred.
_START_RANGES = np.repeat([[0.05, 2.0], [0.8, 6.0], [0.1, 1.0], [0.01, 1.0]], [4, 4, 4, 16], axis=0)
_START_RANGES[P::5] = 1
_START_TRIALS = 64  # at a time, since few meet the four states' restrictions


class Layout:
    """A model's parameters, in the order of `names`, against the cells of a draw."""

    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self.states = 4 if "reversals" in parts else 2 if "regimes" in parts else 1
        self.mixed = "mixture" in parts
        self.visited = _VISITED[self.states]
        self.prior = np.concatenate(
            [_PRIOR_MEANS[self.states], np.zeros(4), np.full(4, self.mixed), np.ravel(_PRIOR_COUNTS[self.states])]
        )

        # The cells that hold one value, and those that sum to one.
        self.means = np.arange(MU, SIGMA).reshape(self.states, -1)
        deviations = 4 if self.mixed else 2 if "regime-variance" in parts else self.states
        self.deviations = np.arange(SIGMA, ETA).reshape(deviations, -1)
        rows = np.arange(ETA, SIZE).reshape(-1, 4)
        self.simplexes = [row[self.prior[row] > 0] for row in rows if self.prior[row].any()]

        self.cells = np.concatenate([self.means[:, 0], self.deviations[:, 0], *self.simplexes])
        self.names = [self._name(cell) for cell in self.cells]
        tied = [(cells[0], cells[-1]) for cells in (*self.means, *self.deviations)]
        self.steps = np.array(tied + [pair for cells in self.simplexes for pair in _exchanges(cells)], np.int64)

    @property
    def free_parameters(self) -> int:
        return len(self.cells) - len(self.simplexes)

    def whole(self, parameters: Array) -> Array:
        """Rows of parameters as draws, with probabilities that sum to one again after storage."""
        draws = np.zeros((len(parameters), SIZE))
        draws[:, self.cells] = parameters
        for cells in (*self.means, *self.deviations):
            draws[:, cells] = draws[:, cells[:1]]
        for cells in self.simplexes:
            draws[:, cells] /= draws[:, cells].sum(axis=1, keepdims=True)
        if self.states == 1:
            draws[:, -1] = 1
        return draws

    def allows(self, draw: Array) -> bool:
        """Whether a draw on the prior's scale meets the restrictions."""
        return gibbs.identified(draw, self.states, self.mixed)

    def scattered_start(self, rng: np.random.Generator) -> Array:
        """Any shape that the restrictions allow, and none by preference: a mode is found only from near it.

        Which states are calm, and which last, differs from market to market and from mode to mode.
        """
        low, high = np.log(_START_RANGES.T)
        while True:
            starts = np.exp(rng.uniform(low, high, (_START_TRIALS, SIZE)))
            starts[:, MU:SIGMA] *= np.sign(self.prior[MU:SIGMA]) if self.states > 1 else rng.choice([-1, 1])
            if self.mixed:
                starts[:, SIGMA:ETA].sort()
            for draw in self.whole(starts[:, self.cells]):
                if self.allows(draw):
                    return draw

    def _name(self, cell: int) -> str:
        def state(index: int) -> int:
            return index * self.states // 4

        if cell >= P:
            return f"p[{state((cell - P) // 4)},{state((cell - P) % 4)}]"
        if cell >= ETA:
            return f"eta[{cell - ETA}]"
        if cell >= SIGMA:
            return f"sigma[{cell - SIGMA if self.mixed else state(cell - SIGMA)}]"
        return f"mu[{state(cell - MU)}]"


def _exchanges(cells: np.ndarray) -> list[tuple[int, int]]:
    """Pairs that join a simplex: neighbouring mixture weights, or the chance of staying with each of leaving."""
    if cells[0] < P:
        return list(pairwise(cells))
    stay = P + 5 * ((cells[0] - P) // 4)
    return [(stay, cell) for cell in cells if cell != stay]


@cache
def layout_of(parts: Parts) -> Layout:
    return Layout(parts)


def prior_scale(returns: Array) -> float:
    """The unit in which returns are as large as the paper's. They are not demeaned: a mean's sign names its state."""
    return float(np.sqrt(np.mean(returns**2))) / _PAPERS_DEVIATION


def rescaled(draws: Array, factor: float) -> Array:
    """The draws for returns that are `factor` times as large."""
    return draws * np.where(np.arange(SIZE) < ETA, factor, 1.0)
