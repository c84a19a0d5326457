"""A small desk on simulated prices, in a scratch folder."""

from contextlib import contextmanager
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from hedgedesk.desk.config_file import read_config
from hedgedesk.desk.run import Desk
from hedgedesk.store.database import Database
from hedgedesk.store.views import read_view
from tests.simulated import gjr_returns, prices_from

DATES = pd.bdate_range("2021-01-04", "2023-06-30")
# A week in which the hedge is refitted on Wednesday and rolls on Friday.
MON, TUE, WED, THU, FRI = WEEK = [date(2023, 3, day) for day in range(6, 11)]

HEDGE = """
[series.oil]
source = "spot.csv"
[series.cl]
source = "futures.csv"
multiplier = 1000
[hedges.tank]
spot = "oil"
futures = "cl"
quantity = 500_000
model = "mrs1"
cost_bp = 2
"""
HOLDING = """
[series.nav]
source = "fund.csv"
[holdings.fund]
series = "nav"
value = 1_000_000
"""
SIGNAL = """
[series.index]
source = "fund.csv"
[signals.market]
series = "index"
"""


@cache
def _market():
    level = pd.Series(prices_from(1.5 * gjr_returns(len(DATES), seed=1).to_numpy(), 60), DATES)
    spot = level * np.exp(gjr_returns(len(DATES), seed=2, mu=0).to_numpy() / 300)
    # Each contract trades to the 20th of the month before delivery, 50 cents above the one before it.
    rows = []
    for day, price in level.items():
        for ahead in (1, 2) if day.day <= 20 else (2, 3):
            month = day.to_period("M") + ahead
            rows.append((day, str(month), price + (month.start_time - day).days / 60))
    futures = pd.DataFrame(rows, columns=["date", "contract", "price"]).set_index("date")
    fund = pd.Series(prices_from(gjr_returns(len(DATES), seed=3).to_numpy()), DATES)
    return {"spot": spot.to_frame("price"), "futures": futures, "fund": fund.to_frame("price")}


def prices(name):
    return _market()[name].round(2).rename_axis("date")


class TestDesk:
    __test__ = False

    def __init__(self, folder, config=HEDGE + HOLDING, url="sqlite:///desk.db", until=None):
        self.folder, self.url, self.path = folder, url, folder / "desk.toml"
        folder.mkdir(parents=True)
        self.configure(config)
        self.deliver(until)

    def configure(self, text):
        self.path.write_text(f'database = "{self.url}"\n{text}', encoding="utf-8")

    def deliver(self, until, *names):
        """Write the price files as they stood on a date."""
        for name in names or _market():
            self.write(name, prices(name).loc[: until and str(until)])

    def write(self, name, table):
        table.to_csv(self.folder / f"{name}.csv")

    def database(self):
        return Database(self.url, self.folder)

    @contextmanager
    def open(self):
        with self.database() as database:
            desk = Desk(read_config(self.path), self.folder, database)
            desk.ingest()
            yield desk

    def run(self, *dates):
        with self.open() as desk:
            return [desk.run(day) for day in dates or [None]][-1]

    def view(self, view, **filters):
        with self.database() as database, database.reading() as connection:
            return pd.DataFrame(read_view(connection, view, **filters))

    def sql(self, query):
        with self.database() as database, database.writing() as connection:
            result = connection.exec_driver_sql(query)
            return result.all() if result.returns_rows else None

    def alerts(self, name, day=None):
        rows = self.view("alerts", name=name, first=day, last=day)
        return " ".join(rows.get("message", []))

    def figures(self):
        """All that two desks must agree on."""
        views = ("hedge_positions", "orders", "risk_forecasts", "signals")
        return {view: self.view(view).drop(columns="run_id", errors="ignore").to_csv() for view in views}
