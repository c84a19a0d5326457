"""A holding or a hedge as the position whose risk is measured."""

from dataclasses import replace

import pandas as pd

from hedgedesk.desk.config import Config
from hedgedesk.desk.entry_settings import Hedge, Holding
from hedgedesk.desk.prices import PricesAsOf
from hedgedesk.desk.task import Task
from hedgedesk.errors import InputError
from hedgedesk.hedging.ratio import common_dates
from hedgedesk.market.calendar import count_by, paces, values_on
from hedgedesk.market.returns import changes
from hedgedesk.risk.position import FUTURES, HOLDING, LONG_WEEKEND, SPOT, Leg, Position
from hedgedesk.store.records import HedgeRow


def holding_position(task: Task, holding: Holding) -> Position:
    return units_held(task.config, task.prices, holding, task.prices.units(holding.series, task.exposure(holding)))


def units_held(config: Config, prices: PricesAsOf, holding: Holding, units: float) -> Position:
    closes = prices.series(holding.series)
    price = float(closes.to_numpy()[-1])
    leg = Leg(series=holding.series, units=units, price=price, value=units * price, history=changes(closes))
    position = Position(legs={HOLDING: leg}, dates=closes.index, priced_on=closes.index[-1].date())
    return _with_rates(config, prices, holding, position)


def hedged_position(task: Task, hedge: Hedge, row: HedgeRow) -> Position:
    """The spot, with the contracts that are really held after today's trades."""
    if (held := row.position) is None or row.held is None or row.futures_value is None:
        raise InputError("the hedge has no position.")
    spot, futures = task.prices.series(hedge.spot), task.prices.futures(hedge.futures)
    spot = spot.iloc[: count_by(held.priced_on, spot.index)]
    dates = common_dates(spot, futures)
    legs = {
        SPOT: Leg(
            series=hedge.spot,
            units=held.spot_quantity,
            price=held.spot_price,
            value=held.spot_value,
            history=changes(pd.Series(values_on(dates, spot), dates)),
        ),
        FUTURES: Leg(
            series=hedge.futures,
            units=row.held * task.config.multiplier_of(task.name),
            price=held.futures_price,
            value=row.futures_value,
            history=futures.changes(dates),
        ),
    }
    return _with_rates(task.config, task.prices, hedge, Position(legs=legs, dates=dates, priced_on=held.priced_on))


def _with_rates(config: Config, prices: PricesAsOf, entry: Hedge | Holding, position: Position) -> Position:
    if not (rate := config.exchange_rate_of(entry)):
        return position
    quotes = prices.series(rate.series)
    if (quotes <= 0).any():
        raise InputError(
            f"the exchange rate {rate.series} is not positive on {(quotes <= 0).idxmax():%Y-%m-%d}. Correct it."
        )
    if quotes.index[0].date() > position.priced_on:
        raise InputError(f"the exchange rate {rate.series} has no price by {position.priced_on}. Supply its history.")
    if paces(quotes.index)[-1] > paces(position.dates)[-1]:
        raise InputError(f"the exchange rate {rate.series} is not priced every {position.period}. Supply one that is.")
    quotes = 1 / quotes if rate.inverted else quotes
    # Over a long weekend the last rate still holds. A date with only an older one gives no scenario.
    rates = quotes.reindex(position.dates, method="ffill", tolerance=LONG_WEEKEND)
    rates.iloc[-1] = quotes.asof(position.dates[-1])
    return replace(position, rates=rates)
