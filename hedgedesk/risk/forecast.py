"""Risk figures as they are published. Money is in the desk's currency."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

LEVELS = (0.95, 0.975, 0.99)

# With fewer, the worst 1% of the scenarios would rest on one or two dates.
FEWEST_SCENARIOS = 250

TOTAL = "desk"

# The share of the desk's risk that may lack a price on a date which the total still uses.
IMMATERIAL = 0.05

Span = tuple[date, date]  # from one close to the next

# How a position enters the total: with its dependence on the others, on top of them in full, or not at all.
Inclusion = Literal["joined", "added", "missing"]
Zone = Literal["green", "amber", "red"]


@dataclass(frozen=True, kw_only=True)
class RiskForecast:
    """A loss is positive. The figures are None where none can be given."""

    level: float
    horizon: int = 1
    var: float | None = None
    es: float | None = None
    var_pct: float | None = None  # in percent of the exposure, while prices are positive
    es_pct: float | None = None
    unhedged_var: float | None = None  # of a hedge's spot alone
    unhedged_es: float | None = None
    futures_var: float | None = None  # of its futures alone: the margin call to be ready for
    var_contribution: float | None = None  # to the total
    es_contribution: float | None = None
    var_limit: float | None = None


@dataclass(frozen=True, kw_only=True)
class Valuation:
    priced_on: date
    period: str  # what a horizon counts: day, week or month
    quantile: str
    exposure: float  # a holding's value, that of a hedge's spot, or the sum of their sizes
    marked: float  # the exposure that P&L has been booked up to, which a rerun of an earlier date leaves alone
    pnl: float | None  # since the valuation before, after costs; None if that one failed
    fx_rate: float = 1.0  # the desk's currency for one of the position's
    initial_margin: float | None = None


@dataclass(frozen=True, kw_only=True)
class Score:
    """The record of the published one-period VaR at one level."""

    level: float
    record: str = ""  # a mark for each period scored, oldest first: 1 for an exception
    zone: Zone | None = None
    # Of the period that has just been scored, if there is one.
    forecast_on: date | None = None
    ended_on: date | None = None
    var: float | None = None
    es: float | None = None
    pnl: float | None = None


@dataclass(frozen=True, kw_only=True)
class StressResult:
    scenario: str
    pnl: float | None  # None if the prices do not cover it
    missing: int = 0  # the positions that `pnl` leaves out
