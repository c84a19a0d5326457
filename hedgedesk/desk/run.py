"""The run: read once, compute away from the database, write once."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Self

import pandas as pd

from hedgedesk.desk.config import Config, suggest
from hedgedesk.desk.day import decide_day
from hedgedesk.desk.ingest import Ingested, ingest
from hedgedesk.desk.prices import PricesAsOf
from hedgedesk.errors import InputError
from hedgedesk.report.page import write_report
from hedgedesk.store.database import Database
from hedgedesk.store.history import last_run_id, read_history
from hedgedesk.store.prices import StoredPrices
from hedgedesk.store.publish import publish
from hedgedesk.store.views import Day, read_day


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    day: Day
    changed: bool  # False if the same figures already stood
    report: Path | None
    report_error: str | None = None

    @property
    def sound(self) -> bool:
        return self.day.run["status"] == "ok" and not self.report_error


class Desk:
    """A config and its database, which is created if need be. Use it in a `with` statement."""

    def __init__(self, config: Config, folder: Path) -> None:
        self.config, self._folder = config, folder
        self._database = Database(config.database, folder)
        self._unreadable: dict[str, str] = {}
        self._stored = StoredPrices(config.series_in_use)

    def __enter__(self) -> Self:
        self._database.require_schema(create=True)
        return self

    def __exit__(self, *error: object) -> None:
        self._database.__exit__()

    def ingest(self) -> list[Ingested]:
        """Load every series' file. Runs that follow mark the users of an unreadable one as stale."""
        results = [ingest(self._database, name, series, self._folder) for name, series in self.config.series.items()]
        self._unreadable = {result.series: result.error for result in results if result.error}
        return results

    def price_dates(self, first: date = date.min, last: date = date.max) -> list[date]:
        """The dates from `first` to `last` on which a series in use has a price. There is at least one."""
        if not self.config.entries:
            raise InputError("the config has no hedge, holding or signal. Add one: `hedgedesk init` shows how.")
        with self._database.reading() as connection:
            self._stored.refresh(connection)
        dates = (
            pd.concat(quotes["date"] for quotes in self._stored.quotes.values()).drop_duplicates().sort_values().dt.date
        )
        if dates.empty:
            raise InputError("\n".join(["there are no usable prices.", *dict.fromkeys(self._unreadable.values())]))
        if within := [day for day in dates if first <= day <= min(last, self._latest_possible)]:
            return within
        asked = f"by {last}" if first == date.min else f"from {first} to {last}"
        raise InputError(f"there is no price {asked}. Choose within {dates.iloc[0]} to {dates.iloc[-1]}.")

    def run(self, as_of: date | None = None) -> Outcome:
        """Publish `as_of`, by default the newest price's date, and write its report."""
        return self._run(as_of, (), None)

    def refit(self, names: Collection[str], as_of: date | None = None, reason: str | None = None) -> Outcome:
        """A run that first refits `names`, or every entry if there are none."""
        for name in names:
            if name not in self.config.entries:
                raise InputError(f"the config has no entry {name!r}. {suggest(name, list(self.config.entries))}")
        return self._run(as_of, names or list(self.config.entries), reason)

    @property
    def _latest_possible(self) -> date:
        return self.config.schedule.today() + timedelta(1)  # a market further east may be a day ahead

    def _run(self, as_of: date | None, refit: Collection[str], reason: str | None) -> Outcome:
        if as_of and as_of > self._latest_possible:
            raise InputError(f"{as_of} is in the future. Choose today or an earlier date.")
        newest = self.price_dates(last=as_of or date.max)[-1]
        as_of = as_of or newest
        changed = self._publish(as_of, refit, reason)
        with self._database.reading() as connection:
            day = read_day(connection, as_of)
        try:
            return Outcome(day=day, changed=changed, report=write_report(day, self._folder / self.config.reports))
        except InputError as error:
            return Outcome(day=day, changed=changed, report=None, report_error=str(error))

    def _publish(self, as_of: date, refit: Collection[str], reason: str | None) -> bool:
        started_at = datetime.now(UTC)
        while True:
            with self._database.reading() as connection:
                self._stored.refresh(connection)
                history = read_history(connection, as_of, list(self.config.hedges))
            prices = PricesAsOf(as_of, self.config.series, self._stored.quotes, self._unreadable)
            publication = decide_day(self.config, as_of, prices, history, refit)
            if not publication.entries:
                raise InputError(f"no entry has started by {as_of}. Choose a later date, or change `start`.")
            # A refit with a reason goes on record even if it moves no figure.
            if publication == history.own and not reason:
                return False
            with self._database.writing() as connection:
                # If another run has published meanwhile, start again from what it left.
                if last_run_id(connection) == history.last_run_id:
                    kind = "refit" if refit else "run"
                    publish(
                        connection,
                        publication,
                        kind=kind,
                        reason=reason,
                        started_at=started_at,
                        last_load_id=self._stored.load_id,
                    )
                    return True
