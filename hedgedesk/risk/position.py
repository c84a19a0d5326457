"""What is held, the past moves of its prices, and what it gains under any others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.market.calendar import Period, paces, period_of, shared
from hedgedesk.market.returns import Spans, changes
from hedgedesk.models.arrays import Array
from hedgedesk.models.samples import as_sample

HOLDING, SPOT, FUTURES, FX = "returns", "spot returns", "futures returns", "exchange rate returns"

# A close stands for a later date that is no further off.
LONG_WEEKEND = pd.Timedelta(days=4)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Leg:
    """In the currency of its prices."""

    series: str
    units: float  # money gained when the price rises by one
    price: float
    value: float  # their product, unless the units are spread over contracts with prices of their own
    history: Spans

    def move_to(self, day: date) -> tuple[float, float] | None:
        """The price at the start of the period that ends on `day`, and its change."""
        ends, spans, end = self.history.dates.values, self.history, np.datetime64(day)
        row = ends.searchsorted(end)
        return (spans.start[row], spans.change[row]) if row < len(ends) and ends[row] == end else None


@dataclass(frozen=True, slots=True, eq=False)
class Moves:
    """One column a leg: log returns times 100, or price changes if any price among them is not positive."""

    values: pd.DataFrame
    relative: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Position:
    legs: dict[str, Leg]  # HOLDING, or SPOT and FUTURES. The first is the exposure.
    dates: pd.DatetimeIndex  # of the prices, up to `priced_on`
    priced_on: date
    rates: pd.Series | None = None  # the desk's currency for one of the prices', by date; NaN if unknown

    @property
    def rate(self) -> float:
        return 1.0 if self.rates is None else float(self.rates.iloc[-1])

    @property
    def first(self) -> Leg:
        return next(iter(self.legs.values()))

    @property
    def exposure(self) -> float:
        return self.first.value * self.rate

    @cached_property
    def period(self) -> Period:
        return period_of(self.dates)

    @cached_property
    def usable(self) -> pd.DatetimeIndex:
        """The dates on which every leg has a move that can stand for the coming period's."""
        dates = reduce(shared, (span.dates for span in self._spans.values()))
        # A weekly return among daily ones, or the reverse, is no scenario for the coming period.
        pace = paces(dates)
        return dates if (is_alike := pace == pace[-1:]).all() else dates[is_alike]

    def since(self, first: date | None, window: int) -> Moves:
        """Each leg's moves over the same spans: from `first` on, or else the latest `window`."""
        dates = self.usable[self.usable.values.searchsorted(np.datetime64(first)) if first else -window :]
        spans = {name: span.on(dates) for name, span in self._spans.items()}
        moves = {name: span.logs() for name, span in spans.items()}
        relative = all(leg.price > 0 and not np.isnan(moves[name]).any() for name, leg in self.legs.items())
        if not relative:
            moves |= {name: spans[name].change for name in self.legs}
        return Moves(as_sample(moves, dates), relative)

    def gains(self, moves: Mapping[str, Array], relative: bool) -> Array:
        """In the desk's currency, of the legs that `moves` names. An exchange rate's move is always a log return."""
        with np.errstate(over="ignore", invalid="ignore"):
            local = {
                name: leg.value * np.expm1(moves[name] / 100) if relative else leg.units * moves[name]
                for name, leg in self.legs.items()
                if name in moves
            }
            gains = np.asarray(self.converted(local, np.expm1(moves[FX] / 100) if FX in moves else 0.0))
        if not np.isfinite(gains).all():
            raise InputError("a scenario's price is beyond all bounds. Check the latest prices for a wrong unit.")
        return gains

    def converted(self, gains: Mapping[str, Array | float], rate_rise: Array | float) -> Array | float:
        """The legs' `gains` in the desk's currency. Futures are settled daily, so their value is never converted."""
        owned = sum(self.legs[name].value for name in gains if name != FUTURES)
        return self.rate * (sum(gains.values()) * (1 + rate_rise) + owned * rate_rise)

    @cached_property
    def _spans(self) -> dict[str, Spans]:
        """What the models see. A holding's exchange rate is folded into its price; a hedge's stays apart."""
        spans = {name: leg.history for name, leg in self.legs.items()}
        if self.rates is None:
            return spans
        rate = changes(self.rates)
        rate = rate[~np.isnan(rate.change)]
        if HOLDING not in spans:
            return spans | {FX: rate}
        own = spans[HOLDING].on(rate.dates)
        end = (own.start + own.change) * (1 + rate.change / rate.start)
        return {HOLDING: replace(own, change=end - own.start)}
