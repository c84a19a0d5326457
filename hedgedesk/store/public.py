"""The public views, column by column. These types make the queries and the API's description."""

from datetime import date, datetime
from typing import Any, Literal, get_args

from pydantic import BaseModel
from sqlalchemy import Date, column, table

from hedgedesk.signals.rule import Stance
from hedgedesk.store.records import Status
from hedgedesk.store.tables import UtcTime


class _Published(BaseModel):
    as_of: date
    name: str
    model: str
    status: Status
    run_id: int


class HedgePosition(_Published):
    """A hedge after the date's trades. Money is in its prices' currency, and a gain is positive."""

    hedge_ratio: float | None
    contract: str | None
    contracts: int | None
    trade: int | None
    cost: float | None
    spot_value: float | None
    spot_pnl: float | None
    futures_pnl: float | None
    pnl: float | None
    utility: float | None
    spot_quantity: float | None
    spot_price: float | None
    futures_price: float | None
    priced_on: date | None
    start: date | None
    fit_id: str | None
    held: int | None
    futures_value: float | None


class HedgeMember(_Published):
    """One of the ratios of which a blend's is the mean."""

    member: str
    hedge_ratio: float


class Order(_Published):
    """A trade in one contract. A positive quantity buys."""

    contract: str | None
    quantity: int
    price: float
    cost: float


class RiskForecast(_Published):
    """VaR and ES over the next `horizon` periods. A loss is positive."""

    level: float
    horizon: int
    var: float | None
    es: float | None
    var_pct: float | None
    es_pct: float | None
    period: Literal["day", "week", "month"] | None
    exposure: float | None
    priced_on: date | None
    start: date | None
    fit_id: str | None


class Signal(_Published):
    """The stance for the week after `priced_on`."""

    signal: Stance | None
    weight: float | None
    p_bull: float | None
    p_up: float | None
    p_down: float | None
    p_bear: float | None
    p_bear_rally: float | None
    p_correction: float | None
    p_bull_state: float | None
    p_error: float | None
    priced_on: date | None
    fit_id: str | None


class Alert(BaseModel):
    """Something to know about an entry or a price series."""

    as_of: date
    name: str
    message: str
    run_id: int


class Run(BaseModel):
    """A run. It is `degraded` if any of its rows is not `ok`. `late` and `superseded` are 0 or 1."""

    run_id: int
    as_of: date | None
    kind: Literal["run", "scheduled", "refit"]
    status: Literal["queued", "ok", "degraded", "failed"]
    reason: str | None
    error: str | None
    requested_at: datetime
    finished_at: datetime | None
    version: str | None
    late: int
    superseded: int


ROWS: dict[str, type[BaseModel]] = {
    "hedge_positions": HedgePosition,
    "hedge_members": HedgeMember,
    "orders": Order,
    "risk_forecasts": RiskForecast,
    "signals": Signal,
    "alerts": Alert,
    "runs": Run,
}


def _sql_type(annotation: Any) -> Any:
    """SQLite returns dates and times as text unless it is told."""
    kinds = (annotation, *get_args(annotation))
    return UtcTime if datetime in kinds else Date if date in kinds else None


VIEWS = {
    view: table(view, *(column(name, _sql_type(field.annotation)) for name, field in row.model_fields.items()))
    for view, row in ROWS.items()
}
