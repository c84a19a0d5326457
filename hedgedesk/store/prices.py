"""Prices in the database. A correction is a new revision, and the old one stays."""

import json
from dataclasses import dataclass
from datetime import datetime

import pandas as pd
from sqlalchemy import Connection, Text, cast, func, select

from hedgedesk.store.records import Notice
from hedgedesk.store.tables import loads, prices


@dataclass(frozen=True, slots=True, kw_only=True)
class Load:
    """One reading of a series' file."""

    series: str
    origin: str
    digest: str
    file_notes: tuple[str, ...]


def last_load(connection: Connection, series: str) -> Load | None:
    row = connection.execute(select(loads).where(loads.c.series == series).order_by(loads.c.id.desc()).limit(1)).first()
    if row is None:
        return None
    return Load(series=series, origin=row.origin, digest=row.digest, file_notes=tuple(json.loads(row.file_notes)))


def last_load_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(loads.c.id))) or 0


def add_load(connection: Connection, load: Load, changed: pd.DataFrame, notices: list[str], now: datetime) -> None:
    """Store the `changed` dates, contracts and prices. A missing price withdraws the stored one."""
    load_id = connection.scalar(
        loads.insert().returning(loads.c.id),
        {
            "series": load.series,
            "loaded_at": now,
            "origin": load.origin,
            "digest": load.digest,
            "file_notes": json.dumps(load.file_notes),
            "notices": json.dumps(notices),
        },
    )
    values = changed["price"].astype(object).where(changed["price"].notna(), None)
    rows = [
        {"series": load.series, "date": day, "contract": contract, "load_id": load_id, "price": price}
        for day, contract, price in zip(changed["date"].dt.date, changed["contract"].tolist(), values, strict=True)
    ]
    if rows:
        connection.execute(prices.insert(), rows)


def read_prices(connection: Connection, series: str) -> pd.DataFrame:
    """The date, contract and price of each revision in force, sorted in that order."""
    rows = connection.execute(
        # pandas parses dates from text many times faster than it converts date objects.
        select(cast(prices.c.date, Text), prices.c.contract, prices.c.price)
        .where(prices.c.series == series)
        .order_by(prices.c.date, prices.c.contract, prices.c.load_id)
    ).all()
    table = pd.DataFrame(rows, columns=["date", "contract", "price"])
    table = table.astype({"date": "datetime64[s]", "contract": str, "price": float})
    return table.drop_duplicates(["date", "contract"], keep="last").dropna(ignore_index=True)


def notices_since(connection: Connection, load_id: int) -> tuple[Notice, ...]:
    rows = connection.execute(select(loads.c.series, loads.c.notices).where(loads.c.id > load_id).order_by(loads.c.id))
    return tuple(Notice(series, message) for series, notices in rows for message in json.loads(notices))


class StoredPrices:
    """The prices of some series, read again only when something has been loaded: a replay reads them once."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self.quotes: dict[str, pd.DataFrame] = {}
        self.load_id = -1

    def refresh(self, connection: Connection) -> None:
        load_id = last_load_id(connection)
        if load_id != self.load_id:
            self.quotes = {name: read_prices(connection, name) for name in self._names}
            self.load_id = load_id
