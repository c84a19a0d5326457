"""One day in the life of a hedge: mark it, roll it, resize it. Chen and Tsay (2011), eqs. 27-32.

The desk and the back-test both go through `decide`. The day in question is the last that `spot` shares
with `futures`, and no later price of either is read.
"""

from dataclasses import dataclass, replace

import pandas as pd

from hedgedesk.hedging.position import HedgePosition, Order
from hedgedesk.hedging.ratio import common_dates
from hedgedesk.hedging.sizing import Advice, expected_utility, wanted_contracts
from hedgedesk.hedging.terms import Terms
from hedgedesk.market.calendar import count_by, shared
from hedgedesk.market.exposure import Exposure
from hedgedesk.market.futures import UNNAMED, Futures
from hedgedesk.models.hedges.fit import HedgeFit

__all__ = ["Decision", "Terms", "carry", "decide", "mark"]

# A contract past its roll date has expired once this many price dates have gone by without it.
_EXPIRED_AFTER = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class Decision:
    position: HedgePosition
    orders: tuple[Order, ...] = ()
    sized: bool = False  # whether the number of contracts was decided afresh
    compromises: tuple[str, ...] = ()  # where the usual rule could not be followed
    notices: tuple[str, ...] = ()


def mark(held: HedgePosition, multiplier: float, spot: pd.Series, futures: Futures) -> HedgePosition:
    """`held`, untraded, at the latest closes that both legs share.

    P&L runs from the published marks, so a correction to an old price is booked now.
    """
    day = common_dates(spot, futures)[-1]
    closes = futures.prices(held.contract or UNNAMED)
    if not _has_expired(held, closes, futures, day):
        both = shared(closes.index, spot.index)
        if not (known := count_by(day, both)):
            return carry(held)
        day = both[known - 1]
    known = count_by(day, closes.index)
    futures_price = float(closes.iloc[known - 1]) if known else held.futures_price
    exposure = Exposure(start=held.start, value=held.start_value, quantity=held.spot_quantity)
    marked = _with_spot(carry(held), exposure, spot, day)
    spot_pnl = marked.spot_value - held.spot_value
    futures_pnl = held.contracts * multiplier * (futures_price - held.futures_price)
    return replace(
        marked,
        futures_price=futures_price,
        spot_pnl=spot_pnl,
        futures_pnl=futures_pnl,
        pnl=spot_pnl + futures_pnl,
    )


def carry(held: HedgePosition) -> HedgePosition:
    """`held` on a day when nothing is booked."""
    return replace(held, trade=0, cost=0.0, spot_pnl=0.0, futures_pnl=0.0, pnl=0.0)


def decide(
    marked: HedgePosition | None,
    terms: Terms,
    spot: pd.Series,
    futures: Futures,
    fit: HedgeFit | Advice | None,
    *,
    resize: bool,
) -> Decision:
    """Trade at the latest common close, to which `marked` must have been brought.

    Contracts are decided on opening, on `resize`, at a roll and when the exposure changes. Without a
    `fit` their number stands, or follows a change of exposure in proportion.
    """
    day = common_dates(spot, futures)[-1]
    contract, notices = _contract_to_hold(marked, futures, day)
    price = float(futures.prices(contract)[day])
    before = _with_spot(marked or _flat(contract, price, day), terms.exposure_on(day.date()), spot, day)
    rolls = (contract or None) != before.contract
    compromises = []
    if rolls and day not in futures.prices(before.contract or UNNAMED).index:
        compromises.append(
            f"{before.contract or 'the contract held'} is no longer priced, so it is closed at its last price, "
            f"{before.futures_price:g}, and has hedged nothing since. Run the desk daily, and roll before expiry."
        )

    wanted = before.contracts
    if marked and any(marked.start < change.start <= day.date() for change in terms.changes):
        gain = terms.gain_from_changes(marked.spot_quantity, marked.start, spot.loc[:day])
        before, resize = replace(before, spot_pnl=before.spot_pnl + gain, pnl=before.pnl + gain), True
        if marked.spot_quantity:
            wanted = round(wanted * before.spot_quantity / marked.spot_quantity)

    advice = Advice(fit.hedge_ratio, fit.outlook) if fit and (resize or rolls or not marked) else None
    positive = before.spot_price > 0 and price > 0
    if advice and marked and not positive:
        compromises.append("a price is not positive, so the number of contracts is held until both are.")
        advice = None
    if advice:
        spot_price, futures_price = (before.spot_price, price) if positive else _last_positive(spot, futures)
        if not positive:
            compromises.append("a price is not positive, so the hedge is sized at the last prices that were.")
        value, contract_value = before.spot_quantity * spot_price, futures_price * terms.multiplier
        wanted = wanted_contracts(terms, advice, value, futures_price, held=0 if rolls else before.contracts)
        if not wanted and (needed := abs(advice.hedge_ratio * terms.cover * value)):
            notices.append(
                f"the exposure is too small to hedge: one contract is worth {contract_value:,.0f}."
                if needed < contract_value
                else "no contract is held, as its cost outweighs a week's gain in utility. Check the costs."
            )
    contracts = terms.capped(wanted)
    if contracts != wanted:
        notices.append(f"`max_contracts` holds the hedge to {abs(contracts):,} of the {abs(wanted):,} it needs.")

    trade = contracts - before.contracts
    orders = [terms.order(contract or None, contracts if rolls else trade, price)]
    if rolls:
        orders.insert(0, terms.order(before.contract, -before.contracts, before.futures_price))
    cost = sum(order.cost for order in orders)
    after = replace(before, contract=contract or None, futures_price=price, contracts=contracts)
    after = replace(after, trade=trade, cost=cost, pnl=before.pnl - cost)
    if advice:
        utility = expected_utility(advice.outlook, value, contracts * contract_value, cost, terms.risk_aversion)
        after = replace(after, hedge_ratio=advice.hedge_ratio, utility=utility)
    return Decision(
        position=after,
        orders=tuple(order for order in orders if order.quantity),
        sized=advice is not None and positive,
        compromises=tuple(compromises),
        notices=tuple(notices),
    )


def _contract_to_hold(held: HedgePosition | None, futures: Futures, day: pd.Timestamp) -> tuple[str, list[str]]:
    wanted = futures.next_contract(day)
    available = wanted if wanted is not None and day in futures.prices(wanted).index else None
    current = None if held is None else held.contract or UNNAMED
    if current is None or day not in futures.prices(current).index:
        return futures.front.at[day, "contract"] if available is None else available, []
    if futures.roll.date_for(current) > day.date():
        return current, []
    if available is None:
        return current, [f"the roll out of {current} is due, and waits for a price of {wanted or 'a later contract'}."]
    return available, []


def _has_expired(held: HedgePosition, closes: pd.Series, futures: Futures, day: pd.Timestamp) -> bool:
    if not (known := count_by(day, closes.index)):  # the prices changed between named contracts and a single column
        return True
    since = count_by(day, futures.dates) - count_by(closes.index[known - 1], futures.dates)
    return since >= _EXPIRED_AFTER and futures.roll.date_for(held.contract or UNNAMED) <= day.date()


def _last_positive(spot: pd.Series, futures: Futures) -> tuple[float, float]:
    pairs = pd.concat([spot, futures.front["price"]], axis=1, join="inner")
    spot_price, futures_price = pairs[(pairs > 0).all(axis=1)].iloc[-1]
    return float(spot_price), float(futures_price)


def _with_spot(position: HedgePosition, exposure: Exposure, spot: pd.Series, day: pd.Timestamp) -> HedgePosition:
    units, price = exposure.units(spot), float(spot[day])
    return replace(
        position,
        priced_on=day.date(),
        start=exposure.start,
        start_value=exposure.value,
        spot_quantity=units,
        spot_price=price,
        spot_value=units * price,
    )


def _flat(contract: str, price: float, day: pd.Timestamp) -> HedgePosition:
    return HedgePosition(
        priced_on=day.date(),
        hedge_ratio=0.0,
        contract=contract or None,
        contracts=0,
        trade=0,
        cost=0.0,
        start=day.date(),
        start_value=None,
        spot_quantity=0.0,
        spot_price=0.0,
        spot_value=0.0,
        futures_price=price,
        spot_pnl=0.0,
        futures_pnl=0.0,
        pnl=0.0,
        utility=0.0,
    )
