"""The settings of `desk.toml`. `config_file` reads them and words their errors."""

from collections.abc import Iterable
from datetime import date, time, timedelta
from functools import cache
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hedgedesk.desk.entry_settings import Hedge, Holding, Signal
from hedgedesk.desk.mail_settings import Mail
from hedgedesk.desk.risk_settings import ExchangeRate, Risk, Stress
from hedgedesk.desk.series import Series
from hedgedesk.desk.settings import Currency, Settings
from hedgedesk.errors import InputError, suggest
from hedgedesk.risk.forecast import TOTAL

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"there is no time zone {name!r}. Use a name such as 'America/New_York'.") from None
    return name


def _time_of_day(value: Any) -> Any:
    try:
        moment = time.fromisoformat(value.zfill(5)) if isinstance(value, str) else value
    except ValueError:
        moment = None
    if not isinstance(moment, time) or moment.tzinfo:
        raise ValueError(f'write a time of day as "18:30", not {value!r}. Its zone is `timezone`.')
    return moment


def _full_weekday(value: Any) -> Any:
    word = str(value).lower()
    return next((day for day in get_args(Weekday) if word in (day, day[:3])), value)


class Schedule(Settings):
    timezone: Annotated[str, AfterValidator(_known_zone)] = "UTC"
    daily_at: Annotated[time, BeforeValidator(_time_of_day)] = time(22)
    days_after: int = Field(default=0, ge=0, le=5)  # 1 runs each date on the morning after
    wait_minutes: int = Field(default=120, ge=0, le=1200)  # for late prices
    retry_minutes: int = Field(default=10, ge=1, le=120)
    refit_day: Annotated[Weekday, BeforeValidator(_full_weekday)] = "wednesday"

    def last_refit_day(self, as_of: date) -> date:
        return as_of - timedelta((as_of.weekday() - get_args(Weekday).index(self.refit_day)) % 7)


class Alerts(Settings):
    urls: list[str] = Field(default=[], repr=False)  # as Apprise writes them; they often hold a password


class Cluster(Settings):
    address: str = Field(pattern=r"^((tcp|tls)://)?[^\s/@]+:\d+$")  # of a Dask scheduler
    timeout_seconds: float = Field(default=10, gt=0, le=3600)


class Config(Settings):
    title: str = "Daily report"
    database: str = Field(default="sqlite:///desk.db", repr=False)
    reports: str = "reports"
    currency: Currency = "USD"
    workers: int | None = Field(default=None, ge=1)
    schedule: Schedule = Schedule()
    alerts: Alerts = Alerts()
    mail: Mail = Mail()
    cluster: Cluster | None = None
    risk: Risk = Risk()
    fx: dict[Currency, ExchangeRate] = {}
    stress: dict[str, Stress] = {}
    series: dict[str, Series] = {}
    hedges: dict[str, Hedge] = {}
    holdings: dict[str, Holding] = {}
    signals: dict[str, Signal] = {}

    @property
    def entries(self) -> dict[str, Hedge | Holding | Signal]:
        return {**self.hedges, **self.holdings, **self.signals}

    @property
    def series_in_use(self) -> list[str]:
        return list(dict.fromkeys(name for entry in self.entries.values() for name in self.series_of(entry)))

    def series_of(self, entry: Hedge | Holding | Signal) -> list[str]:
        """All that its figures rest on."""
        rate = self.exchange_rate_of(entry)
        return [*entry.inputs.values(), *([rate.series] if rate else [])]

    def currency_of(self, entry: Hedge | Holding | Signal) -> str:
        return self.series[next(iter(entry.inputs.values()))].currency or self.currency

    def exchange_rate_of(self, entry: Hedge | Holding | Signal) -> ExchangeRate | None:
        return None if isinstance(entry, Signal) else self.fx.get(self.currency_of(entry))

    def entries_on(self, day: date) -> dict[str, Hedge | Holding | Signal]:
        """Those that have started."""
        return {name: entry for name, entry in self.entries.items() if (getattr(entry, "start", None) or day) <= day}

    def stress_on(self, day: date) -> dict[str, Stress]:
        """By name. A range of dates waits until it has ended."""
        return {name: stress for name, stress in sorted(self.stress.items()) if (stress.last or day) <= day}

    def cut_to(self, name: str) -> Self:
        """All that one entry needs and no secret, to be sent to a worker."""
        sections = {section: getattr(self, section) for section in ("hedges", "holdings", "signals")}
        only: dict[str, Any] = {
            section: {name: held[name]} if name in held else {} for section, held in sections.items()
        }
        (entry,) = (held[name] for held in only.values() if held)
        series = {each: self.series[each] for each in self.series_of(entry)}
        shared = {key: getattr(self, key) for key in ("currency", "schedule", "risk", "fx", "stress")}
        return self._defaults().model_copy(update={"series": series, **only, **shared})

    @classmethod
    @cache
    def _defaults(cls) -> Self:
        return cls.model_construct()

    def multiplier_of(self, hedge: str) -> float:
        multiplier = self.series[self.hedges[hedge].futures].multiplier
        assert multiplier is not None  # see _names_agree
        return multiplier

    def require_entries(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.entries:
                raise InputError(f"the config has no entry {name!r}. {suggest(name, list(self.entries))}")

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        taken = {TOTAL: "the desk's total"}
        for section in ("hedges", "holdings", "signals"):
            for name, entry in getattr(self, section).items():
                if not name.strip() or not name.isprintable():
                    raise ValueError(f"{section}.{name!r}: a name must be printable and not blank. Rename it.")
                if name in taken:
                    raise ValueError(f"{section}.{name}: that is already the name of {taken[name]}. Rename it.")
                taken[name] = f"an entry in [{section}]"
                for key, series in entry.inputs.items():
                    self._require_series(f"{section}.{name}.{key}", series)
        for currency, rate in self.fx.items():
            self._require_series(f"fx.{currency}.series", rate.series)
        for name, stress in self.stress.items():
            if not name.strip() or not name.isprintable():
                raise ValueError(f"stress.{name!r}: a name must be printable and not blank. Rename it.")
            for series in stress.shocks:
                self._require_series(f"stress.{name}.shocks_pct", series)
            if any(stress.shocks.get(rate.series, 0) <= -100 for rate in self.fx.values()):
                raise ValueError(f"stress.{name}.shocks_pct: an exchange rate cannot fall by 100%. Give less.")
        for name, hedge in self.hedges.items():
            if self.series[hedge.futures].multiplier is None:
                raise ValueError(
                    f"series.{hedge.futures}.multiplier is missing, and hedges.{name} trades this series. "
                    "Give the money that one contract gains when its price rises by 1."
                )
            # The ledger marks a fixed number of units, which splits and distributions would falsify.
            spot = self.series[hedge.spot]
            if (spot.has_events or spot.kind == "return") and any(size.quantity for size in (hedge, *hedge.changes)):
                raise ValueError(
                    f"hedges.{name}: {hedge.spot} has returns, distributions or splits, so a `quantity` of it has no "
                    "fixed meaning. Give `value`, and a new name if the hedge has been run."
                )
        return self

    @model_validator(mode="after")
    def _currencies_convert(self) -> Self:
        if self.currency in self.fx:
            raise ValueError(f"fx.{self.currency}: that is the desk's own `currency`. Remove it.")
        for name, hedge in self.hedges.items():
            spot, futures = (self.series[series].currency or self.currency for series in hedge.inputs.values())
            if spot != futures:
                raise ValueError(
                    f"hedges.{name}: {hedge.spot} is priced in {spot} and {hedge.futures} in {futures}. "
                    f"Supply the spot's prices in {futures}, and say so with its `currency`."
                )
        for name, position in (self.hedges | self.holdings).items():
            if (currency := self.currency_of(position)) not in (self.currency, *self.fx):
                raise ValueError(
                    f"{name} is priced in {currency}, and the desk adds up in {self.currency}. Add [fx.{currency}] "
                    f'with the `series` that prices one {currency} in {self.currency}, or set currency = "{currency}".'
                )
        return self

    def _require_series(self, key: str, series: str) -> None:
        if series not in self.series:
            raise ValueError(f"{key}: there is no [series.{series}]. {suggest(series, list(self.series))}")
