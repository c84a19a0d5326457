"""VaR and ES in money: scenarios of each leg's price, applied to what is held."""

from dataclasses import dataclass
from datetime import date
from functools import reduce

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.market.calendar import paces, period_of
from hedgedesk.market.returns import log_returns
from hedgedesk.models.forecasts import Scenarios
from hedgedesk.risk.forecast import FEWEST_SCENARIOS, LEVELS, RiskForecast


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Leg:
    units: float  # money gained when the price rises by one
    price: float
    value: float  # their product, unless the units are spread over contracts with prices of their own
    history: pd.DataFrame  # as from `market.returns.changes`


@dataclass(frozen=True, slots=True, eq=False)
class Position:
    """Legs by the name that their model knows them by. The first is the exposure."""

    legs: dict[str, Leg]
    priced_on: date

    def since(self, first: date | None, window: int) -> "Moves":
        """Each leg's moves over the same spans: from `first` on, or else the latest `window`."""
        dates = reduce(pd.Index.intersection, (leg.history.index for leg in self.legs.values()))
        # A weekly return among daily ones, or the reverse, is no scenario for the coming period.
        pace = paces(dates)
        dates = dates[pace == pace[-1:]]
        dates = dates[dates.searchsorted(pd.Timestamp(first)) :] if first else dates[-window:]
        if len(dates) < FEWEST_SCENARIOS:
            raise InputError(f"VaR needs {FEWEST_SCENARIOS} returns and has {len(dates)}. Supply a longer history.")
        spans = {name: leg.history.reindex(dates) for name, leg in self.legs.items()}
        returns = {name: log_returns(span).to_numpy() for name, span in spans.items()}
        if all(leg.price > 0 and len(returns[name]) == len(dates) for name, leg in self.legs.items()):
            return Moves(pd.DataFrame(returns, dates), relative=True)
        return Moves(pd.DataFrame({name: span["change"] for name, span in spans.items()}), relative=False)

    def forecasts(self, scenarios: "Moves") -> tuple[RiskForecast, ...]:
        gains = np.zeros(len(scenarios.values))
        for name, leg in self.legs.items():
            move = scenarios.values[name].to_numpy()
            with np.errstate(over="ignore", invalid="ignore"):
                gains += leg.value * np.expm1(move / 100) if scenarios.relative else leg.units * move
        if not np.isfinite(gains).all():
            raise InputError("a scenario's price is beyond all bounds. Check the latest prices for a wrong unit.")
        outcomes, first = Scenarios(gains), next(iter(self.legs.values()))
        exposure = first.value
        has_percent = exposure and all(leg.price > 0 for leg in self.legs.values())
        return tuple(
            RiskForecast(
                level=level,
                period=period_of(scenarios.values.index),
                priced_on=self.priced_on,
                exposure=exposure,
                var=outcomes.var(level),
                es=outcomes.es(level),
                var_pct=100 * outcomes.var(level) / abs(exposure) if has_percent else None,
                es_pct=100 * outcomes.es(level) / abs(exposure) if has_percent else None,
            )
            for level in LEVELS
        )


@dataclass(frozen=True, slots=True, eq=False)
class Moves:
    """One column a leg: log returns times 100, or price changes if any price among them is not positive."""

    values: pd.DataFrame
    relative: bool
