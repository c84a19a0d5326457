"""How often a series is priced, when its next price is overdue, and which dates close a week."""

from datetime import date, timedelta
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd

Period = Literal["day", "week", "month"]

# Calendar days within which the next price of a slower series must come. Month ends move with weekends.
_LONGEST_WAIT = {"week": 7, "month": 34}


def period_of(dates: pd.DatetimeIndex) -> Period:
    """The usual step between the latest dates."""
    gaps = np.diff(_days(dates[-21:]))
    usual = np.median(gaps) if gaps.size else 1
    return "day" if usual < 5 else "week" if usual < 20 else "month"


def is_overdue(dates: pd.DatetimeIndex, as_of: date, *, calendar: str | None = None, grace_days: int = 0) -> bool:
    """Whether a price later than the last of `dates` was due more than `grace_days` trading days ago."""
    period = period_of(dates)
    last = dates[-1].date() + timedelta(_LONGEST_WAIT.get(period, 0))
    if last >= as_of:
        return False
    closed = _closures(calendar, last.year, as_of.year) if calendar else ()
    return bool(np.busday_count(last + timedelta(1), as_of + timedelta(1), holidays=closed) > grace_days)


def is_trading_day(day: date, calendar: str | None) -> bool:
    return day.weekday() < 5 and not (calendar and day in _closures(calendar, day.year, day.year))


def week_ends(dates: pd.DatetimeIndex, as_of: date) -> pd.DatetimeIndex:
    """Each Wednesday among `dates`, else its Tuesday; a week with neither is merged with the next.

    A Tuesday closes its week only once `as_of` shows that Wednesday had no price. Dates that are
    already weekly are kept, whatever their weekday.
    """
    if period_of(dates) != "day":
        return dates
    days = _days(dates)
    weekday = dates.day_of_week
    stands_in = (weekday == 1) & ~np.isin(days + 1, days) & (dates < pd.Timestamp(as_of))
    return dates[(weekday == 2) | stands_in]


def _days(dates: pd.DatetimeIndex) -> np.ndarray:
    return dates.to_numpy().astype("datetime64[D]").astype(np.int64)


@cache
def _closures(calendar: str, first_year: int, last_year: int) -> tuple[date, ...]:
    import holidays

    return tuple(holidays.financial_holidays(calendar, years=range(first_year, last_year + 1)))
