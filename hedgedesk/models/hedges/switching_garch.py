"""MRS-MA(1) with GARCH errors, which Chen and Tsay (2011) leave to future work. The filter is in `path_filter`."""

from functools import cached_property

import numpy as np
import pandas as pd

from hedgedesk.models.arrays import Array
from hedgedesk.models.hedges import MODELS, path_filter
from hedgedesk.models.hedges.fit import HedgeFit, HedgeOutlook, legs
from hedgedesk.models.hedges.regimes import by_regime
from hedgedesk.models.hedges.switching_arma import Orders, SwitchingArma, SwitchingArmaFit
from hedgedesk.models.model import Parts

_PARTS = Orders(regimes=2, ar=0, ma=1, depth=1).parts | {"garch"}
_NESTED = next(model for model in MODELS if model.name == "mrs1-ma")


class SwitchingGarch(SwitchingArma):
    def __init__(self, sample: pd.DataFrame, parts: Parts) -> None:
        super().__init__(sample, _PARTS)
        self._sample = sample

    def bounds(self, parts: Parts) -> tuple[Array, Array]:
        return super().bounds(_PARTS)

    def nested(self, parts: Parts) -> list[Parts]:
        return []  # `mrs1-ma` has a faster filter of its own, so it comes in as a start

    def starts(self, parts: Parts, rng: np.random.Generator) -> list[Array]:
        nested = _NESTED.fit(self._sample).estimate.params
        points = [self.working(nested | {"a": a, "b": b}) for a, b in [(0.0, 0.0), (0.05, 0.93), (0.2, 0.6)]]
        for point in super().starts(_PARTS, rng)[1:6]:
            point[[path_filter.REACTION, path_filter.MEMORY]] = 0.1, 0.95
            points.append(point)
        return points


class SwitchingGarchFit(SwitchingArmaFit, HedgeFit):
    likelihood_class = SwitchingGarch

    @cached_property
    def outlook(self) -> HedgeOutlook:
        mu, beta, theta, sigma = (by_regime(self.estimate.params, name) for name in ("mu", "beta", "theta", "sigma"))
        *_, held, lags, g = self._filter
        paths = held[-1][:, None] * path_filter.unpack(self._x)[1]
        means = mu + self._likelihood.scale * lags[-1] * theta
        return HedgeOutlook.mixture(paths, means, beta, sigma**2 * g[-1], legs(self._sample)[1])
