"""When each date is to be run. Pure arithmetic on the schedule: the database says what has been."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from hedgedesk.desk.config import Config
from hedgedesk.market.calendar import is_trading_day


class Timetable:
    def __init__(self, config: Config) -> None:
        self._schedule, self.zone = config.schedule, ZoneInfo(config.schedule.timezone)
        self._calendars = {config.series[name].calendar for name in config.series_in_use} or {None}

    def today(self, now: datetime) -> date:
        return now.astimezone(self.zone).date()

    def latest_date(self, now: datetime) -> date:
        """The last that is not in the future. A market further east may be a day ahead."""
        return self.today(now) + timedelta(1)

    def due_at(self, day: date) -> datetime:
        """In UTC, so that adding minutes means the same on the night when the clocks change."""
        local = datetime.combine(day + timedelta(self._schedule.days_after), self._schedule.daily_at, self.zone)
        return local.astimezone(UTC)

    def deadline(self, day: date) -> datetime:
        """Until then the run waits for late prices."""
        return self.due_at(day) + timedelta(minutes=self._schedule.wait_minutes)

    def overdue_at(self, day: date) -> datetime:
        """A service that was up has published by then: one retry finds the deadline passed, and one is to spare."""
        return self.deadline(day) + 2 * timedelta(minutes=self._schedule.retry_minutes)

    def last_due(self, now: datetime) -> date:
        day = self.today(now)
        while self.due_at(day) > now:
            day -= timedelta(1)
        return day

    def last_trading_day(self, day: date) -> date:
        while not self._trades(day):
            day -= timedelta(1)
        return day

    def next_trading_day(self, day: date) -> date:
        """The first one after `day`."""
        day += timedelta(1)
        return day if self._trades(day) else self.next_trading_day(day)

    def expected(self, now: datetime) -> date:
        """The newest date that must have been published by `now`."""
        day = self.last_trading_day(self.last_due(now))
        while self.overdue_at(day) > now:
            day = self.last_trading_day(day - timedelta(1))
        return day

    def next_refit(self, day: date) -> date:
        """The first trading day of the refit week that follows `day`'s."""
        return self.next_trading_day(self._schedule.last_refit_day(day) + timedelta(6))

    def _trades(self, day: date) -> bool:
        return any(is_trading_day(day, calendar) for calendar in self._calendars)
