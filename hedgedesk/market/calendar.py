"""How often a series is priced, when its next price is overdue, and which dates close a week."""

from bisect import bisect
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from statistics import median
from typing import Literal

import numpy as np
import pandas as pd

Period = Literal["day", "week", "month"]

_PERIODS: tuple[Period, ...] = ("day", "week", "month")
_PACE_FROM = (5, 20, 75)  # the shortest usual step, in days, of each pace after daily
_RECENT = 9

# Calendar days within which the next price of a slower series must come. Month ends move with weekends.
_LONGEST_WAIT = {"week": 7, "month": 34}

# Where the exchanges of the main calendars are.
ZONES = {
    "BVMF": "America/Sao_Paulo",
    "IFEU": "Europe/London",
    "XASX": "Australia/Sydney",
    "XBOM": "Asia/Kolkata",
    "XCME": "America/Chicago",
    "XETR": "Europe/Berlin",
    "XHKG": "Asia/Hong_Kong",
    "XJPX": "Asia/Tokyo",
    "XJSE": "Africa/Johannesburg",
    "XKRX": "Asia/Seoul",
    "XLON": "Europe/London",
    "XNAS": "America/New_York",
    "XNSE": "Asia/Kolkata",
    "XNYS": "America/New_York",
    "XNZE": "Pacific/Auckland",
    "XSES": "Asia/Singapore",
    "XSHE": "Asia/Shanghai",
    "XSHG": "Asia/Shanghai",
    "XSWX": "Europe/Zurich",
    "XTAI": "Asia/Taipei",
    "XTSE": "America/Toronto",
}


def period_of(dates: pd.DatetimeIndex) -> Period:
    """The usual step between the latest dates."""
    steps = [later - earlier for earlier, later in pairwise(_days(dates.values[-_RECENT - 1 :]).tolist())]
    return _PERIODS[min(bisect(_PACE_FROM, median(steps)), 2)] if steps else "day"


def paces(dates: pd.DatetimeIndex | np.ndarray) -> np.ndarray:
    """How often the series was being priced at each date: 0 daily, 1 weekly, 2 monthly, 3 more rarely.

    A vendor may change that. A holiday or an outage is no change, as the median of recent steps decides.
    """
    days = _days(dates)
    steps = days[1:] - days[:-1]
    found = np.full(len(dates), bisect(_PACE_FROM, median(steps[:_RECENT].tolist() or [1])))
    found[_RECENT + 1 :] = 0
    for least in _PACE_FROM:  # the median reaches a length if most steps do
        if np.count_nonzero(steps >= least) <= _RECENT // 2:
            break
        long = np.cumsum(steps >= least)
        found[_RECENT + 1 :] += long[_RECENT:] - long[:-_RECENT] > _RECENT // 2
    return found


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


def week_ends(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Each Wednesday among `dates`, else its Tuesday; a week with neither is merged with the next.

    A Tuesday closes its week only once a later date shows that Wednesday had no price. Where the dates are
    already weekly they are kept, whatever their weekday.
    """
    days = _days(dates)
    weekday = (days + 3) % 7  # 1970 began on a Thursday
    stands_in = (weekday == 1) & (np.diff(days, append=days[-1:]) > 1)
    sparse = (paces(dates) > 0) & (np.diff(days, prepend=days[:1] - 7) >= _PACE_FROM[0])
    return dates[(weekday == 2) | stands_in | sparse]


def every_date(calendars: Iterable[np.ndarray]) -> np.ndarray:
    """The days that are in any of them. Most series of a book share their days, so equal ones are passed over."""
    distinct = {days.view(np.int64).tobytes(): days for days in calendars}
    return np.unique(np.concatenate([np.empty(0, "datetime64[D]"), *distinct.values()]))


def places(dates: pd.DatetimeIndex, among: pd.DatetimeIndex) -> np.ndarray:
    """The place of each of `dates` in `among`, which is sorted, or -1. pandas would first build a hash table."""
    wanted, known = dates.values, among.values
    if np.array_equal(wanted, known):
        return np.arange(len(known))
    if not len(known):
        return np.full(len(wanted), -1)
    rows = np.minimum(known.searchsorted(wanted), len(known) - 1)
    return np.where(known[rows] == wanted, rows, -1)


def count_by(day: date, dates: pd.DatetimeIndex | np.ndarray) -> int:
    """How many of the sorted `dates` are `day` or before. Nearly always all are, and a search may copy them."""
    known, limit = dates.values if isinstance(dates, pd.Index) else dates, pd.Timestamp(day).asm8
    return len(known) if not len(known) or known[-1] <= limit else int(known.searchsorted(limit, "right"))


def shared(dates: pd.DatetimeIndex, others: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Those of `dates` that are among `others`, which is sorted."""
    return dates if (is_among := places(dates, others) >= 0).all() else dates[is_among]


def values_on(dates: pd.DatetimeIndex, series: pd.Series) -> np.ndarray:
    """NaN where it has none."""
    return np.append(series.to_numpy(), np.nan)[places(dates, series.index)]


def _days(dates: pd.DatetimeIndex | np.ndarray) -> np.ndarray:
    return np.asarray(dates).astype("datetime64[D]").view(np.int64)


@cache
def _closures(calendar: str, first_year: int, last_year: int) -> tuple[date, ...]:
    import holidays

    return tuple(holidays.financial_holidays(calendar, years=range(first_year, last_year + 1)))
