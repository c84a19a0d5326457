"""The tables, as the newest migration leaves them. They are private: other systems read the views.

Prices and published rows are only ever added. `current_runs` points at the run that stands for each date.
"""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Date,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)

REVISION = "0001"

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


class UtcTime(TypeDecorator[datetime]):
    """Stored in UTC with no offset, which SQLite would drop without converting."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def in_batches(keys: Iterable[Any], size: int = 10_000) -> list[list[Any]]:
    """For an IN clause. A statement takes 32,766 values on SQLite, and 65,535 on PostgreSQL."""
    every = list(keys)
    return [every[first : first + size] for first in range(0, len(every), size)]


def insert_columns(connection: Connection, table: Table, columns: dict[str, list[Any]]) -> None:
    """Straight to the driver, so the values must be in its types. Preparing each row would triple the time."""
    names = ", ".join(map(connection.dialect.identifier_preparer.quote, columns))
    marks = ", ".join(["?" if connection.dialect.paramstyle == "qmark" else "%s"] * len(columns))
    rows = list(zip(*columns.values(), strict=True))
    connection.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES ({marks})", rows)


def _required(name: str, *kind: Any) -> Column[Any]:
    return Column(name, *kind, nullable=False)


def _key(name: str, *kind: Any) -> Column[Any]:
    return Column(name, *kind, primary_key=True, autoincrement=False)


def _numbers(*names: str) -> list[Column[Any]]:
    return [Column(name, Double) for name in names]


def _of_entry() -> list[Column[Any]]:
    return [_key("run_id", Integer, ForeignKey("run_log.id")), _key("name", Text)]


def _of_row() -> list[Column[Any]]:
    return [
        *_of_entry(),
        _required("model", Text),
        _required("status", Text),
        Column("fit_id", Text, ForeignKey("fits.id")),
        Column("priced_on", Date),
    ]


# A refit that is asked for waits here as `queued`. Its row is completed once, when it is published or fails.
run_log = Table(
    "run_log",
    metadata,
    Column("id", Integer, primary_key=True),
    _required("kind", Text),
    _required("status", Text),
    _required("late", Boolean),
    _required("names", Text),  # JSON: the entries to refit
    Column("reason", Text),
    Column("error", Text),
    _required("requested_at", UtcTime),
    Column("finished_at", UtcTime),
    Column("as_of", Date),
    Column("serial", Integer),  # counts publications, which need not come in the order of `id`
    Column("version", Text),
    Column("settings", Text),
    Column("last_load_id", Integer),  # the run saw the prices of the loads up to this one
    Index(None, "as_of"),
    Index(None, "status"),
    Index(None, "serial", unique=True),
)

current_runs = Table(
    "current_runs",
    metadata,
    _key("as_of", Date),
    _required("run_id", Integer, ForeignKey("run_log.id")),
    Index(None, "run_id", unique=True),
)

fits = Table(
    "fits",
    metadata,
    _key("id", Text),
    _required("model", Text),
    _required("as_of", Date),
    _required("priced_on", Date),
    _required("first_date", Date),
    _required("last_date", Date),
    _required("nobs", Integer),
    _required("sample_digest", Text),
    _required("settings_digest", Text),
    _required("params", Text),  # JSON
    _required("converged", Boolean),
    _required("seed", BigInteger),
    Column("draws", LargeBinary),
)

entries = Table(
    "entries", metadata, *_of_entry(), _required("settings", Text), _required("currency", Text), Column("start", Date)
)

hedge_rows = Table(
    "hedge_rows",
    metadata,
    *_of_row(),
    _required("as_of", Date),  # the run's, repeated so that an index finds a hedge's last position
    _required("booked", Boolean),
    _required("by_fills", Boolean),
    Column("sized_for", Text),
    Column("workings", Text),  # JSON
    Column("held", BigInteger),
    Column("contract", Text),
    Column("contracts", BigInteger),
    Column("trade", BigInteger),
    Column("start", Date),
    Column("next_roll", Date),
    *_numbers("p_turbulent", "hedge_ratio", "cost", "start_value", "spot_quantity", "spot_price", "spot_value"),
    *_numbers("futures_price", "futures_value", "spot_pnl", "futures_pnl", "pnl", "utility"),
    Index(None, "name", "as_of"),
)

order_rows = Table(
    "order_rows",
    metadata,
    *_of_entry(),
    _key("number", Integer),
    Column("contract", Text),
    _required("quantity", BigInteger),
    _required("price", Double),
    _required("cost", Double),
)

member_rows = Table("member_rows", metadata, *_of_entry(), _key("member", Text), _required("hedge_ratio", Double))

fills = Table(
    "fills",
    metadata,
    _key("hedge", Text),
    _key("id", Text),  # the file's, or else made from the trade itself
    _required("day", Date),
    Column("contract", Text),
    _required("quantity", BigInteger),
    _required("price", Double),
    _required("cost", Double),
    _required("opening", Boolean),
    _required("source", Text),
    _required("loaded_at", UtcTime),
)

risk_rows = Table(
    "risk_rows",
    metadata,
    *_of_row(),
    _required("currency", Text),  # the desk's
    Column("period", Text),
    Column("quantile", Text),
    Column("in_total", Text),
    *_numbers("exposure", "marked", "pnl", "fx_rate", "initial_margin"),
)

forecast_rows = Table(
    "forecast_rows",
    metadata,
    *_of_entry(),
    _key("horizon", Integer),
    _key("level", Double),
    *_numbers("var", "es", "var_pct", "es_pct", "unhedged_var", "unhedged_es", "futures_var"),
    *_numbers("var_contribution", "es_contribution", "var_limit"),
)

score_rows = Table(
    "score_rows",
    metadata,
    *_of_entry(),
    _key("level", Double),
    _required("record", Text),
    Column("zone", Text),
    Column("forecast_on", Date),
    Column("ended_on", Date),
    *_numbers("var", "es", "pnl"),
)

stress_rows = Table(
    "stress_rows", metadata, *_of_entry(), _key("scenario", Text), Column("pnl", Double), _required("missing", Integer)
)

signal_rows = Table(
    "signal_rows",
    metadata,
    *_of_row(),
    Column("signal", Text),
    *_numbers("weight", "p_bull", "p_up", "p_down", "price"),
    *_numbers("p_bear", "p_bear_rally", "p_correction", "p_bull_state", "p_error"),
)

alert_rows = Table(
    "alert_rows",
    metadata,
    *_of_entry(),
    _key("number", Integer),
    _required("subject", Text),  # hedge, risk, signal or notice
    _required("kind", Text),
    _required("message", Text),
)

# The alerts that have been sent and still hold, so that none is sent twice.
deliveries = Table("deliveries", metadata, _key("scope", Text), _key("alert_key", Text))
