"""The desk's total: filtered historical simulation on common dates, and each position's share of it.

The dates say which positions lose together. How much each loses is its own forecast's to say: its outcomes
are dealt to the dates in the order of its gains on them, as in Iman and Conover (1982). So the total of one
position is that position's figure, whatever its model, window or quantile.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hedgedesk.market.calendar import every_date
from hedgedesk.models.arrays import Array
from hedgedesk.models.forecasts import Scenarios
from hedgedesk.risk.forecast import IMMATERIAL, Inclusion, RiskForecast
from hedgedesk.risk.outlook import Outcomes, Outlook
from hedgedesk.risk.paths import MIDPOINTS, PATHS, date_paths

_TRADING_DAYS = {"day": 1, "week": 5, "month": 21}

_TIE_BREAK = 0.05

Cell = tuple[int, float]  # a horizon and a level
Figures = tuple[float, float]  # VaR and ES


@dataclass(frozen=True, slots=True, eq=False)
class Member:
    period: str
    forecasts: Sequence[RiskForecast]
    outlook: Outlook | None  # without one, it can only be added in full


@dataclass(frozen=True, slots=True, eq=False)
class Total:
    period: str
    common_dates: int
    inclusion: dict[str, Inclusion]
    figures: dict[Cell, Figures]
    contributions: dict[Cell, dict[str, Figures]]


def add_up(members: Mapping[str, Member], levels: Sequence[float], horizons: Sequence[int]) -> Total:
    """There is at least one member. Time and memory grow linearly with their number."""
    period = min((member.period for member in members.values()), key=_TRADING_DAYS.__getitem__)
    cells = [(horizon, level) for horizon in horizons for level in levels]
    outlooks = {name: each.outlook for name, each in members.items() if each.outlook and each.period == period}
    joined, dated = _on_common_dates(outlooks, period)
    inclusion: dict[str, Inclusion] = dict.fromkeys(joined, "joined")
    figures = dict.fromkeys(cells, (0.0, 0.0))
    contributions: dict[Cell, dict[str, Figures]] = {cell: {} for cell in cells}

    for horizon in horizons if joined else ():
        gains, law = _joint_gains([outlooks[name] for name in joined], dated, horizon)
        sums = gains.sum(axis=0)
        total, order = law(sums), sums.argsort(kind="stable")
        for level in levels:
            figures[horizon, level] = total.var(level), total.es(level)
            shares = _shares(gains, sums, order, total.tail_size(1 - level), total.var(level))
            contributions[horizon, level] = dict(zip(joined, shares, strict=True))

    for name, member in members.items():
        if name not in inclusion:
            alone = _in_full(member, cells, period)
            inclusion[name] = "added" if alone else "missing"
            for cell, (var, es) in alone.items():
                contributions[cell][name] = var, es
                figures[cell] = figures[cell][0] + var, figures[cell][1] + es
    return Total(period, dated.shape[1], inclusion, figures, contributions)


def _in_full(member: Member, cells: Sequence[Cell], period: str) -> dict[Cell, Figures]:
    """Its own figures, over the shortest horizon that is no shorter than the total's. Empty if one is lacking."""
    found = {}
    for horizon, level in cells:
        covering = [
            (own.horizon, own.var, own.es)
            for own in member.forecasts
            if own.level == level and own.horizon * _TRADING_DAYS[member.period] >= horizon * _TRADING_DAYS[period]
            if own.var is not None and own.es is not None
        ]
        if not covering:
            return {}
        # A gain that is expected over a month is no cushion for tomorrow.
        _, var, es = min(covering)
        found[horizon, level] = max(var, 0.0), max(es, 0.0)
    return found


def _on_common_dates(outlooks: Mapping[str, Outlook], period: str) -> tuple[list[str], Array]:
    """The positions that share most of their dates, and their gains: one row a position, one column a date.

    Dates are not simply intersected, since a thousand series that each lack one would leave none. A position
    whose price did not come on a date that is kept did not move on it.
    """
    if not outlooks:
        return [], np.empty((0, 0))
    days = [_days(outlook.dates, period) for outlook in outlooks.values()]
    dates = every_date(days)
    gains, priced = np.zeros((len(days), dates.size)), np.zeros((len(days), dates.size), bool)
    for row, (own, outlook) in enumerate(zip(days, outlooks.values(), strict=True)):
        columns = dates.view(np.int64).searchsorted(own.view(np.int64))
        gains[row, columns], priced[row, columns] = outlook.scenarios, True

    # The dates of the position with the most in common. `@` would first copy the whole table as integers.
    usual = priced[np.einsum("pd,d->p", priced, priced.sum(axis=0)).argmax()]
    joins = 2 * priced[:, usual].sum(axis=1) > usual.sum()
    if not joins.all():
        gains, priced = gains[joins], priced[joins]
    # One series that is a day behind lacks the latest date. One that is new lacks all the early ones.
    kept = usual & (np.arange(dates.size) >= priced.argmax(axis=1).max())
    risk = np.array([np.abs(own).sum() for own in gains]) / priced.sum(axis=1)
    absent = risk @ ~priced
    kept &= absent <= max(IMMATERIAL * risk.sum(), np.median(absent[kept]))
    return [name for name, is_in in zip(outlooks, joins, strict=True) if is_in], gains.compress(kept, axis=1)


def _days(dates: np.ndarray, period: str) -> np.ndarray:
    days = dates.astype("datetime64[D]")
    # One vendor dates a month by its last day, and another by its last weekday.
    return days if period == "day" else np.busday_offset(days, 0, roll="backward")


def _joint_gains(outlooks: Sequence[Outlook], dated: Array, horizon: int) -> tuple[Array, type[Scenarios]]:
    """One row a position, one column an equally likely state of the world; and how to read their tail."""
    dates = dated.shape[1]
    by_date = not any(horizon in outlook.outcomes for outlook in outlooks)
    # Each date has many paths, so that a tail can be finer than the dates. A touch of another date orders them.
    first, second = np.arange(PATHS) % dates, date_paths(dates, 1)[0]
    gains = np.empty((len(outlooks), dates if by_date else PATHS))
    for row, (own, outlook) in enumerate(zip(dated, outlooks, strict=True)):
        if by_date:
            ranked = own
        else:
            along = own[first] if horizon == 1 else own[date_paths(dates, horizon)].sum(axis=0)
            ranked = along + _TIE_BREAK * own[second]
        if horizon in outlook.outcomes:
            outcomes = np.sort(outlook.outcomes[horizon])
        elif by_date:
            outcomes = _in_slices(outlook.scenarios, dates)
        else:
            outcomes = Scenarios(outlook.scenarios).quantiles(MIDPOINTS)
        gains[row, ranked.argsort()] = outcomes
    return gains, Scenarios if by_date else Outcomes


def _in_slices(outcomes: Array, count: int) -> Array:
    """The mean of each of `count` equal slices of probability, worst first."""
    ordered = np.sort(outcomes)
    if ordered.size == count:
        return ordered
    edges = np.linspace(0, ordered.size, count + 1)
    return np.diff(np.interp(edges, np.arange(ordered.size + 1), np.r_[0, ordered.cumsum()])) / edges[1]


def _shares(gains: Array, sums: Array, order: np.ndarray, tail: float, var: float) -> list[Figures]:
    """Euler's allocation: each position's mean loss where the total loses its VaR, and where it loses more."""
    worst = order[: math.ceil(tail)]
    es = -gains[:, worst] @ np.clip(tail - np.arange(worst.size), 0, 1) / tail

    # One state would be noise. The states on either side of the VaR are mixed so that their total is the VaR.
    edge = int(np.clip(np.searchsorted(sums[order], -var, side="right"), 1, sums.size - 1))
    beyond, within = (gains[:, order[span]].mean(axis=1) for span in (slice(edge // 2, edge), slice(edge, 2 * edge)))
    gap = within.sum() - beyond.sum()
    weight = np.clip((within.sum() + var) / gap, 0, 1) if gap > 0 else 1.0
    return list(zip((-(weight * beyond + (1 - weight) * within)).tolist(), es.tolist(), strict=True))
