"""Where the desk stands: what has run, whether it is overdue, and what comes next."""

from dataclasses import dataclass
from datetime import date, datetime

from hedgedesk.desk.config import Config
from hedgedesk.desk.timetable import Timetable
from hedgedesk.store import runs
from hedgedesk.store.database import Database


@dataclass(frozen=True, slots=True, kw_only=True)
class Standing:
    last_date: date | None
    last_good_date: date | None  # the newest with any figure from fresh prices
    expected_date: date
    queued_refits: int
    next_run_at: datetime
    next_refit_at: datetime

    @property
    def overdue(self) -> str | None:
        """Why the figures are too old to rely on, if they are."""
        if self.last_good_date is None:
            return "no run has published a figure from fresh prices yet."
        if self.last_good_date < self.expected_date:
            return f"the figures are old: the last good run is for {self.last_good_date}. Check that prices arrive."
        return None


def read_standing(config: Config, database: Database, now: datetime) -> Standing:
    timetable = Timetable(config)
    due = timetable.last_due(now)
    with database.reading() as connection:
        return Standing(
            last_date=runs.last_date(connection),
            last_good_date=runs.last_good_date(connection),
            expected_date=timetable.expected(now),
            queued_refits=len(runs.queued(connection)),
            next_run_at=timetable.due_at(timetable.next_trading_day(due)).astimezone(timetable.zone),
            next_refit_at=timetable.due_at(timetable.next_refit(due)).astimezone(timetable.zone),
        )
