"""Hedge ratios from spot and futures prices."""

from datetime import date
from typing import Any, cast

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.market.futures import Futures
from hedgedesk.market.returns import as_prices, changes, log_returns, weekly_dates
from hedgedesk.models.catalogue import find_model
from hedgedesk.models.hedges.fit import HedgeFit

_BASIS_WEEKS = 4


def common_dates(spot: pd.Series, futures: Futures) -> pd.DatetimeIndex:
    dates = spot.index.intersection(futures.dates)
    if dates.empty:
        raise InputError("the spot and the futures have no date in common. Check the dates of both.")
    return dates


def weekly_sample(spot: pd.Series, futures: Futures, as_of: date) -> pd.DataFrame:
    """The sample of a `HedgeFit`. Both returns span the same dates.

    Chen and Tsay leave the basis undefined. 100 log(spot / futures) gives the signs of their tables.
    """
    dates = common_dates(spot, futures)
    front = futures.front["price"]
    weeks = weekly_dates((spot[dates] > 0) & (front[dates] > 0), as_of)
    basis = (100 * np.log(spot[weeks] / front[weeks])).rolling(_BASIS_WEEKS, min_periods=1).mean()
    sample = {
        "spot returns": log_returns(changes(spot[weeks])),
        "futures returns": log_returns(futures.changes(weeks)),
        "opening basis": basis.shift(),
        "closing basis": basis,
    }
    return pd.DataFrame(sample, weeks).dropna()


def fit_hedge(model: str, spot: Any, futures: Any, *, seed: int = 0) -> HedgeFit:
    """Fit a hedge model to the weekly returns of two price Series, daily or weekly, indexed by date."""
    found = find_model(model, "hedge")
    spot, futures = as_prices(spot, "spot"), Futures.nearest(as_prices(futures, "futures"))
    sample = weekly_sample(spot, futures, common_dates(spot, futures)[-1].date())
    return cast(HedgeFit, found.fit(sample, seed=seed))
