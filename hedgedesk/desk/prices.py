"""The prices that one date may see, and whether they can be relied on."""

from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from hedgedesk.desk.config import Config
from hedgedesk.desk.series import Series
from hedgedesk.desk.slips import slip_of
from hedgedesk.errors import InputError
from hedgedesk.market.calendar import count_by, is_overdue
from hedgedesk.market.exposure import Exposure
from hedgedesk.market.funds import ADJUSTMENT, Events
from hedgedesk.market.futures import Futures, Roll
from hedgedesk.market.history import PriceHistory, price_history
from hedgedesk.market.quality import Finding
from hedgedesk.market.quotes import Quotes, as_table
from hedgedesk.market.suspects import Suspect


class Barred(str):
    """Why a source is refused, when its stored prices must not be traded on either."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Freshness:
    behind: bool  # a price is overdue, so nothing may be traded
    reasons: tuple[str, ...]  # why the row is stale; empty if it is not


@dataclass(frozen=True, kw_only=True, eq=False)
class _Known:
    """One series up to a date. It is checked on first use, and so by the worker that needs it."""

    name: str
    as_of: date
    settings: Series
    quotes: Quotes
    events: pd.DataFrame | None
    rulings: pd.DataFrame | None
    is_rate: bool
    unreadable: str | None

    @cached_property
    def history(self) -> PriceHistory:
        return price_history(
            self.quotes, events=self.fund, rulings=self.rulings, return_unit=self.settings.unit, is_rate=self.is_rate
        )

    @cached_property
    def fund(self) -> Events | None:
        rows = []
        if (stored := self.events) is not None:
            stored = stored[stored["kind"].isin(list(self.settings.event_columns))]
            rows = list(zip(stored["date"].dt.date, stored["kind"], stored["amount"], strict=True))
        return Events.known_by(self.as_of, rows, {split.date: split.ratio for split in self.settings.splits})

    @cached_property
    def held_up(self) -> Suspect | None:
        """What keeps its latest prices in quarantine."""
        usable = self.history.quotes
        until = usable["date"][-1].item() if len(usable) else date.min
        return next((suspect for suspect in self.history.suspects if suspect.first > until), None)

    @cached_property
    def usable(self) -> Quotes:
        name, quotes, held_up = self.name, self.history.quotes, self.held_up
        if not len(quotes) and held_up:
            raise InputError(f"every price of {name} is in quarantine: {held_up}.")
        if not len(quotes):
            raise InputError(self.unreadable or f"{name} has no price by {self.as_of}. Check its source.")
        if held_up and held_up.finding == Finding.FROZEN and quotes["date"][0] == quotes["date"][-1]:
            raise InputError(f"the price of {name} has never moved, so it has zero variance. Check its source.")
        return quotes

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        days = np.unique(self.usable["date"]) if self.usable["contract"][0] else self.usable["date"]
        return pd.DatetimeIndex(days.astype("datetime64[s]"), name="date", copy=False)

    @cached_property
    def prices(self) -> pd.Series:
        if self.usable["contract"][0]:
            raise InputError(f"{self.name} has a price for each contract, which serves only as a hedge's `futures`.")
        return pd.Series(self.usable["price"].astype(float), self.dates, name="price", copy=False)

    @cached_property
    def futures(self) -> Futures:
        return Futures(as_table(self.usable), Roll(**self.settings.roll.model_dump()))

    def is_overdue(self, dates: pd.DatetimeIndex) -> bool:
        return is_overdue(dates, self.as_of, calendar=self.settings.calendar, grace_days=self.settings.grace_days)


class PricesAsOf:
    """Every figure reads its prices through this class, which has dropped all that came later."""

    def __init__(
        self,
        as_of: date,
        config: Config,
        stored: Mapping[str, Quotes],
        unreadable: Mapping[str, str],
        events: Mapping[str, pd.DataFrame],
        rulings: Mapping[str, pd.DataFrame],
    ) -> None:
        rates = {signal.cash_rate for signal in config.signals.values()}
        self._known = {
            name: _Known(
                name=name,
                as_of=as_of,
                settings=config.series[name],
                quotes=quotes[: count_by(as_of, quotes["date"])],
                events=events.get(name),
                rulings=rulings.get(name),
                is_rate=name in rates,
                unreadable=unreadable.get(name),
            )
            for name, quotes in stored.items()
        }

    @property
    def names(self) -> list[str]:
        return list(self._known)

    def cut_to(self, names: Collection[str]) -> Self:
        """Only these series, to be sent to a worker. Cuts that travel together share the work on a series."""
        cut = copy(self)
        cut._known = {name: self._known[name] for name in names}
        return cut

    def series(self, name: str) -> pd.Series:
        """Total returns, scaled to end at the latest printed price. A file of returns is compounded from 100."""
        known = self._known[name]
        prices = known.prices
        if np.count_nonzero((latest := known.usable["price"][-250:]) < 0) > 0.15 * len(latest):
            raise InputError(
                f'many figures of {name} are negative, so they look like returns. Set kind = "return" and `unit`.'
            )
        return prices

    def units(self, name: str, exposure: Exposure) -> float:
        """The units held today, with distributions reinvested. Times the last price, they give the value."""
        known, units = self._known[name], exposure.units(self.series(name))
        if exposure.value is not None:
            return units
        if known.settings.kind == "return":
            raise InputError(f"{name} holds returns, so it has no price for a `quantity`. Give `value`.")
        if (events := known.events) is not None:
            # Later ones count too: they only undo what the vendor has since done to this date's price.
            since = (events["kind"] == ADJUSTMENT) & (events["date"] > pd.Timestamp(exposure.start))
            units *= float(events["amount"].to_numpy()[since.to_numpy()].prod())
        return units * known.history.units_from_one(exposure.start)

    def rates(self, name: str) -> pd.Series:
        if self._known[name].settings.kind == "return":
            raise InputError(f"{name} holds returns, and a cash rate is in percent a year. Supply that.")
        return self._known[name].prices

    def futures(self, name: str) -> Futures:
        return self._known[name].futures

    def history(self, name: str) -> PriceHistory:
        return self._known[name].history

    def slip(self, name: str) -> str:
        """The alert on its doubtful prices. Empty if there is none."""
        known = self._known[name]
        return slip_of(
            name, known.quotes["date"], known.history.suspects, known.fund, returns=bool(known.settings.unit)
        )

    def freshness(self, *names: str) -> Freshness:
        late = []
        for name in names:
            known = self._known[name]
            dates, suspect = known.dates, known.held_up
            if suspect and suspect.finding == Finding.FROZEN:
                late.append(f"the price of {name} has not moved since {dates[-1]:%Y-%m-%d}. Check its source.")
            elif suspect:
                late.append(f"the prices of {name} from {suspect.first} are in quarantine. Its own alert says why.")
            elif known.is_overdue(dates):
                late.append(
                    f"the last price of {name} is from {dates[-1]:%Y-%m-%d}. Load newer prices and run again, or "
                    "set the series' `calendar` or `grace_days` if none was due."
                )
        unreadable = [why for name in names if (why := self._known[name].unreadable)]
        return Freshness(bool(late) or any(isinstance(why, Barred) for why in unreadable), (*unreadable, *late))

    def drifted_apart(self, common: pd.DatetimeIndex, *names: str) -> bool:
        """Whether series that are each up to date have not shared a date for longer than any of them may be late."""
        return all(self._known[name].is_overdue(common) for name in names)

    def is_behind(self, name: str) -> bool:
        try:
            return self.freshness(name).behind
        except InputError:  # it has no usable price at all
            return True
