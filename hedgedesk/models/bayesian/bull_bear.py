"""A fit of one of Maheu, McCurdy and Song's (2009) models. Its figures all come from its stored draws."""

from collections.abc import Hashable
from functools import cached_property
from numbers import Integral

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.models.arrays import Array
from hedgedesk.models.bayesian.chains import CHAINS, Chains
from hedgedesk.models.bayesian.convergence import LEAST_ESS, MOST_R_HAT, Probability
from hedgedesk.models.bayesian.evidence import Evidence, log_marginal_likelihood
from hedgedesk.models.bayesian.layout import Layout, layout_of
from hedgedesk.models.bayesian.posterior import Posterior
from hedgedesk.models.bayesian.regimes import regime_statistics
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.fits import VolatilityFit
from hedgedesk.models.forecasts import Forecast
from hedgedesk.models.model import Model

_DRAWS, _FEWEST_DRAWS, _BURN = 8000, 100, 500
_ROWS = 250  # evenly spaced draws of each chain, which are stored
_DOUBLINGS = 2
_STORED = np.dtype("<f4")


class BullBearFit(VolatilityFit):
    """`params` are posterior means and `std_errors` posterior deviations. `loglik` is at those means."""

    def __init__(self, model: Model, sample: pd.DataFrame, estimate: Estimate) -> None:
        super().__init__(model, sample, estimate)
        self._layout = layout_of(model.parts)
        if (draws := _unpacked(self._layout, estimate)) is None:
            raise InputError(f"the estimate holds no posterior draws of {model.name}. Refit it.")
        self._posterior = Posterior(self._layout, draws, sample["returns"].to_numpy(float, copy=True))

    @classmethod
    def search(
        cls,
        model: Model,
        sample: pd.DataFrame,
        previous: Estimate | None,
        *,
        seed: int = 0,
        draws: int = _DRAWS,
        burn: int = _BURN,
    ) -> Estimate:
        """The chains share `draws` sweeps, after `burn` each, and double them while a probability is unsettled."""
        _check_sweeps(draws, _FEWEST_DRAWS, burn)
        if not (isinstance(seed, Integral) and seed >= 0):
            raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}.")
        layout = layout_of(model.parts)
        chains = Chains(layout, sample["returns"].to_numpy(float), _unpacked(layout, previous), seed, int(burn))
        rows = min(int(draws) // CHAINS, _ROWS)
        thin = -(-int(draws) // CHAINS // rows)
        kept = chains.run(rows, thin)
        for doubling in range(_DOUBLINGS):
            if cls(model, sample, _packed(layout, kept, seed)).converged:
                break
            kept = np.concatenate([kept, chains.run(rows, thin << doubling)], axis=1)[:, 1::2]
        return _packed(layout, kept, seed)

    @cached_property
    def loglik(self) -> float:
        means = self._layout.whole(self.draws.mean().to_numpy()[None])
        return float(Posterior(self._layout, means, self._posterior.returns).logliks[0])

    @property
    def draws(self) -> pd.DataFrame:
        """One row a stored draw, chain after chain."""
        return pd.DataFrame(self._posterior.draws[:, self._layout.cells], columns=self._layout.names)

    @property
    def std_errors(self) -> pd.Series:
        return self.draws.std().rename("std_errors")

    @property
    def posterior(self) -> pd.DataFrame:
        """Each parameter's mean, median, deviation and 95% interval: Tables 3 and 4."""
        return _summarise(self.draws)

    @property
    def regime_statistics(self) -> pd.DataFrame:
        """The same of each state's long-run probability, and each regime's duration and moments: Tables 5 and 6."""
        if self._layout.states == 1:
            raise InputError(f"{self.model} has no regimes. Fit bull-bear or one of its variants.")
        return _summarise(regime_statistics(self._posterior))

    @property
    def filtered(self) -> pd.DataFrame:
        return pd.DataFrame(self._posterior.state_probabilities(smooth=False), self._sample.index)

    @property
    def smoothed(self) -> pd.DataFrame:
        return pd.DataFrame(self._posterior.state_probabilities(smooth=True), self._sample.index)

    @property
    def last_period(self) -> Hashable:
        return self._sample.index[-1]

    @property
    def probabilities(self) -> dict[str, Probability]:
        """`p_down`, that the next period loses; `p_bull`, that the latest was in a bull market; and its states'."""
        return dict(self._posterior.probabilities)

    def probability_above(self, value: float) -> Probability:
        """That the next period's return exceeds `value`."""
        return self._posterior.above(value)

    @property
    def converged(self) -> bool:
        """Judged on `probabilities`: a state that is rarely visited may leave its parameters loose, and do no harm."""
        return all(each.settled for each in self.probabilities.values())

    @property
    def warnings(self) -> tuple[str, ...]:
        poor = {name: each for name, each in self.probabilities.items() if not each.settled}
        if not poor:
            return ()
        name, worst = max(poor.items(), key=lambda item: item[1].error)
        return (
            f"the sampler has not settled on {', '.join(poor)}: {name} is {worst.value:.3f} with a Monte Carlo error "
            f"of {worst.error:.3f}, R-hat {worst.r_hat:.2f} (limit {MOST_R_HAT}) and {worst.ess:.0f} effective draws "
            f"(at least {LEAST_ESS} wanted). If that lasts, supply a longer history or choose a simpler model",
        )

    @property
    def scenarios(self) -> pd.Series:
        return pd.Series(self._posterior.scenarios(), self._sample.index)

    def log_marginal_likelihood(self, draws: int = 4 * _DRAWS) -> Evidence:
        """Eq. 5.17, from further `draws`: the stored ones are few, and may be those of a shorter sample."""
        _check_sweeps(draws, 10 * _FEWEST_DRAWS, _BURN)
        returns, seed = self._posterior.returns, self.estimate.seed + 1
        chains = Chains(self._layout, returns, self._posterior.draws, seed, _BURN).run(draws // 10 // CHAINS, 10)
        return log_marginal_likelihood(self._layout, chains, returns, np.random.default_rng(seed))

    def _next_period(self) -> Forecast:
        return self._posterior.next_period()

    def _paths(self, horizon: int, paths: int, seed: int) -> Array:
        return np.array(list(self._posterior.walk(horizon, paths, np.random.default_rng(seed))))

    def _simulate(self, horizon: int, paths: int, rng: np.random.Generator) -> Array:
        return sum(self._posterior.walk(horizon, paths, rng), np.zeros(paths))

    @property
    def _free_parameters(self) -> int:
        return self._layout.free_parameters


def _check_sweeps(draws: int, fewest: int, burn: int) -> None:
    if not (isinstance(draws, Integral) and isinstance(burn, Integral) and draws >= fewest and burn >= 0):
        raise InputError(f"give whole numbers, draws at least {fewest} and burn at least 0, not {draws} and {burn}.")


def _packed(layout: Layout, chains: Array, seed: int) -> Estimate:
    stored = np.concatenate(chains)[:, layout.cells].astype(_STORED)
    params = dict(zip(layout.names, stored.mean(axis=0, dtype=float).tolist(), strict=True))
    return Estimate(params=params, seed=seed, draws=stored.tobytes())


def _unpacked(layout: Layout, estimate: Estimate | None) -> Array | None:
    """None unless the estimate holds this model's draws."""
    if estimate is None or not estimate.draws or set(estimate.params) != set(layout.names):
        return None
    return layout.whole(np.frombuffer(estimate.draws, _STORED).reshape(-1, len(layout.names)).astype(float))


def _summarise(draws: pd.DataFrame) -> pd.DataFrame:
    low, median, high = (draws.quantile(p) for p in (0.025, 0.5, 0.975))
    return pd.DataFrame({"mean": draws.mean(), "median": median, "std": draws.std(), "2.5%": low, "97.5%": high})
