"""VaR and ES in money: scenarios of each leg's price, applied to what is held."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.market.calendar import period_of
from hedgedesk.market.returns import has_log_return, log_returns
from hedgedesk.models.forecasts import Scenarios
from hedgedesk.risk.forecast import FEWEST_SCENARIOS, LEVELS, RiskForecast


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Leg:
    units: float  # money gained when the price rises by one
    price: float
    history: pd.DataFrame  # as from `market.returns.changes`


@dataclass(frozen=True, slots=True, eq=False)
class Position:
    """Legs by the name that their model knows them by. The first is the exposure."""

    legs: dict[str, Leg]
    priced_on: date

    def since(self, first: date | None, window: int) -> "Moves":
        """Each leg's moves over the same spans: from `first` on, or else the latest `window`."""
        spans = pd.concat({name: leg.history for name, leg in self.legs.items()}, axis=1, join="inner")
        spans = spans.loc[pd.Timestamp(first) :] if first else spans.iloc[-window:]
        if len(spans) < FEWEST_SCENARIOS:
            raise InputError(f"VaR needs {FEWEST_SCENARIOS} returns and has {len(spans)}. Supply a longer history.")
        relative = all(leg.price > 0 and has_log_return(spans[name]).all() for name, leg in self.legs.items())
        moves = {name: log_returns(spans[name]) if relative else spans[name]["change"] for name in self.legs}
        return Moves(pd.DataFrame(moves), relative)

    def forecasts(self, scenarios: "Moves") -> tuple[RiskForecast, ...]:
        gains = np.zeros(len(scenarios.values))
        for name, leg in self.legs.items():
            move = scenarios.values[name].to_numpy()
            with np.errstate(over="ignore", invalid="ignore"):
                gains += leg.units * (leg.price * np.expm1(move / 100) if scenarios.relative else move)
        if not np.isfinite(gains).all():
            raise InputError("a scenario's price is beyond all bounds. Check the latest prices for a wrong unit.")
        outcomes, first = Scenarios(gains), next(iter(self.legs.values()))
        exposure = first.units * first.price
        has_percent = all(leg.price > 0 for leg in self.legs.values())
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
