"""A hedge as it is published. Money is in the prices' currency, and a gain is positive."""

from dataclasses import dataclass
from datetime import date

# Chen and Tsay's risk aversion, and the top of the range of costs that they cite for index futures.
DEFAULT_RISK_AVERSION = 4.0
DEFAULT_COST_BP = 1.5


@dataclass(frozen=True, kw_only=True)
class Order:
    contract: str | None  # the delivery month, YYYY-MM, where the prices name it
    quantity: int  # positive buys
    price: float
    cost: float


@dataclass(frozen=True, kw_only=True)
class HedgePosition:
    priced_on: date  # the closes at which both legs are marked
    hedge_ratio: float  # the ratio behind `contracts`
    contract: str | None
    contracts: int  # negative is short
    trade: int  # the net change in `contracts`
    cost: float
    start: date
    start_value: float | None  # what the spot was worth on `start`, if that sets its quantity
    spot_quantity: float
    spot_price: float
    spot_value: float
    futures_price: float
    spot_pnl: float  # since the position before
    futures_pnl: float
    pnl: float  # both, less `cost`
    utility: float  # expected for the coming week, when `contracts` was decided
