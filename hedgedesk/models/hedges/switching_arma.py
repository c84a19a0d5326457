"""Chen and Tsay's (2011) MRS-ARMA model for any number of regimes and lags. The filter is in `path_filter`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, cast

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.models.arrays import Array
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.estimator import Likelihood, LikelihoodFit
from hedgedesk.models.hedges import path_filter
from hedgedesk.models.hedges.fit import legs
from hedgedesk.models.hedges.path_filter import BETA, HEADER, LAGS, LOG_VARIANCE, MEMORY, MU, REACTION
from hedgedesk.models.hedges.regimes import LOG_VARIANCE_FLOOR, StandardRegression, regime_flaw, smooth
from hedgedesk.models.model import Family, Parts
from hedgedesk.models.samples import returns_sample

_FAMILY = Family("hedges.switching_arma.SwitchingArmaFit", "hedge")
_MOST_PATHS = 4096
_RETURNS_PER_REGIME = 40


@dataclass(frozen=True, slots=True)
class Orders:
    """A model's parts hold these as "regimes=2" and so on, beside the switches "shared", "garch" and "given"."""

    regimes: int
    ar: int
    ma: int
    depth: int

    @classmethod
    def of(cls, parts: Parts) -> "Orders":
        return cls(**{name: int(order) for name, order in (part.split("=") for part in parts if "=" in part)})

    @property
    def parts(self) -> Parts:
        return frozenset(f"{name}={order}" for name, order in asdict(self).items())


class SwitchingArma(Likelihood):
    objective = path_filter.loglik

    def __init__(self, sample: pd.DataFrame, parts: Parts) -> None:
        self._parts, self.orders = parts, Orders.of(parts)
        self._regressed = "futures returns" in sample
        spot, futures = legs(sample) if self._regressed else (sample["returns"].to_numpy(), np.zeros(len(sample)))
        self._regression = StandardRegression(spot, futures)
        self.scale, self.data = self._regression.scale, np.array(self._regression.rows)
        n = self.orders.regimes
        self._rows = LAGS + self.orders.ar + self.orders.ma
        by_row = [1.0, 1.0, 0.4, *[1.0] * (self._rows - LAGS), *[0.06] * n]
        self.curvature = len(sample) * np.r_[np.ones(REACTION), 3.0, 1.0, np.repeat(by_row, n) / n]

    def evaluate(self, x: Array) -> tuple[float, Array]:
        value, gradient = super().evaluate(x)
        return value + self.orders.ar * float(np.log(self.scale)), gradient  # the first p periods are given

    def bounds(self, parts: Parts) -> tuple[Array, Array]:
        n = self.orders.regimes
        blocks = np.full((self._rows, n), 4.0)
        blocks[:LAGS] = [[20.0], [20.0 * self._regressed], [-LOG_VARIANCE_FLOOR]]
        blocks[LAGS:, 1:] *= "shared" not in parts
        upper = np.r_[blocks.ravel(), 12 * (1 - np.eye(n)).ravel()]
        orders, garch = list(asdict(self.orders).values()), 0.999 * ("garch" in parts)
        return np.r_[orders, 0, 0, -upper], np.r_[orders, garch, garch, upper]

    def nested(self, parts: Parts) -> list[Parts]:
        has_lags = self._rows > LAGS and self.orders.regimes > 1
        return [parts | {"shared"}] if has_lags and not parts & {"shared", "given"} else []

    def starts(self, parts: Parts, rng: np.random.Generator) -> list[Array]:
        if "given" in parts:
            return []
        n = self.orders.regimes
        chain, ladder = np.full((n, n), 0.1 / max(n - 1, 1)), np.linspace(-1, 1, n)
        np.fill_diagonal(chain, 0.9)
        # Equal regimes, then regimes apart in mean, apart in variance, and at random.
        shapes = np.zeros((3 + 4 * n, self._rows, n))
        shapes[1, MU], shapes[1, LOG_VARIANCE], shapes[2, LOG_VARIANCE] = ladder, -1.0, ladder
        shapes[3:] = rng.normal(0, 0.7, shapes[3:].shape)
        shapes[3:, LAGS:] = rng.uniform(-0.9, 0.9, (4 * n, self._rows - LAGS, 1)) / max(self._rows - LAGS, 1)
        chains = [chain] * (3 + 2 * n) + list(rng.dirichlet(np.full(n, 3.0), (2 * n, n)))
        return [self._pack(blocks, chain) for blocks, chain in zip(shapes, chains, strict=True)]

    def ordered(self, x: Array) -> Array:
        blocks, chain, _ = path_filter.unpack(x)
        order = np.argsort(blocks[LOG_VARIANCE], kind="stable")
        return self._pack(blocks[:, order], chain[np.ix_(order, order)], x[REACTION], x[MEMORY])

    def flaw(self, x: Array) -> str | None:
        blocks = path_filter.unpack(x)[0]
        filtered = path_filter.forward(x, self.data)[1].sum(axis=1)
        moving_averages = blocks[LAGS + self.orders.ar :].T
        growth = np.array([np.abs(np.roots([1, *theta])).max(initial=0) for theta in moving_averages])
        return regime_flaw(filtered, np.broadcast_to(blocks[LOG_VARIANCE], filtered.shape), growth)

    def natural(self, x: Array) -> dict[str, float]:
        blocks, chain, _ = path_filter.unpack(x)
        blocks[MU], blocks[BETA] = self._regression.natural(blocks[MU], blocks[BETA])
        blocks[LOG_VARIANCE] = self.scale * np.exp(blocks[LOG_VARIANCE] / 2)
        values = np.r_[x[:MEMORY], (1 - x[REACTION]) * x[MEMORY], blocks.ravel(), chain.ravel()]
        return {name: float(value) for name, value in zip(self.names, values, strict=True) if name}

    def working(self, params: dict[str, float]) -> Array:
        n = self.orders.regimes
        values = np.array([params[name] if name else 0.0 for name in self.names])
        blocks, chain = np.split(values[HEADER:].reshape(-1, n), [self._rows])
        chain[np.arange(n), (np.arange(n) + 1) % n] = 1 - chain.sum(axis=1)
        a, b = values[REACTION], values[MEMORY]
        if not (np.isfinite(values).all() and (chain > 0).all() and (blocks[LOG_VARIANCE] > 0).all()):
            raise InputError("give finite parameters, with each sigma above 0 and each probability between 0 and 1.")
        blocks[MU], blocks[BETA] = self._regression.working(blocks[MU], blocks[BETA])
        blocks[LOG_VARIANCE] = 2 * np.log(blocks[LOG_VARIANCE] / self.scale)
        return self._pack(blocks, chain, a, b / (1 - a))

    @cached_property
    def names(self) -> list[str]:
        """The name of each working parameter, or "" where the model has none. Each row of the chain omits one."""
        n, orders = self.orders.regimes, self.orders
        stems = ["mu[{}]", "beta[{}]" * self._regressed, "sigma[{}]"]
        for stem, count in (("phi", orders.ar), ("theta", orders.ma)):
            for lag in range(1, count + 1):
                stems.append(stem + str(lag) * (count > 1) + "[{}]" * ("shared" not in self._parts))
        garch = "garch" in self._parts
        chain = [f"p[{i},{j}]" * (j != (i + 1) % n) for i in range(n) for j in range(n)]
        return [
            *[""] * REACTION,
            "a" * garch,
            "b" * garch,
            *(stem.format(j) for stem in stems for j in range(n)),
            *chain,
        ]

    def _pack(self, blocks: Array, chain: Array, reaction: float = 0.0, memory: float = 0.0) -> Array:
        """The inverse of `path_filter.unpack`."""
        blocks = blocks.copy()
        blocks[LAGS:, 1:] -= blocks[LAGS:, :1]
        logits = np.log(chain / np.diag(chain)[:, None])
        return np.r_[list(asdict(self.orders).values()), reaction, memory, blocks.ravel(), logits.ravel()]


class SwitchingArmaFit(LikelihoodFit[SwitchingArma]):
    likelihood_class = SwitchingArma

    @property
    def nobs(self) -> int:
        return len(self._sample) - self._likelihood.orders.ar

    @property
    def filtered(self) -> pd.DataFrame:
        return pd.DataFrame(self._filter[1].sum(axis=1), self._sample.index)

    @property
    def smoothed(self) -> pd.DataFrame:
        """Kim's (1994) smoother: exact without MA errors or GARCH, and an approximation with them."""
        return pd.DataFrame(smooth(self._filter[1]), self._sample.index)

    @cached_property
    def _filter(self) -> tuple[float, Array, Array, Array, Array, Array]:
        return path_filter.forward(self._x, self._likelihood.data)

    @property
    def _on_bound(self) -> list[str]:
        names, n = self._likelihood.names, self._likelihood.orders.regimes
        # A chain's logits are measured from its diagonal, which stands for the probability that has no name.
        staying = [f"p[{i},{i}]" for i in range(n) for _ in range(n)]
        return list(dict.fromkeys(names[i] or staying[i - len(names)] for i in np.flatnonzero(self._pinned)))


def fit_mrs_arma(
    returns: Any,
    futures_returns: Any = None,
    *,
    regimes: int = 2,
    ar: int = 1,
    ma: int = 1,
    depth: int | None = None,
    shared: bool = False,
    start: Mapping[str, float] | None = None,
    seed: int = 0,
) -> SwitchingArmaFit:
    """Fit MRS-ARMA(`ar`, `ma`) to `returns`, regressed on `futures_returns` if those are given.

    The filter follows the last `depth` regimes: by default the longer of the two orders, and more is more
    accurate. With `shared`, all regimes have the same lags. With `start`, named as `params` are, the
    search climbs from that point alone.
    """
    whole = all(isinstance(order, Integral) for order in (regimes, ar, ma, depth or 0))
    if not whole or regimes < 1 or min(ar, ma) < 0:
        raise InputError("give whole numbers: `regimes` of 1 or more, and `ar` and `ma` of 0 or more.")
    depth = max(ar, ma, 1) if depth is None else depth
    if depth < max(ar, ma, 1):
        raise InputError(f"`depth` must reach every lag. Set it to {max(ar, ma, 1)} or more.")
    if regimes ** (depth + 1) > _MOST_PATHS:
        raise InputError(f"{regimes} regimes at depth {depth} make over {_MOST_PATHS:,} paths. Lower one of them.")
    sample = returns_sample(returns)
    if futures_returns is not None:
        both = [sample["returns"], returns_sample(futures_returns)["returns"]]
        sample = pd.concat(both, axis=1, keys=["spot returns", "futures returns"], sort=True)
    switches = ["shared"] * shared + ["given"] * (start is not None)
    name, minimum = f"mrs-arma({ar},{ma})", _RETURNS_PER_REGIME * regimes + 5 * (ar + ma)
    model = _FAMILY.model(name, *Orders(regimes, ar, ma, depth).parts, *switches, minimum=minimum)
    try:
        return cast(
            SwitchingArmaFit, model.fit(sample, None if start is None else Estimate(params=dict(start)), seed=seed)
        )
    except KeyError as error:
        raise InputError(f"`start` lacks {error}. Name its values as a fit's `params` are named.") from None
