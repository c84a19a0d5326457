"""The run: read once, compute away from the database, write once."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd

from hedgedesk.desk.config import Config
from hedgedesk.desk.day import decide_day
from hedgedesk.desk.delivery import Ingested
from hedgedesk.desk.fills import Recorded, record_fills
from hedgedesk.desk.ingest import ingest
from hedgedesk.desk.notify import messages_of, notify
from hedgedesk.desk.prices import PricesAsOf
from hedgedesk.desk.timetable import Timetable
from hedgedesk.desk.workers import Workers
from hedgedesk.errors import InputError
from hedgedesk.models.jobs import Step
from hedgedesk.report.files import write_report
from hedgedesk.store import runs
from hedgedesk.store.database import Database
from hedgedesk.store.history import read_history
from hedgedesk.store.prices import StoredPrices
from hedgedesk.store.publish import publish
from hedgedesk.store.runs import Request
from hedgedesk.store.views import Day, read_day

Clock = Callable[[], datetime]


def system_clock() -> datetime:
    return datetime.now(UTC)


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
    """A config, the folder that its paths start from, and its database, which is set up if it is empty."""

    def __init__(
        self,
        config: Config,
        folder: Path,
        database: Database,
        clock: Clock = system_clock,
        workers: Workers | None = None,
    ) -> None:
        database.require_schema(create=True)
        self.config, self._folder, self._database, self._clock = config, folder, database, clock
        self._stored = StoredPrices(config.series_in_use)
        self.workers = workers or Workers(config)
        self.unreadable: dict[str, str] = {}
        self.progress: Step = lambda done, total: None  # is told how many of a run's entries are decided

    def ingest(self) -> list[Ingested]:
        """Load every series' source. Runs that follow mark the users of an unreadable one as stale."""
        results = ingest(
            self._database,
            self.config.series,
            self._folder,
            self._clock,
            latest=self._latest_possible,
            keep=self._stored.take,
        )
        self.unreadable = {result.series: result.error for result in results if result.error}
        return results

    def price_dates(self, first: date = date.min, last: date = date.max) -> list[date]:
        """The dates from `first` to `last` on which a series in use has a price. There is at least one."""
        if not self.config.entries:
            raise InputError("the config has no hedge, holding or signal. Add one: `hedgedesk init` shows how.")
        self._refresh()
        if not (dates := self._stored.dates):
            raise InputError("\n".join(["there are no usable prices.", *dict.fromkeys(self.unreadable.values())]))
        if first > last:
            raise InputError(f"{first} is after {last}. Give the earlier date first.")
        last = min(last, self._latest_possible)
        if within := [day for day in dates if first <= day <= last]:
            return within
        asked = f"by {last}" if first == date.min else f"from {first} to {last}"
        raise InputError(f"there is no price {asked}. Choose within {dates[0]} to {dates[-1]}.")

    def prices(self, as_of: date) -> PricesAsOf:
        self._refresh()
        return self._prices_as_of(as_of)

    def record_fills(self, trades: pd.DataFrame, path: Path) -> dict[str, Recorded]:
        prices = self.prices(self.price_dates()[-1])
        return record_fills(trades, path, self.config, prices, self._database, self._clock())

    def refit(self, names: Collection[str], as_of: date | None = None, reason: str | None = None) -> Outcome:
        """A run that first refits `names`, or every entry if there are none."""
        return self.run(as_of, Request(kind="refit", requested_at=self._clock(), names=tuple(names), reason=reason))

    def run(self, as_of: date | None = None, request: Request | None = None) -> Outcome:
        """Publish `as_of`, by default the newest price's date, and write its report."""
        request = request or Request(kind="run", requested_at=self._clock())
        self.config.require_entries(request.names)
        if as_of and as_of > self._latest_possible:
            raise InputError(f"{as_of} is in the future. Choose today or an earlier date.")
        self.workers.expect(len(self.config.entries))
        newest = self.price_dates(last=as_of or date.max)[-1]
        as_of = as_of or newest
        changed = self._publish(as_of, request)
        with self._database.reading() as connection:
            day = read_day(connection, as_of)
        try:
            return Outcome(day=day, changed=changed, report=self.report(day))
        except InputError as error:
            return Outcome(day=day, changed=changed, report=None, report_error=str(error))

    def report(self, day: Day) -> Path:
        return write_report(self._database, day, self._folder / self.config.reports, self.workers.aside)

    def notify(self, day: Day) -> None:
        """Send the new alerts of `day`, unless a later date has made them history."""
        with self._database.reading() as connection:
            is_current = runs.last_date(connection) == day.as_of
        if is_current:
            notify(self._database, self.config.alerts.urls, "run", f"{day.title}: {day.as_of}", messages_of(day))

    @property
    def _latest_possible(self) -> date:
        return Timetable(self.config).latest_date(self._clock())

    def _refresh(self) -> None:
        with self._database.reading() as connection:
            self._stored.refresh(connection)

    def _prices_as_of(self, as_of: date) -> PricesAsOf:
        stored = self._stored
        return PricesAsOf(as_of, self.config, stored.quotes, self.unreadable, stored.events, stored.rulings)

    def _publish(self, as_of: date, request: Request) -> bool:
        while True:
            with self._database.reading() as connection:
                if request.run_id and request not in runs.queued(connection):
                    return False  # another service has carried it out
                self._stored.refresh(connection)
                history = read_history(connection, as_of, list(self.config.hedges))
            prices = self._prices_as_of(as_of)
            publication = decide_day(self.config, as_of, prices, history, request, self.workers, self.progress)
            if not publication.entries:
                raise InputError(f"no entry has started by {as_of}. Choose a later date, or change `start`.")
            # A refit that was queued, or has a reason, goes on record even if it moves no figure.
            if publication == history.own and not (request.reason or request.run_id):
                return False
            with self._database.writing() as connection:
                # If another run has published meanwhile, start again from what it left.
                if runs.last_serial(connection) == history.serial:
                    publish(connection, publication, request, self._stored.load_id, self._clock())
                    return True
