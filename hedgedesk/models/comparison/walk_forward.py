"""Forecasts made date by date from the returns then known, on an expanding window."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from hedgedesk.errors import FitError
from hedgedesk.models.arrays import Array
from hedgedesk.models.comparison.losses import nrmse, volatility_losses
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.fits import ReturnFit
from hedgedesk.models.model import Model
from hedgedesk.models.samples import check_count, returns_sample

_PATHS = 1000  # for a variance with no formula. Its noise averages out over the dates.


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class WalkForward:
    returns: Array
    first: int  # the number of returns behind the first forecast
    means: Array  # (dates, steps), as is the next
    variances: Array
    failed_refits: int  # after which the parameters before stood, if there were any

    @property
    def nrmse(self) -> float:
        return nrmse(self.returns[self.first :], self.means[:, 0])

    @property
    def losses(self) -> pd.DataFrame:
        """By step. Every model is asked the same question: the squared move from the average return so far."""
        average = (self.returns.cumsum() / np.arange(1, self.returns.size + 1))[self.first - 1 : -1]
        forecasts = self.variances + (self.means - average[:, None]) ** 2
        rows = {}
        for lag in range(min(forecasts.shape)):
            later = self.returns[self.first + lag :]
            rows[lag + 1] = volatility_losses((later - average[: later.size]) ** 2, forecasts[: later.size, lag])
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("step")


def walk_forward(
    model: Model,
    returns: pd.Series,
    *,
    first: int,
    steps: int,
    refit_every: int,
    progress: Callable[[int], None] = lambda done: None,
) -> WalkForward:
    """Forecast `steps` periods from each date after the `first` returns, refitting on every `refit_every`th."""
    check_count("number of periods between refits", refit_every)
    sample = returns_sample(returns)
    estimate = model.fit(sample[:first]).estimate
    failed, moments = int(not estimate.converged), []
    for done, known in enumerate(range(first, len(sample))):
        progress(done)
        if done and done % refit_every == 0:
            renewed = _refit(model, sample[:known], estimate)
            estimate, failed = renewed or estimate, failed + (renewed is None)
        fit = cast(ReturnFit, model.fix(sample[:known], estimate))
        moments.append(fit.term_structure(steps, paths=_PATHS).to_numpy().T)
    means, variances = np.stack(moments, axis=1)
    return WalkForward(returns=returns.to_numpy(), first=first, means=means, variances=variances, failed_refits=failed)


def _refit(model: Model, sample: pd.DataFrame, previous: Estimate) -> Estimate | None:
    with suppress(FitError):
        if (fit := model.fit(sample, previous)).converged:
            return fit.estimate
    return None
