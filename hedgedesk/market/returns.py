"""From prices to returns: log returns times 100, each span beside the price that it starts from."""

from typing import Any

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.market.calendar import period_of, week_ends


def as_prices(prices: Any, name: str) -> pd.Series:
    """A caller's prices as the desk keeps them: finite floats by ascending date."""
    if not isinstance(prices, pd.Series) or not isinstance(prices.index, pd.DatetimeIndex):
        raise InputError(f"{name} must be a pandas Series of prices indexed by date, as read_prices returns.")
    try:
        prices = prices.astype(float).dropna()
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only ({error}).") from None
    prices = prices.set_axis(prices.index.tz_localize(None).normalize()).sort_index()
    if (bad := prices.index.duplicated() | prices.index.isna() | np.isinf(prices.to_numpy())).any():
        raise InputError(f"{name} needs one finite price a date, which fails at {prices.index[bad][0]}. Correct it.")
    return prices


def changes(prices: pd.Series) -> pd.DataFrame:
    """By the later date of each pair: the price at the `start`, and its `change`."""
    values = prices.to_numpy()
    return pd.DataFrame({"start": values[:-1], "change": np.diff(values)}, prices.index[1:])


def log_returns(spans: pd.DataFrame) -> pd.Series:
    """The log return of each span that has one: both its prices must be positive."""
    start, change = spans["start"].to_numpy(), spans["change"].to_numpy()
    exists = (start > 0) & (start + change > 0)
    return pd.Series(100 * np.log1p(change[exists] / start[exists]), spans.index[exists])


def weekly_dates(positive: pd.Series) -> pd.DatetimeIndex:
    """The week ends among the dates of `positive`. A week that ends on a false one is merged with the next."""
    if period_of(positive.index) == "month":
        raise InputError("the prices are monthly, and this model is weekly. Supply daily or weekly prices.")
    ends = week_ends(positive.index)
    return ends[positive[ends].to_numpy()]
