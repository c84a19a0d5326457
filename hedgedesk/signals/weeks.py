"""The weekly closes that a signal is decided on, and the sample that its model sees."""

import pandas as pd

from hedgedesk.market.returns import changes, log_returns, weekly_dates
from hedgedesk.models.samples import returns_sample


def weekly_closes(prices: pd.Series) -> pd.Series:
    return prices[weekly_dates(prices > 0)]


def weekly_sample(closes: pd.Series) -> pd.DataFrame:
    return returns_sample(log_returns(changes(closes)))
