"""How many whole contracts to hold. Chen and Tsay (2011), eqs. 27 and 29."""

import math
from dataclasses import dataclass, replace

from hedgedesk.hedging.terms import Terms
from hedgedesk.models.hedges.fit import HedgeOutlook


@dataclass(frozen=True, slots=True)
class Advice:
    """All that a decision takes from a fit."""

    hedge_ratio: float
    outlook: HedgeOutlook


def expected_utility(
    outlook: HedgeOutlook, spot_value: float, futures_value: float, cost: float, risk_aversion: float
) -> float:
    """Eq. 27, for next week's return after costs (eq. 32), in percent of the exposure."""
    if not spot_value:
        return 0.0
    mean, variance = outlook.hedged(-futures_value / spot_value)
    return (mean * spot_value - 100 * cost) / abs(spot_value) - risk_aversion * variance


def wanted_contracts(terms: Terms, advice: Advice, spot_value: float, price: float, held: int) -> int:
    """The number to hold at a positive `price`, before any cap. `held` can be kept at no cost.

    Utility is concave in that number, so capping the best one gives the best one within the cap.
    """
    covered, contract_value = terms.cover * spot_value, price * terms.multiplier
    exact = -advice.hedge_ratio * covered / contract_value  # eq. 29
    if terms.sizing == "nearest" or not exact:
        return round(exact)

    # A model with a fixed ratio is taken at its word: otherwise `naive` would be sized as `ols` is.
    outlook = replace(advice.outlook, ratio=advice.hedge_ratio)
    unit_cost = terms.unit_cost(price)

    def utility(contracts: int) -> float:
        cost = abs(contracts - held) * unit_cost
        return expected_utility(outlook, covered, contracts * contract_value, cost, terms.risk_aversion)

    # Before costs, utility is a parabola about `peak`. Within `band` of it, a trade costs more than it gains.
    contracts_per_percent = abs(covered) / contract_value / (2 * terms.risk_aversion * outlook.futures_variance)
    peak = exact + outlook.futures_mean * contracts_per_percent
    band = 100 * unit_cost / contract_value * contracts_per_percent
    best = min(max(held, peak - band), peak + band)
    return max(math.floor(best), math.ceil(best), key=utility)
