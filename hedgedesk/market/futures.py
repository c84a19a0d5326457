"""Futures by contract: which one to hold, and price changes that never span two of them."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

# The `contract` of a file with a single nearest-contract column.
UNNAMED = ""

# A contract counts as listed for this many price dates after a quote, so that one missing price
# does not send a roll into the month beyond it.
_RECENT = 5


@dataclass(frozen=True, slots=True)
class Roll:
    """Leave a contract from this `day` of the month that lies `months_before` its delivery month."""

    months_before: int = 1
    day: int = 10

    def date_for(self, contract: str) -> date:
        if contract == UNNAMED:
            return date.max
        year, month = divmod(12 * int(contract[:4]) + int(contract[5:]) - 1 - self.months_before, 12)
        return date(year, month + 1, self.day)


class Futures:
    """The prices of one product. `quotes` has a date, contract and price a row, sorted that way."""

    def __init__(self, quotes: pd.DataFrame, roll: Roll) -> None:
        self._quotes, self.roll = quotes, roll
        self.dates = pd.DatetimeIndex(quotes["date"].unique())
        self._closes: dict[str, pd.Series] = {}

    @classmethod
    def nearest(cls, prices: pd.Series) -> "Futures":
        return cls(pd.DataFrame({"date": prices.index, "contract": UNNAMED, "price": prices.to_numpy()}), Roll())

    def prices(self, contract: str) -> pd.Series:
        # A back-test asks for the same contract thousands of times.
        if contract not in self._closes:
            self._closes[contract] = self._quotes[self._quotes["contract"] == contract].set_index("date")["price"]
        return self._closes[contract]

    def next_contract(self, day: pd.Timestamp) -> str | None:
        """The nearest listed contract whose roll date is still ahead. It may have no price on `day`."""
        first = self.dates[max(self.dates.searchsorted(day, "right") - _RECENT, 0)]
        dates = self._quotes["date"]
        listed = set(self._quotes["contract"].iloc[dates.searchsorted(first) : dates.searchsorted(day, "right")])
        return min((name for name in listed if self.roll.date_for(name) > day.date()), default=None)

    @cached_property
    def front(self) -> pd.DataFrame:
        """By date, the `contract` that the roll rule prefers among those priced, and its `price`."""
        return self._preferred(self._quotes).set_index("date")

    def changes(self, dates: pd.DatetimeIndex) -> pd.DataFrame:
        """What one unit, rolled by the rule, made from each of `dates` to the next.

        By the later date: the `change`, and the price at the `start`. A span is left out if it holds a
        day on which no contract can be followed.
        """
        steps = self._steps
        rows = self.dates.get_indexer(dates)
        change = steps["change"].to_numpy()
        whole = np.diff(np.concatenate([[0], np.isnan(change).cumsum()])[rows]) == 0
        # Summed span by span, so that a change does not depend on the history before it.
        total = np.add.reduceat(change, rows)[:-1]
        return pd.DataFrame({"start": steps["price"].to_numpy()[rows[:-1]], "change": total}, dates[1:])[whole]

    @cached_property
    def _steps(self) -> pd.DataFrame:
        """By date, the `price` of the contract followed overnight, and its `change` to the next date."""
        quotes = self._quotes.assign(row=self.dates.get_indexer(self._quotes["date"]))
        later = quotes.groupby("contract", sort=False)[["price", "row"]].shift(-1)
        followed = quotes.assign(change=later["price"] - quotes["price"])[later["row"] == quotes["row"] + 1]
        return self._preferred(followed).set_index("date").reindex(self.dates)

    def _preferred(self, quotes: pd.DataFrame) -> pd.DataFrame:
        """One row a date: the first contract that is not yet due to roll, else the last."""
        codes, contracts = pd.factorize(quotes["contract"])
        rolls = np.array([self.roll.date_for(name) for name in contracts], dtype="datetime64[D]")
        ahead = rolls[codes] > quotes["date"].to_numpy().astype("datetime64[D]")
        return quotes[ahead | ~quotes["date"].duplicated(keep="last")].drop_duplicates("date")
