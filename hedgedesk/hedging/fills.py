"""Executed trades: what is really held, what it has made, and what remains to be traded.

A fill counts from the close of its day. Nothing for a date reads a later fill or a later price.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.hedging.position import HedgePosition, Order
from hedgedesk.hedging.terms import Terms
from hedgedesk.market.futures import UNNAMED, Futures


@dataclass(frozen=True, slots=True, kw_only=True)
class Fill:
    day: date
    contract: str | None  # the delivery month, YYYY-MM; None where the prices are a single column
    quantity: int  # positive bought
    price: float
    cost: float = 0.0
    opening: bool = False  # no trade, but what was already held at that close

    def __post_init__(self) -> None:
        if not self.quantity or self.quantity % 1 != 0:
            raise InputError(f"the fill of {self.day} is for {self.quantity} contracts. Give a whole number, not 0.")
        if not (math.isfinite(self.price) and math.isfinite(self.cost)):
            raise InputError(f"the fill of {self.day} lacks a finite price or cost. Correct it.")


def held_on(fills: Iterable[Fill], day: date) -> dict[str | None, int]:
    """The open contracts at the close of `day`, nearest first. Negative is short."""
    held: Counter[str | None] = Counter()
    for fill in fills:
        if fill.day <= day:
            held[fill.contract] += fill.quantity
    return {contract: held[contract] for contract in sorted(held, key=str) if held[contract]}


def running_totals(fills: Iterable[Fill], futures: Futures, multiplier: float, days: pd.DatetimeIndex) -> pd.DataFrame:
    """At the close of each of `days`, since the first fill: `futures_pnl` before costs, `cost`, contracts `traded`.

    An open contract with no price on a day is marked at its last close, and `priced` is then false.
    """
    by_contract = defaultdict(list)
    for fill in sorted(fills, key=lambda fill: fill.day):
        by_contract[fill.contract].append(fill)
    gain, cost, traded = np.zeros((3, len(days)))
    priced = np.ones(len(days), dtype=bool)
    for contract, own in by_contract.items():
        done = pd.DatetimeIndex([fill.day for fill in own]).searchsorted(days, side="right")
        steps = [(fill.quantity, abs(fill.quantity), fill.quantity * fill.price, fill.cost) for fill in own]
        held, volume, paid, fees = np.cumsum([(0, 0, 0, 0), *steps], axis=0)[done].T
        is_open = held != 0
        gain[is_open] += held[is_open] * _last_closes(futures, contract, days[is_open])
        gain, cost, traded = gain - paid, cost + fees, traded + volume
        priced &= ~is_open | days.isin(futures.prices(contract or UNNAMED).index)
    totals = {"futures_pnl": multiplier * gain, "cost": cost, "traded": traded.astype(int), "priced": priced}
    return pd.DataFrame(totals, days)


def remaining(held: dict[str | None, int], target: HedgePosition) -> dict[str | None, int]:
    """The trades, by contract, that turn what is `held` into `target`. A roll that was made early is not undone."""
    kept = [contract for contract in held if str(contract) >= str(target.contract)]
    trades = {contract: -quantity for contract, quantity in held.items() if contract not in kept}
    trades[kept[0] if kept else target.contract] = target.contracts - sum(held[contract] for contract in kept)
    return {contract: quantity for contract, quantity in trades.items() if quantity}


def remaining_orders(fills: Sequence[Fill], target: HedgePosition, terms: Terms, futures: Futures) -> tuple[Order, ...]:
    """What remains on the target's date, at the last closes."""
    day = pd.DatetimeIndex([target.priced_on])
    return tuple(
        terms.order(contract, quantity, float(_last_closes(futures, contract, day)[0]))
        for contract, quantity in remaining(held_on(fills, target.priced_on), target).items()
    )


def _last_closes(futures: Futures, contract: str | None, days: pd.DatetimeIndex) -> np.ndarray:
    closes = futures.prices(contract or UNNAMED)
    rows = closes.index.searchsorted(days, side="right") - 1
    if (rows < 0).any():
        raise InputError(
            f"the fills hold {contract or 'a contract with no name'}, which has no price by {days.min():%Y-%m-%d}. "
            "Load its prices, or name the contract as the prices do: YYYY-MM, or not at all for a single column."
        )
    return closes.to_numpy()[rows]
