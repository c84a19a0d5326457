"""Prices in the database. A correction is a new revision, and the old one stays."""

import json
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import ARRAY, Connection, Table, Text, cast, func, literal, select

from hedgedesk.market.calendar import every_date, is_overdue
from hedgedesk.market.history import ruled
from hedgedesk.market.quotes import QUOTE, Quotes, as_quotes
from hedgedesk.store.price_tables import fund_events, loads, price_packs, price_rulings, prices
from hedgedesk.store.records import Notice
from hedgedesk.store.tables import in_batches


@dataclass(frozen=True, slots=True, kw_only=True)
class Load:
    """One reading of a series' source."""

    series: str
    origin: str
    digest: str
    file_notes: tuple[str, ...]
    line_ended: bool


class Loaded(NamedTuple):
    """A series' quotes as one of its loads left them."""

    load_id: int
    quotes: Quotes


def last_loads(connection: Connection, names: Collection[str]) -> dict[str, Load]:
    """One look-up a series, however many loads it has had."""
    # The names go as one array. As rows of VALUES, they would take longer to compile than to look up.
    if connection.dialect.name == "sqlite":
        wanted = func.json_each(json.dumps(list(names))).table_valued("value")
    else:
        wanted = func.unnest(literal(list(names), ARRAY(Text))).table_valued("value").render_derived()
    own = loads.alias()
    latest = select(func.max(own.c.id)).where(own.c.series == wanted.c.value).scalar_subquery()
    query = select(loads).where(loads.c.id.in_(select(latest).select_from(wanted)))
    return {
        row.series: Load(
            series=row.series,
            origin=row.origin,
            digest=row.digest,
            file_notes=tuple(json.loads(row.file_notes)),
            line_ended=row.line_ended,
        )
        for row in connection.execute(query)
    }


def last_load_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(loads.c.id))) or 0


def loaded_since(connection: Connection, load_id: int) -> dict[str, int]:
    """The series that have a later load, each with the id of its last."""
    query = select(loads.c.series, loads.c.id).where(loads.c.id > load_id).order_by(loads.c.id)
    return dict(connection.execute(query).all())


def read_quotes(connection: Connection, names: Collection[str]) -> dict[str, Quotes]:
    """Of each series, the revisions in force."""
    packs, query = defaultdict(list), select(price_packs).order_by(*price_packs.primary_key)
    for some in in_batches(names):
        for name, _, pack in connection.execute(query.where(price_packs.c.series.in_(some))):
            packs[name].append(pack)
    return {
        name: np.frombuffer(b"".join(packs.pop(name)), QUOTE) if name in packs else quotes_from_rows(connection, name)
        for name in names
    }


def read_events(connection: Connection, series: str) -> pd.DataFrame:
    """The date, kind and amount of each distribution and split in force."""
    return _in_force(connection, fund_events, series, "kind", "amount")


def read_rulings(connection: Connection) -> dict[str, pd.DataFrame]:
    """By series, oldest first: the date, contract and price, whether it was `accepted`, who, reason and `ruled_at`."""
    query = select(price_rulings, loads.c.loaded_at.label("ruled_at")).join(loads)
    rows = connection.execute(query.order_by(loads.c.id, price_rulings.c.date, price_rulings.c.contract)).mappings()
    table = pd.DataFrame(map(dict, rows))
    if table.empty:
        return {}
    return dict(iter(table.drop(columns="load_id").astype({"date": "datetime64[s]"}).groupby("series")))


def notices_since(connection: Connection, load_id: int) -> tuple[Notice, ...]:
    rows = connection.execute(select(loads.c.series, loads.c.notices).where(loads.c.id > load_id).order_by(loads.c.id))
    return tuple(Notice(series, message) for series, notices in rows for message in json.loads(notices))


class StoredPrices:
    """The prices of some series, each read again only when it has been loaded: a replay reads them once."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self.quotes: dict[str, Quotes] = {}
        self.events: dict[str, pd.DataFrame] = {}
        self.rulings: dict[str, pd.DataFrame] = {}
        self.dates: list[date] = []  # on which any has a price
        self.load_id = -1
        self._committed: dict[str, Loaded] = {}

    def take(self, committed: dict[str, Loaded]) -> None:
        """What this process has just loaded. `refresh` need not read it back, unless another load has followed."""
        self._committed |= {name: committed[name] for name in committed.keys() & self._names}

    def refresh(self, connection: Connection) -> None:
        load_id = last_load_id(connection)
        if load_id == self.load_id:
            return
        loaded = loaded_since(connection, self.load_id) if self.quotes else {}
        due = [name for name in self._names if name in loaded or name not in self.quotes]
        funds = set(connection.scalars(select(fund_events.c.series).distinct()))
        self.quotes = self.quotes | self._current(connection, due)
        self.events = self.events | {name: read_events(connection, name) for name in due if name in funds}
        self.rulings = read_rulings(connection)
        days = (_run_dates(quotes, self.rulings.get(name)) for name, quotes in self.quotes.items())
        self.dates = every_date(days).tolist()
        self.load_id = load_id

    def _current(self, connection: Connection, names: list[str]) -> dict[str, Quotes]:
        committed, self._committed = self._committed, {}
        last = loaded_since(connection, min(each.load_id for each in committed.values()) - 1) if committed else {}
        known = {name: each.quotes for name, each in committed.items() if last.get(name) == each.load_id}
        known |= read_quotes(connection, [name for name in names if name not in known])
        return {name: known[name] for name in names}


def _run_dates(quotes: Quotes, rulings: pd.DataFrame | None) -> np.ndarray:
    """A rejected price keeps its date, so that the day is restated, unless it lies well ahead of all the others."""
    dates = quotes["date"]
    if rulings is None or not len(kept := np.flatnonzero(~ruled(quotes, rulings)[1])):
        return dates
    for row in range(kept[-1] + 1, len(dates)):
        eve = pd.Timestamp(dates[row]).date() - timedelta(days=1)
        if is_overdue(pd.DatetimeIndex(np.unique(dates[:row])), eve, calendar=None, grace_days=1):
            return dates[:row]
    return dates


def quotes_from_rows(connection: Connection, series: str) -> Quotes:
    return as_quotes(_in_force(connection, prices, series, "contract", "price"))


def _in_force(connection: Connection, table: Table, series: str, label: str, figure: str) -> pd.DataFrame:
    query = (
        # NumPy parses dates from text many times faster than it converts date objects.
        select(cast(table.c.date, Text), table.c[label], table.c[figure])
        .where(table.c.series == series)
        .order_by(table.c.date, table.c[label], table.c.load_id)
    )
    with connection.execute(query) as result:
        # The driver's own tuples: wrapping each in a Row would double the time of reading a book.
        rows = np.array(result.cursor.fetchall(), [("date", "M8[s]"), ("label", object), ("figure", float)])
    dates, names, figures = rows["date"], rows["label"], rows["figure"]
    kept = ~np.isnan(figures)
    kept[:-1] &= (dates[:-1] != dates[1:]) | (names[:-1] != names[1:])
    return pd.DataFrame({"date": dates[kept], label: pd.array(names[kept], "str"), figure: figures[kept]})
