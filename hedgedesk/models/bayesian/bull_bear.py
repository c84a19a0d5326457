"""Maheu, McCurdy and Song's (2009) four-state model of bull and bear markets. The sampler is in `gibbs`."""

from functools import cached_property

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.models.arrays import Array
from hedgedesk.models.bayesian import gibbs
from hedgedesk.models.bayesian.gibbs import MU, SIGMA, SIZE, P
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.fits import ReturnFit
from hedgedesk.models.forecasts import Forecast, NormalMixture
from hedgedesk.models.model import Model

_PAPERS_DEVIATION = 2.29  # Table 1: the scale on which its priors are stated
_CHAINS = 4
_MOST_KEPT = 1000  # evenly spaced draws, which are stored and carry the forecast
_STORED = np.dtype("<f4")

# Near Table 4, and inside every restriction.
_START = np.concatenate(
    [
        [-0.9, 0.25, -0.4, 0.7],
        [4.7, 2.0, 1.6, 1.1],
        [0.88, 0.08, 0, 0.04, 0.04, 0.96, 0, 0, 0, 0, 0.7, 0.3, 0.015, 0, 0.215, 0.77],
    ]
)
_USED = np.flatnonzero(_START)  # eq. 4.6 fixes the other transitions at zero
_NAMES = np.array(
    [f"{name}[{k}]" for name in ("mu", "sigma") for k in range(4)] + [f"p[{i},{j}]" for i in range(4) for j in range(4)]
)[_USED].tolist()


class BullBearFit(ReturnFit):
    """`params` are posterior means and `std_errors` posterior deviations. `loglik` is at those means."""

    def __init__(self, model: Model, sample: pd.DataFrame, estimate: Estimate) -> None:
        super().__init__(model, sample, estimate)
        assert estimate.draws is not None
        self._returns = sample["returns"].to_numpy(copy=True)
        self._draws = _whole(np.frombuffer(estimate.draws, _STORED).reshape(-1, _USED.size))

    @classmethod
    def search(
        cls,
        model: Model,
        sample: pd.DataFrame,
        previous: Estimate | None,
        *,
        seed: int = 0,
        draws: int = 10_000,
        burn: int = 500,
    ) -> Estimate:
        """`draws` sweeps are shared between the chains, each of which first discards `burn`."""
        if draws < _CHAINS or burn < 0:
            raise InputError(f"draws must be at least {_CHAINS} and burn at least 0, not {draws} and {burn}.")
        returns = sample["returns"].to_numpy()
        scale = returns.std(ddof=1) / _PAPERS_DEVIATION
        chains = np.empty((_CHAINS, draws // _CHAINS, SIZE))
        for chain, rng in zip(chains, np.random.default_rng(seed).spawn(_CHAINS), strict=True):
            gibbs.sample(_START.copy(), returns / scale, burn, chain, rng)
        chains[..., :P] *= scale
        posterior = chains.reshape(-1, SIZE)[:, _USED]
        kept = posterior[:: -(-len(posterior) // _MOST_KEPT)]
        params = dict(zip(_NAMES, posterior.mean(axis=0).tolist(), strict=True))
        return Estimate(params=params, seed=seed, draws=kept.astype(_STORED).tobytes())

    @cached_property
    def loglik(self) -> float:
        means = _whole(self.params[_NAMES].to_numpy()[None])[0]
        return gibbs.filter_states(means, self._returns, np.empty((self.nobs, 4)))

    @property
    def std_errors(self) -> pd.Series:
        return pd.Series(self._draws[:, _USED].std(axis=0, ddof=1), _NAMES, name="std_errors")

    @property
    def filtered(self) -> pd.DataFrame:
        return pd.DataFrame(self._filtered[0], self._sample.index, copy=True)

    @property
    def smoothed(self) -> pd.DataFrame:
        return pd.DataFrame(self._state_probabilities(smooth=True)[0], self._sample.index)

    @property
    def p_bull(self) -> float:
        """The probability that the latest period was in a bull market, correction or not."""
        return float(self._filtered[0][-1, 2:].sum())

    def _next_period(self) -> Forecast:
        """Eq. 6.2, with each draw's last state summed out in place of drawn."""
        return NormalMixture(self._ahead.ravel(), self._draws[:, MU:SIGMA].ravel(), self._draws[:, SIGMA:P].ravel())

    def _simulate(self, horizon: int, paths: int, rng: np.random.Generator) -> Array:
        which = np.arange(paths) % len(self._draws)
        odds, total = self._ahead[which], np.zeros(paths)
        for _ in range(horizon):
            state = (rng.random(paths)[:, None] >= odds.cumsum(axis=1)[:, :3]).sum(axis=1)
            total += rng.normal(self._draws[which, MU + state], self._draws[which, SIGMA + state])
            odds = self._transitions[which, state]
        return total

    @property
    def _transitions(self) -> Array:
        return self._draws[:, P:].reshape(-1, 4, 4)

    @property
    def _ahead(self) -> Array:
        return np.einsum("di,dij->dj", self._filtered[1], self._transitions)

    @cached_property
    def _filtered(self) -> tuple[Array, Array]:
        return self._state_probabilities(smooth=False)

    def _state_probabilities(self, *, smooth: bool) -> tuple[Array, Array]:
        """Their mean over draws by date, and their last value by draw."""
        each, total, last = (
            np.empty((self.nobs, 4)),
            np.zeros((self.nobs, 4)),
            np.empty((len(self._draws), 4)),
        )
        for row, draw in enumerate(self._draws):
            gibbs.filter_states(draw, self._returns, each)
            if smooth:
                gibbs.smooth_states(draw, each)
            total += each
            last[row] = each[-1]
        return total / len(self._draws), last

    @property
    def _free_parameters(self) -> int:
        return _USED.size - 4  # each row of transitions sums to one


def _whole(used: np.ndarray) -> Array:
    """Draws as the kernels take them: with their zeros, and rows that sum to one again after storage."""
    draws = np.zeros((len(used), SIZE))
    draws[:, _USED] = used
    draws[:, P:] /= np.repeat(draws[:, P:].reshape(-1, 4, 4).sum(axis=2), 4, axis=1)
    return draws
