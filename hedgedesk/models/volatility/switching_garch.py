"""Markov-switching GARCH, GJR and EGARCH as in Haas, Mittnik and Paolella (2004), with one mean for both regimes."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from hedgedesk.models.arrays import Array
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.estimator import Search
from hedgedesk.models.model import Model, Parts
from hedgedesk.models.volatility.garch import Garch
from hedgedesk.models.volatility.garch_fit import GarchFit
from hedgedesk.models.volatility.kernels import tape
from hedgedesk.models.volatility.kernels.tape import BLOCK, LEVEL, MEMORY, REACTION, TILT
from hedgedesk.models.volatility.parts import one_regime, terms
from hedgedesk.models.volatility.regimes import collapse
from hedgedesk.models.volatility.series import FROM_SAMPLE

# A part, and a flag in the estimate: both regimes start as the one-regime model does.
_SHARED_START = f"{FROM_SAMPLE}start"

# A start sets these for each regime, then the logits of staying.
_VARIED = [LEVEL, REACTION, MEMORY, BLOCK + LEVEL, BLOCK + REACTION, BLOCK + MEMORY, 2 * BLOCK, 2 * BLOCK + 1]

# The kinds of optimum that markets have.
_KINDS = [
    (-0.6, 0.08, 1.0, 1.2, 0.10, 2.5, 6.0, 6.0),  # long eras
    (-0.5, 0.05, 3.0, 1.0, 0.08, 3.0, 4.5, 4.5),
    (-0.8, 0.05, 2.0, 1.5, 0.10, 2.0, 3.5, 3.0),  # spells
    (-1.0, 0.01, 5.5, 1.2, 0.08, 3.5, 3.0, 3.5),
    (-0.4, 0.08, 3.0, 2.0, 0.10, 3.0, 3.5, -2.0),  # single jumps
    (-0.4, 0.08, 3.0, 3.5, 0.01, 7.0, 3.5, -2.0),  # jumps that fade over the sample
    (-0.8, 0.05, 3.0, 1.5, 0.10, 3.0, 1.0, -0.5),  # a mixture with no memory
    (-1.5, 0.03, 3.0, 1.8, 0.10, 3.0, -0.5, 0.5),
]
_RANDOM_STARTS = 16
_MORE_RANDOM_STARTS = 6  # for a model that also starts from the switching models that it nests


class SwitchingGarch(Garch):
    regimes = 2

    def __init__(self, sample: pd.DataFrame, parts: Parts, known: dict[str, float] | None = None) -> None:
        super().__init__(sample, parts, known)
        self._shared_start = _SHARED_START in parts or _SHARED_START in (known or {})
        self.data[tape.SETTINGS, tape.UNCONDITIONAL_START] = not self._shared_start

    def embedded(self, parts: Parts) -> list[Array]:
        """The one-regime optimum in both regimes."""
        found = self._one_regime.best(one_regime(parts), [])
        block, mean = np.split(found[0], [BLOCK]) if found else (np.zeros(BLOCK), np.zeros(len(self.mean.names)))
        return [np.r_[block, 0.0, block[1:], 2.0, 2.0, mean]]

    def starts(self, parts: Parts, rng: np.random.Generator) -> list[Array]:
        if terms(parts, "phi", "theta", "cos"):
            return []  # the nested models have found the regimes already
        count = _MORE_RANDOM_STARTS if self.nested(parts) else _RANDOM_STARTS
        random = rng.uniform([-2, -6, 0, 0, -6, 0, -2, -4], [0.5, -0.7, 7, 4.5, -0.7, 7, 7, 7], (count, 8))
        random[:, [1, 4]] = np.exp(random[:, [1, 4]])
        starts = np.tile(self.embedded(parts), (len(_KINDS) + count, 1))
        starts[:, _VARIED] = np.r_[_KINDS, random]
        return list(starts)

    def ordered(self, x: Array) -> Array:
        """By unconditional variance."""
        blocks, order = self.blocks(x), slice(None, None, -1 if x[BLOCK + LEVEL] < 0 else 1)
        blocks = blocks[order]
        blocks[1, LEVEL] = abs(x[BLOCK + LEVEL])
        if not self._shared_start:  # a variance that starts at its level and never reacts has no memory to estimate
            blocks[(blocks[:, REACTION] == 0) & ((blocks[:, TILT] == 0) | (not self.exponential)), MEMORY] = 0.0
        return np.r_[blocks.ravel(), x[self.chain][order], x[self.of_mean]]

    def flaw(self, x: Array) -> str | None:
        return super().flaw(x) or collapse(self.filter(x), self.returns)

    def natural(self, x: Array) -> dict[str, float]:
        return super().natural(x) | ({_SHARED_START: 1.0} if self._shared_start else {})

    @cached_property
    def _one_regime(self) -> Search:
        return Search(Garch(self.sample, one_regime(self.parts)), seed=0)


class SwitchingGarchFit(GarchFit):
    likelihood_class = SwitchingGarch

    @classmethod
    def search(cls, model: Model, sample: pd.DataFrame, previous: Estimate | None, *, seed: int = 0) -> Estimate:
        """Regimes start at their unconditional variances, unless that alone would lose to the one-regime model."""
        fit = cls(model, sample, super().search(model, sample, previous, seed=seed))
        parts = fit._model.parts - {"auto"}
        single = replace(model, parts=one_regime(parts))
        if fit.loglik > GarchFit(single, sample, GarchFit.search(single, sample, None)).loglik - 1e-6:
            return fit.estimate
        return super().search(replace(model, parts=parts | {_SHARED_START}), sample, previous, seed=seed)
