"""What a run publishes, as the desk hands it to the store and gets it back.

The records that go to the workers by the thousand have no slots, with which they would pickle far more slowly.
"""

import hashlib
from dataclasses import dataclass, fields
from datetime import date
from functools import cache, cached_property
from typing import Literal

from hedgedesk.hedging.fills import Fill
from hedgedesk.hedging.position import HedgePosition, Order
from hedgedesk.hedging.workings import Workings
from hedgedesk.models.estimate import Estimate
from hedgedesk.risk.forecast import Inclusion, RiskForecast, Score, StressResult, Valuation
from hedgedesk.signals.rule import Signal

Status = Literal["ok", "stale", "fallback", "failed"]
FindingKind = Literal["limit", "exception", "traffic-light", "signal"]


@cache
def field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def digest(*parts: str | bytes) -> str:
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return hasher.hexdigest()[:32]


@dataclass(frozen=True, kw_only=True)
class FitRecord:
    model: str
    as_of: date  # of the run that estimated it
    priced_on: date  # of the last price known then
    first_date: date  # of the returns in its sample
    last_date: date
    nobs: int
    sample_digest: str  # these two show when the history or the settings have changed since
    settings_digest: str
    estimate: Estimate

    @cached_property
    def id(self) -> str:
        """Derived from the content, so that a fit can be referred to before it is stored."""
        estimate = self.estimate
        facts = (
            self.model,
            self.as_of,
            self.priced_on,
            self.sample_digest,
            self.settings_digest,
            estimate.params,
            estimate.seed,
        )
        return digest(repr(facts), estimate.draws or b"")


@dataclass(frozen=True, slots=True)
class Finding:
    """An alert about what the figures say, rather than about how sound they are."""

    kind: FindingKind
    message: str


@dataclass(frozen=True, kw_only=True)
class Row:
    model: str  # the one used, which under `fallback` may not be the one asked for
    status: Status
    fit: FitRecord | None = None
    alerts: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, kw_only=True)
class HedgeRow(Row):
    position: HedgePosition | None = None
    orders: tuple[Order, ...] = ()
    held: int | None = None  # the net contracts really held: those of the position, unless there are fills
    futures_value: float | None = None  # of those contracts, each at its own close
    by_fills: bool = False
    next_roll: date | None = None
    p_turbulent: float | None = None
    workings: Workings | None = None
    booked: bool = False  # whether the position moved, so that later rows must follow on from this one
    sized_for: str | None = None  # the fit and the week for which the contracts were last decided


@dataclass(frozen=True, kw_only=True)
class RiskRow(Row):
    currency: str = ""  # the desk's
    valuation: Valuation | None = None
    in_total: Inclusion | None = None
    forecasts: tuple[RiskForecast, ...] = ()
    scores: tuple[Score, ...] = ()
    stresses: tuple[StressResult, ...] = ()


@dataclass(frozen=True, kw_only=True)
class SignalRow(Row):
    signal: Signal | None = None
    price: float | None = None  # the weekly close behind the signal


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One hedge, holding or signal on one date, or the desk's total."""

    name: str
    settings: str  # JSON
    currency: str  # of its prices
    start: date | None = None
    hedge: HedgeRow | None = None
    risk: RiskRow | None = None
    signal: SignalRow | None = None

    @property
    def rows(self) -> dict[str, Row]:
        rows = {"hedge": self.hedge, "risk": self.risk, "signal": self.signal}
        return {subject: row for subject, row in rows.items() if row}

    @property
    def sound(self) -> bool:
        return all(row.status == "ok" for row in self.rows.values())


@dataclass(frozen=True, kw_only=True)
class Executed:
    """A hedge's fills up to a date, beside what its earlier rows have booked in their place."""

    fills: tuple[Fill, ...]
    since: date | None  # the close from which they count: the hedge's first, or that of a later opening balance
    booked_pnl: float
    booked_cost: float


@dataclass(frozen=True, slots=True)
class Notice:
    """An alert that belongs to no row: about a price series, or an entry that has gone."""

    name: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Publication:
    as_of: date
    settings: str  # JSON: those of the desk and its series
    entries: dict[str, Entry]
    notices: tuple[Notice, ...] = ()

    @property
    def status(self) -> Literal["ok", "degraded"]:
        return "ok" if all(entry.sound for entry in self.entries.values()) else "degraded"
