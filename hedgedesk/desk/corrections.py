"""What an offer changes in what is stored, and the words for that."""

from datetime import date

import numpy as np
import pandas as pd

from hedgedesk.desk.series import Series
from hedgedesk.market.calendar import count_by
from hedgedesk.market.quotes import Quotes

_RESCALED_OVER = 5  # prices in a row


def side_by_side(stored: pd.DataFrame, offered: pd.DataFrame, label: str) -> pd.DataFrame:
    """By date and `label`. The stored figure's column ends in `_stored`."""
    offered = offered.astype({"date": "datetime64[s]", label: "str"})
    return stored.merge(offered, "outer", ["date", label], suffixes=("_stored", ""))


def changed_events(
    stored: pd.DataFrame, offered: pd.DataFrame | None, series: Series, dates: np.ndarray, replaces: bool
) -> pd.DataFrame:
    """A stored event is withdrawn if the source covers its date and no longer has it, as when an ex-date moves."""
    both = side_by_side(stored, stored.iloc[:0] if offered is None else offered, "kind")
    if series.events_source and offered is not None:
        covered = both["date"].between(offered["date"].min(), offered["date"].max())
    else:
        covered = both["date"].isin(dates) | both["date"].isin([] if offered is None else offered["date"])
    # A column that has come back wholly empty is a failed export, and withdraws nothing.
    covered &= both["kind"].isin([] if offered is None else offered["kind"])
    withdrawn = both["amount_stored"].notna() & (replaces | covered)
    return both[(both["amount"] != both["amount_stored"]) & (both["amount"].notna() | withdrawn)]


def describe_splice(both: pd.DataFrame) -> list[str]:
    """A vendor that adjusts its whole history, but sends only the latest years, leaves a false move at their start."""
    shared = both.dropna()
    ratios = (shared["price"] / shared["price_stored"]).iloc[:_RESCALED_OVER]
    start = both.loc[both["price"].notna(), "date"].min()
    if len(ratios) < _RESCALED_OVER or both["date"].min() == start or not ((ratios - 1).abs() > 1e-3).all():
        return []
    return [
        f"the prices from {start:%Y-%m-%d} are restated by {ratios.iloc[0] - 1:+.1%}, and those before are not, so "
        "the move to that date is false. Supply the whole history."
    ]


def retracted(stored: Quotes, offered: Quotes, latest: date) -> Quotes:
    """The stored prices of future dates, once the source has none. Left alone, they would one day pass for news.

    A clock that is behind withdraws nothing, as the source is then ahead of it too.
    """
    return stored[:0] if len(_after(offered, latest)) else _after(stored, latest)


def describe_future(changed: Quotes, latest: date) -> list[str]:
    ahead, notices = _after(changed, latest), []
    withdrawn = np.isnan(ahead["price"])
    if len(dates := ahead["date"][~withdrawn]):
        more = f", as are {len(dates) - 1:,} more" if len(dates) > 1 else ""
        notices.append(f"the price of {dates[0]} is dated in the future{more}. If it is mistyped, correct the source.")
    if len(dates := ahead["date"][withdrawn]):
        notices.append(f"the source no longer has prices in the future, so those from {dates[0]} on are withdrawn.")
    return notices


def _after(quotes: Quotes, day: date) -> Quotes:
    return quotes[count_by(day, quotes["date"]) :]


def describe_events(changed: pd.DataFrame) -> list[str]:
    corrected = changed[changed["amount_stored"].notna()]
    if corrected.empty:
        return []
    latest = corrected.iloc[-1]
    now = "none" if pd.isna(latest["amount"]) else f"{latest['amount']:.10g}"
    more = f" So are {len(corrected) - 1:,} earlier ones." if len(corrected) > 1 else ""
    return [
        f"the {latest['kind']} on {latest['date']:%Y-%m-%d} is corrected from {latest['amount_stored']:.10g} "
        f"to {now}.{more}"
    ]


def describe_revisions(revised: pd.DataFrame, series: Series) -> str:
    latest, noun = revised.iloc[-1], series.kind
    what = f"{latest['contract']} on {latest['date']:%Y-%m-%d}".removeprefix(" on ")
    which = f"{len(revised):,} stored {noun}s, the latest for" if len(revised) > 1 else f"the stored {noun} for"
    return f"{series.source} corrects {which} {what}, from {latest['price_stored']:.10g} to {latest['price']:.10g}."
