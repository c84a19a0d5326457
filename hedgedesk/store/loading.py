"""Writing prices. A statement serves all the series of a transaction: one for each would take most of a day's load."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Table, bindparam, select

from hedgedesk.market.quotes import Quotes, joined
from hedgedesk.store.price_tables import fund_events, loads, price_packs, price_rulings, prices
from hedgedesk.store.prices import Load, Loaded, last_loads, quotes_from_rows
from hedgedesk.store.tables import in_batches, insert_columns

_IN_A_PACK = 500  # quotes


@dataclass(frozen=True, slots=True, kw_only=True)
class Update:
    """What a load changes in its series."""

    load: Load
    stored: Quotes
    changed: Quotes  # a missing figure withdraws the stored one
    events: pd.DataFrame | None = None  # those that have changed
    notices: tuple[str, ...] = ()

    @property
    def appends(self) -> bool:
        return bool((self.changed["date"][:1] > self.stored["date"][-1:]).all())


def add_loads(connection: Connection, updates: Sequence[Update], now: datetime) -> dict[str, Loaded]:
    """At most one for each series. Returns the quotes that are then in force."""
    if not updates:
        return {}
    ids = _record(connection, {update.load: update.notices for update in updates}, now)
    by_name = {update.load.series: update for update in updates}
    changed = {name: update for name, update in by_name.items() if len(update.changed)}
    _add_rows(connection, prices, ids, {name: update.changed for name, update in changed.items()})
    events = {name: update.events for name, update in by_name.items() if update.events is not None}
    _add_rows(
        connection, fund_events, ids, {name: _records(events[name][["date", "kind", "amount"]]) for name in events}
    )
    in_force = _repack(connection, changed)
    return {name: Loaded(ids[name], in_force.get(name, update.stored)) for name, update in by_name.items()}


def add_rulings(connection: Connection, series: str, rulings: pd.DataFrame, notice: str, now: datetime) -> None:
    """Rulings change the prices in force, so they count as a load, of the source as it last was."""
    ids = _record(connection, {last_loads(connection, [series])[series]: (notice,)}, now)
    _add_rows(connection, price_rulings, ids, {series: _records(rulings)})


def _record(connection: Connection, notices: Mapping[Load, tuple[str, ...]], now: datetime) -> dict[str, int]:
    """Each series' new load id."""
    rows = [
        {
            "series": load.series,
            "loaded_at": now,
            "origin": load.origin,
            "digest": load.digest,
            "file_notes": json.dumps(load.file_notes),
            "notices": json.dumps(news),
            "line_ended": load.line_ended,
        }
        for load, news in notices.items()
    ]
    return dict(connection.execute(loads.insert().returning(loads.c.series, loads.c.id), rows).all())


def _records(table: pd.DataFrame) -> np.ndarray:
    return np.asarray(table.to_records(index=False))


def _add_rows(connection: Connection, table: Table, ids: dict[str, int], by_series: dict[str, np.ndarray]) -> None:
    """Each series' rows are a structured array, whose fields are columns of the table."""
    if not (by_series := {name: rows for name, rows in by_series.items() if len(rows)}):
        return
    names = [name for name, rows in by_series.items() for _ in range(len(rows))]
    columns: dict[str, list[Any]] = {"series": names, "load_id": [ids[name] for name in names]}
    for field in next(iter(by_series.values())).dtype.names or ():
        values = np.concatenate([rows[field] for rows in by_series.values()])
        if field == "date":
            columns[field] = np.datetime_as_string(values, "D").tolist()
        elif values.dtype.kind == "S":
            columns[field] = values.astype(str).tolist()
        else:
            columns[field] = np.where(pd.isna(values), np.array(None), values).tolist()
    insert_columns(connection, table, columns)


def _repack(connection: Connection, updates: dict[str, Update]) -> dict[str, Quotes]:
    """Later dates are appended. After any other change the packs are made anew from the rows."""
    if not updates:
        return {}
    series, number = price_packs.c.series, price_packs.c.number
    query = select(series).where(number == 0)
    packed = {name for some in in_batches(updates) for name in connection.scalars(query.where(series.in_(some)))}
    in_force, outdated, packs = {}, [], list[dict[str, Any]]()
    for name, update in updates.items():
        appends = update.appends
        quotes = in_force[name] = (
            joined(update.stored, update.changed) if appends else quotes_from_rows(connection, name)
        )
        first = len(update.stored) // _IN_A_PACK if appends and name in packed else 0
        outdated.append({"name": name, "first": first})
        packs += [
            {"series": name, "number": each, "quotes": quotes[each * _IN_A_PACK :][:_IN_A_PACK].tobytes()}
            for each in range(first, len(quotes) // _IN_A_PACK + 1)
        ]
    connection.execute(price_packs.delete().where(series == bindparam("name"), number >= bindparam("first")), outdated)
    connection.execute(price_packs.insert(), packs)
    return in_force
