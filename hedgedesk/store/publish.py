"""Writing a run's publication."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection, Table, select

from hedgedesk.store import tables
from hedgedesk.store.records import Entry, FitRecord, Publication, Row, field_names
from hedgedesk.store.runs import Request, enqueue, last_serial
from hedgedesk.version import __version__

Rows = defaultdict[Table, list[dict[str, Any]]]


def publish(
    connection: Connection, publication: Publication, request: Request, last_load_id: int, now: datetime
) -> int:
    """Record a run, and make it the one that stands for its date. Returns its id."""
    run_id = request.run_id or enqueue(connection, request)
    connection.execute(
        tables.run_log.update().where(tables.run_log.c.id == run_id),
        {
            "as_of": publication.as_of,
            "status": publication.status,
            "finished_at": now,
            "serial": last_serial(connection) + 1,
            "version": __version__,
            "settings": publication.settings,
            "last_load_id": last_load_id,
        },
    )

    rows: Rows = defaultdict(list)
    rows[tables.fits] = _new_fits(connection, publication)
    for entry in publication.entries.values():
        _add_entry(rows, entry, publication.as_of)
    rows[tables.alert_rows] += [
        asdict(notice) | {"subject": "notice", "kind": "notice"} for notice in publication.notices
    ]
    for table in (tables.order_rows, tables.alert_rows):
        for number, row in enumerate(rows[table]):
            row["number"] = number
    rows[tables.current_runs] = [{"as_of": publication.as_of}]

    connection.execute(tables.current_runs.delete().where(tables.current_runs.c.as_of == publication.as_of))
    for table, values in rows.items():
        if values:
            _insert(connection, table, values, run_id)
    return run_id


def _insert(connection: Connection, table: Table, rows: list[dict[str, Any]], run_id: int) -> None:
    columns: dict[str, list[Any]] = {}
    for column in table.c:
        name = column.name
        values = [run_id] * len(rows) if name == "run_id" else [row.get(name) for row in rows]
        convert = column.type.dialect_impl(connection.dialect).bind_processor(connection.dialect)
        columns[name] = list(map(convert, values)) if convert else values
    tables.insert_columns(connection, table, columns)


def _add_entry(rows: Rows, entry: Entry, as_of: date) -> None:
    def head(row: Row) -> dict[str, Any]:
        return {
            "name": entry.name,
            "model": row.model,
            "status": row.status,
            "fit_id": row.fit and row.fit.id,
        }

    def add(table: Table, records: Iterable[Any], **shared: str) -> None:
        rows[table] += [{"name": entry.name} | shared | _columns(record) for record in records]

    rows[tables.entries].append(
        {"name": entry.name, "settings": entry.settings, "currency": entry.currency, "start": entry.start}
    )
    if hedge := entry.hedge:
        state: dict[str, Any] = {"as_of": as_of, "booked": hedge.booked, "sized_for": hedge.sized_for}
        state |= {"by_fills": hedge.by_fills, "held": hedge.held, "futures_value": hedge.futures_value}
        state |= {"next_roll": hedge.next_roll, "p_turbulent": hedge.p_turbulent}
        if workings := hedge.workings:
            state["workings"] = json.dumps(_columns(workings), allow_nan=False)
            rows[tables.member_rows] += [
                {"name": entry.name, "member": member, "hedge_ratio": ratio}
                for member, ratio in workings.members.items()
            ]
        rows[tables.hedge_rows].append(head(hedge) | state | (_columns(hedge.position) if hedge.position else {}))
        add(tables.order_rows, hedge.orders)
    if risk := entry.risk:
        state = {"currency": risk.currency, "in_total": risk.in_total}
        rows[tables.risk_rows].append(head(risk) | state | (_columns(risk.valuation) if risk.valuation else {}))
        add(tables.forecast_rows, risk.forecasts)
        add(tables.score_rows, risk.scores)
        add(tables.stress_rows, risk.stresses)
    if signal := entry.signal:
        rows[tables.signal_rows].append(
            head(signal) | {"price": signal.price} | (asdict(signal.signal) if signal.signal else {})
        )
    for subject, row in entry.rows.items():
        about = {"name": entry.name, "subject": subject, "kind": "notice" if row.status == "ok" else row.status}
        rows[tables.alert_rows] += [about | {"message": text} for text in row.alerts]
        add(tables.alert_rows, row.findings, subject=subject)


def _columns(record: Any) -> dict[str, Any]:
    """Unlike `asdict`, this copies no value, which was half the time of publishing."""
    return {name: getattr(record, name) for name in field_names(record.__class__)}


def _new_fits(connection: Connection, publication: Publication) -> list[dict[str, Any]]:
    rows = [row for entry in publication.entries.values() for row in entry.rows.values()]
    used = {row.fit.id: row.fit for row in rows if row.fit}
    ids = tables.fits.c.id
    stored = {each for some in tables.in_batches(used) for each in connection.scalars(select(ids).where(ids.in_(some)))}
    return [_fit_values(fit) for fit in used.values() if fit.id not in stored]


def _fit_values(fit: FitRecord) -> dict[str, Any]:
    values = _columns(fit)
    estimate = _columns(values.pop("estimate"))
    return values | estimate | {"id": fit.id, "params": json.dumps(fit.estimate.params, allow_nan=False)}
