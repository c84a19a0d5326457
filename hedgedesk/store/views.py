"""A published day as its readers get it: through the public views, so that all of them agree."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, Date, TableClause, column, func, literal, select, table, union

from hedgedesk.errors import InputError
from hedgedesk.store import tables
from hedgedesk.store.tables import UtcTime

Rows = list[dict[str, Any]]

_TYPES: dict[str, Any] = {
    "as_of": Date,
    "priced_on": Date,
    "start": Date,
    "started_at": UtcTime,
    "finished_at": UtcTime,
}


def _view(name: str, columns: str) -> TableClause:
    return table(name, *(column(word, _TYPES.get(word)) for word in columns.split()))


_HEAD = "as_of name model status run_id"
VIEWS = {
    view.name: view
    for view in [
        _view(
            "hedge_positions",
            f"{_HEAD} hedge_ratio contract contracts trade cost spot_value spot_pnl futures_pnl pnl utility "
            "spot_quantity spot_price futures_price priced_on start fit_id",
        ),
        _view("orders", f"{_HEAD} contract quantity price cost"),
        _view(
            "risk_forecasts",
            f"{_HEAD} level horizon var es var_pct es_pct period exposure priced_on start fit_id",
        ),
        _view("signals", f"{_HEAD} signal weight p_bull p_up p_down priced_on fit_id"),
        _view("alerts", "as_of name message run_id"),
        _view("runs", "run_id as_of kind reason status started_at finished_at version superseded"),
    ]
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Day:
    as_of: date
    title: str
    run: dict[str, Any]
    hedge_positions: Rows
    orders: Rows
    risk_forecasts: Rows
    signals: Rows
    alerts: Rows
    hedges_to_date: Rows  # name, pnl, cost
    fits: Rows  # name, use, model, fitted_on, first_date, last_date, nobs


def read_day(connection: Connection, as_of: date | None = None) -> Day:
    """What stands for `as_of`, by default the newest date published."""
    current = tables.current_runs
    first, last = connection.execute(select(func.min(current.c.as_of), func.max(current.c.as_of))).one()
    if last is None:
        raise InputError("nothing has been published yet. Start with `hedgedesk run`.")
    as_of = as_of or last
    run_id = connection.scalar(select(current.c.run_id).where(current.c.as_of == as_of))
    if run_id is None:
        raise InputError(f"nothing was published for {as_of}. Choose a date of a run, from {first} to {last}.")

    def rows(query: Any) -> Rows:
        return [dict(row) for row in connection.execute(query).mappings()]

    def of_run(name: str) -> Rows:
        view = VIEWS[name]
        order = [view.c[key] for key in ("name", "horizon", "level", "contract") if key in view.c]
        return rows(select(view).where(view.c.run_id == run_id).order_by(*order))

    hedges, fits = VIEWS["hedge_positions"], tables.fits
    sums = [func.sum(hedges.c[name]).label(name) for name in ("pnl", "cost")]
    used = union(
        *(
            select(source.c.name, literal(use).label("use"), source.c.fit_id).where(source.c.run_id == run_id)
            for use, source in [
                ("hedge", tables.hedge_rows),
                ("risk", tables.risk_rows),
                ("signal", tables.signal_rows),
            ]
        )
    ).subquery()
    facts = fits.c.model, fits.c.as_of.label("fitted_on"), fits.c.first_date, fits.c.last_date, fits.c.nobs
    settings = connection.execute(select(tables.run_log.c.settings).where(tables.run_log.c.id == run_id)).scalar_one()
    return Day(
        as_of=as_of,
        title=json.loads(settings)["title"],
        run=of_run("runs")[0],
        hedge_positions=of_run("hedge_positions"),
        orders=of_run("orders"),
        risk_forecasts=of_run("risk_forecasts"),
        signals=of_run("signals"),
        alerts=of_run("alerts"),
        hedges_to_date=rows(select(hedges.c.name, *sums).where(hedges.c.as_of <= as_of).group_by(hedges.c.name)),
        fits=rows(
            select(used.c.name, used.c.use, *facts)
            .join(fits, fits.c.id == used.c.fit_id)
            .order_by(used.c.name, used.c.use)
        ),
    )
