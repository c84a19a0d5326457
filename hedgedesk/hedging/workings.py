"""How a number of contracts was arrived at. It is kept with the position, so that it can be shown years later."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Workings:
    decided_on: str  # the closes used, and the last weekly close behind the ratio, as YYYY-MM-DD
    week: str
    regimes: dict[str, float]  # filtered probabilities at that weekly close, if the model has regimes
    members: dict[str, float]  # a blend's ratios
    spot_value: float
    futures_price: float
    multiplier: float
    cover: float
    sizing: str
    max_contracts: int | None
