"""Small markets, terms and advice whose answers can be worked out by hand."""

from datetime import date

import numpy as np
import pandas as pd

from hedgedesk.hedging.ledger import decide, mark
from hedgedesk.hedging.ratio import as_futures
from hedgedesk.hedging.sizing import Advice
from hedgedesk.hedging.terms import Terms
from hedgedesk.market.exposure import Exposure
from hedgedesk.models.hedges.fit import HedgeOutlook
from tests.simulated import prices_from

MONDAY = date(2020, 3, 2)


def terms(quantity=10_000, **settings):
    defaults = {"multiplier": 1000, "cost_bp": 0, "risk_aversion": 4}
    return Terms(exposure=Exposure(start=MONDAY, quantity=quantity), **defaults | settings)


def advice(ratio=1.0, futures_mean=0.0, futures_variance=4.0):
    moments = {"futures_mean": futures_mean, "futures_variance": futures_variance}
    return Advice(ratio, HedgeOutlook(ratio=ratio, intercept=0.0, error_variance=0.25, **moments))


def daily(*prices):
    return pd.Series(prices, pd.bdate_range(MONDAY, periods=len(prices)), dtype=float)


def by_contract(closes):
    return as_futures(pd.concat(closes, names=["contract", "date"]).rename("price").reset_index())


def run_desk(hedge, spot, futures, advice_on, resize_on=lambda day: False):
    """A decision on every date of `spot`."""
    made = []
    for day in spot.index:
        marked = mark(made[-1].position, hedge.multiplier, spot[:day], futures) if made else None
        made.append(decide(marked, hedge, spot[:day], futures, advice_on(day), resize=resize_on(day)))
    return made


def rolling_market(days=260, seed=0):
    """A daily spot, and quotes of the next two monthly contracts, in contango."""
    rng, dates = np.random.default_rng(seed), pd.bdate_range("2019-01-01", periods=days)
    level = pd.Series(prices_from(rng.normal(0, 1.5, days), 60), dates)
    rows = [
        (day, str(day.to_period("M") + ahead), price + 0.02 * ((day.to_period("M") + ahead).start_time - day).days)
        for day, price in level.items()
        for ahead in (1, 2)
    ]
    return level * np.exp(rng.normal(0, 0.004, days)), pd.DataFrame(rows, columns=["date", "contract", "price"])
