"""The VaR and ES rows of a holding and of a hedged position."""

from functools import cache
from itertools import pairwise

import pandas as pd

from hedgedesk.desk.config import Hedge, Holding
from hedgedesk.desk.task import Task, doubts, finite, status_of
from hedgedesk.errors import InputError
from hedgedesk.hedging.ratio import common_dates
from hedgedesk.market.calendar import period_of
from hedgedesk.market.returns import changes
from hedgedesk.models.catalogue import MODELS
from hedgedesk.risk.forecast import RiskForecast
from hedgedesk.risk.legs import FUTURES, HOLDING, SPOT, LegsModel
from hedgedesk.risk.revaluation import Leg, Moves, Position
from hedgedesk.store.records import HedgeRow, RiskRow

_STAND_IN = "garch-normal"

# A step between prices longer than this many days is an outage. It swells the volatility for about 20 periods.
_LONGEST_STEP, _REMEMBERED = {"day": 14, "week": 21, "month": 70}, 20


def holding_risk(task: Task, holding: Holding) -> RiskRow:
    prices = task.prices.series(holding.series)
    units, price = task.exposure(holding).units(prices), float(prices.iloc[-1])
    leg = Leg(units=units, price=price, value=units * price, history=changes(prices))
    position = Position({HOLDING: leg}, prices.index[-1].date())
    unchanged = task.previous is not None and task.previous.settings == task.settings
    gain = leg.units * leg.history["change"].iloc[-1:].sum() if unchanged else 0.0
    stale = task.prices.freshness(holding.series).reasons
    return _risk_row(task, position, holding.model, holding.window, stale, gain, prices.index)


def hedge_risk(task: Task, hedge: Hedge, multiplier: float, row: HedgeRow) -> RiskRow:
    """The risk of the contracts really held after today's trades, with the spot."""
    if (held := row.position) is None or row.held is None or row.futures_value is None:
        raise InputError("the hedge has no position.")
    spot = task.prices.series(hedge.spot).loc[: pd.Timestamp(held.priced_on)]
    futures = task.prices.futures(hedge.futures)
    dates = common_dates(spot, futures)
    legs = {
        SPOT: Leg(units=held.spot_quantity, price=held.spot_price, value=held.spot_value, history=changes(spot[dates])),
        FUTURES: Leg(
            units=row.held * multiplier,
            price=held.futures_price,
            value=row.futures_value,
            history=futures.changes(dates),
        ),
    }
    stale = (f"the VaR rests on a stale position, marked on {held.priced_on}.",) if row.status == "stale" else ()
    gain = held.spot_pnl + held.futures_pnl
    if row.by_fills and task.previous and task.previous.hedge:
        # Such a row may book fills of any age. The last VaR spoke only of the contracts then held.
        move = legs[FUTURES].history["change"].iloc[-1:].sum()
        gain = held.spot_pnl + (task.previous.hedge.held or 0) * multiplier * move
    return _risk_row(task, Position(legs, held.priced_on), hedge.risk_model, hedge.window, stale, gain, dates)


def _risk_row(
    task: Task,
    position: Position,
    model: str,
    window: int,
    stale: tuple[str, ...],
    gain: float,
    dates: pd.DatetimeIndex,
) -> RiskRow:
    models = [LegsModel(MODELS[name]) for name in dict.fromkeys([model, _STAND_IN])]
    moves = cache(lambda first: position.since(first, window))
    fitted = task.policy("risk", dates).fitted(models, lambda first: moves(first).values)
    forecasts = position.forecasts(Moves(fitted.fit.scenarios, moves(fitted.record.first_date).relative))
    return RiskRow(
        model=fitted.record.model,
        status=status_of(stale, fitted.compromises),
        fit=fitted.record,
        alerts=(
            *stale,
            *fitted.compromises,
            *doubts(fitted.fit.warnings),
            *_exception(task, gain, dates),
            *_beyond_reason(forecasts[-1]),
            *_gap(dates),
        ),
        forecasts=tuple(map(finite, forecasts)),
    )


def _exception(task: Task, gain: float, dates: pd.DatetimeIndex) -> tuple[str, ...]:
    """An alert if the latest period lost more than the highest VaR that was published for it."""
    if not task.previous or not task.previous.risk or len(dates) < 2:
        return ()
    last = task.previous.risk.forecasts[-1]
    if last.var is None or last.priced_on != dates[-2].date() or -gain <= last.var:
        return ()
    return (f"the loss of {-gain:,.0f} exceeds the {last.level:.0%} VaR of {last.var:,.0f} from {last.priced_on}.",)


def _beyond_reason(highest: RiskForecast) -> tuple[str, ...]:
    if highest.es is None or not highest.exposure or highest.es <= abs(highest.exposure):
        return ()
    return (
        f"the {highest.level:.0%} ES is larger than the whole exposure. The model is extrapolating from an extreme "
        "move: read its figures as a warning, not as a measurement.",
    )


def _gap(dates: pd.DatetimeIndex) -> tuple[str, ...]:
    period = period_of(dates)
    return tuple(
        f"there is no live price between {before:%Y-%m-%d} and {after:%Y-%m-%d}. The whole move counts as one "
        f"{period}'s, which may overstate the VaR. Supply the prices between."
        for before, after in pairwise(dates[-_REMEMBERED - 1 :])
        if (after - before).days > _LONGEST_STEP[period]
    )
