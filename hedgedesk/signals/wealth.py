"""What holding given weights would have earned: Maheu, McCurdy and Song (2009), eqs. 6.4 and 6.6, after costs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.market.calendar import period_of
from hedgedesk.signals.rule import DAYS_A_YEAR, TimingRule

_OPENING_WEALTH = 100.0


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Performance:
    """`table` has a row for each strategy.

    Its columns are `final_wealth` from 100, the yearly `sharpe` ratio over cash (NaN for cash itself), the
    largest `drawdown` between trading dates as a fraction, and `turnover`, the times that wealth is traded a year.
    """

    table: pd.DataFrame
    wealth: pd.DataFrame  # on each trading date, before its trade; one column a strategy


def trading_prices(closes: pd.DatetimeIndex, prices: pd.Series, *, delay: bool) -> pd.Series:
    """The price at which each close's decision is traded: its own, or the next, where there is one."""
    if not delay:
        return prices[closes]
    later = prices[(prices > 0) & (prices.index > closes[0])]
    if {period_of(later.index[:21]), period_of(later.index)} != {"day"}:
        raise InputError("a day's delay needs daily prices. Supply them, or trade without delay.")
    following = later.index.searchsorted(closes, side="right")
    return later.iloc[following[following < len(later)]]


def perform(weights: pd.DataFrame, traded_at: pd.Series, rule: TimingRule, cost_bp: float) -> Performance:
    """Row i of `weights` is held from price i to price i + 1. Cash earns, and borrowing costs, the rule's rate."""
    days = traded_at.index.diff()[1:].days
    cash = np.array([[rule.cash_return(*span)] for span in zip(traded_at.index[:-1], days, strict=True)])
    market, held = traded_at.pct_change().to_numpy()[1:, None], weights.to_numpy()[: len(days)]

    gross = np.maximum(1 + cash + held * (market - cash), 0)
    solvent = np.cumprod(gross > 0, axis=0) > 0
    drifted = np.divide(held * (1 + market), gross, out=np.zeros_like(gross), where=solvent)
    traded = np.abs(held - np.vstack([np.zeros_like(held[0]), drifted[:-1]]))
    growth = gross * np.maximum(1 - traded * cost_bp / 10_000, 0)
    wealth = pd.DataFrame(
        _OPENING_WEALTH * np.cumprod(np.vstack([np.ones_like(held[0]), growth]), axis=0),
        traded_at.index,
        weights.columns,
    )

    # Once wealth is gone, nothing more is earned or traded.
    live, years = wealth.to_numpy()[:-1] > 0, sum(days) / DAYS_A_YEAR
    excess = pd.DataFrame(growth - (1 + cash), columns=weights.columns).where(live)
    table = {
        "final_wealth": wealth.iloc[-1],
        "sharpe": excess.mean() / excess.std() * np.sqrt(len(days) / years),
        "drawdown": (1 - wealth / wealth.cummax()).max(),
        "turnover": (traded * live).sum(axis=0) / years,
    }
    return Performance(table=pd.DataFrame(table), wealth=wealth)
