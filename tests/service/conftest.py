from contextlib import ExitStack
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from hedgedesk.desk.config_file import read_config
from hedgedesk.service.jobs import Jobs
from tests.desks import HEDGE, HOLDING

SCHEDULE = '[schedule]\ntimezone = "America/New_York"\ndaily_at = "18:00"\nwait_minutes = 120\n'


class Clock:
    def set(self, day, time):
        self.now = datetime.fromisoformat(f"{day}T{time}").replace(tzinfo=ZoneInfo("America/New_York"))

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def start(clock):
    """Starts a service's jobs on a desk. `jobs.at(day, time)` makes a round at that moment in New York."""
    with ExitStack() as stack:

        def start(desk, book=HEDGE + HOLDING):
            desk.configure(SCHEDULE + book)
            database = stack.enter_context(desk.database())
            database.require_schema(create=True)
            jobs = Jobs(read_config(desk.path), desk.path, database, clock)
            jobs.at = lambda day, time: (clock.set(day, time), jobs.round())
            return jobs

        yield start
