"""What a hedge covers, what its trades cost, and how it is sized."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.hedging.position import Order
from hedgedesk.market.exposure import Exposure

Sizing = Literal["nearest", "utility"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    exposure: Exposure  # negative for a buyer, whose hedge is long futures
    multiplier: float
    cost_bp: float  # of a contract's value, each time that it is bought or sold
    risk_aversion: float
    cost_per_contract: float = 0.0  # money, on top of `cost_bp`
    sizing: Sizing = "nearest"
    cover: float = 1.0  # the share of the exposure to hedge
    max_contracts: int | None = None  # long or short
    changes: tuple[Exposure, ...] = ()  # each is the whole exposure from the first close on or after its `start`

    def __post_init__(self) -> None:
        starts = [change.start for change in self.changes]
        sizes = [
            [size for size in (exposure.quantity, exposure.value) if size is not None]
            for exposure in (self.exposure, *self.changes)
        ]
        cap = self.max_contracts
        rules = {
            "`multiplier` must be above 0": 0 < self.multiplier < math.inf,
            "`cost_bp` must be 0 or more": 0 <= self.cost_bp < math.inf,
            "`cost_per_contract` must be 0 or more": 0 <= self.cost_per_contract < math.inf,
            "`risk_aversion` must be above 0": 0 < self.risk_aversion < math.inf,
            '`sizing` must be "nearest" or "utility"': self.sizing in get_args(Sizing),
            "`cover` must be a share from 0 to 1, such as 0.8": 0 <= self.cover <= 1,
            "`max_contracts` must be a whole number, 0 or more": cap is None or (cap >= 0 and cap % 1 == 0),
            "the changes of exposure must be in date order, one a date": starts == sorted(set(starts)),
            "each exposure must have either a finite `quantity` or a finite `value`": all(
                len(given) == 1 and math.isfinite(given[0]) for given in sizes
            ),
        }
        for rule, holds in rules.items():
            if not holds:
                raise InputError(f"{rule}. Correct it.")

    def unit_cost(self, price: float) -> float:
        """Of trading one contract: Chen and Tsay (2011), eq. 31. A trade at a negative price still costs."""
        return self.cost_bp * 1e-4 * abs(price) * self.multiplier + self.cost_per_contract

    def order(self, contract: str | None, quantity: int, price: float) -> Order:
        return Order(contract=contract, quantity=quantity, price=price, cost=abs(quantity) * self.unit_cost(price))

    def capped(self, contracts: int) -> int:
        cap = self.max_contracts
        return contracts if cap is None else int(max(-cap, min(contracts, cap)))

    def exposure_on(self, day: date) -> Exposure:
        return next((change for change in reversed(self.changes) if change.start <= day), self.exposure)

    def gain_from_changes(self, units: float, since: date, spot: pd.Series) -> float:
        """What the changes after `since` have made by the end of `spot`, beyond keeping `units` throughout."""
        gain = 0.0
        for change in self.changes:
            if since < change.start <= spot.index[-1].date():
                added = change.units(spot) - units
                gain += added * float(spot.iloc[-1] - spot.loc[pd.Timestamp(change.start) :].iloc[0])
                units += added
        return gain
