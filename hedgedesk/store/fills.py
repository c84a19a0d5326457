"""Executed trades, and what the ledger has booked for the time that they cover."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import date, datetime

from sqlalchemy import Connection, func, select

from hedgedesk.hedging.fills import Fill
from hedgedesk.store.tables import current_runs, fills, hedge_rows


@dataclass(frozen=True, slots=True, kw_only=True)
class Executed:
    """A hedge's fills up to a date, beside what its earlier rows have booked in their place."""

    fills: tuple[Fill, ...]
    opened_on: date | None  # the closes of its first row
    booked_pnl: float
    booked_cost: float


def stored_fills(connection: Connection, hedge: str, until: date = date.max) -> dict[str, Fill]:
    query = select(fills).where(fills.c.hedge == hedge, fills.c.day <= until).order_by(fills.c.day, fills.c.id)
    return {
        row.id: Fill(day=row.day, contract=row.contract, quantity=row.quantity, price=row.price, cost=row.cost)
        for row in connection.execute(query)
    }


def add_fills(connection: Connection, hedge: str, new: Iterable[tuple[str, Fill]], source: str, now: datetime) -> None:
    if rows := [asdict(fill) | {"hedge": hedge, "id": key, "source": source, "loaded_at": now} for key, fill in new]:
        connection.execute(fills.insert(), rows)


def count_fills(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(fills)) or 0


def read_executed(connection: Connection, hedge: str, as_of: date) -> Executed | None:
    if not (known := tuple(stored_fills(connection, hedge, as_of).values())):
        return None
    row = hedge_rows.c
    earlier = connection.execute(
        select(row.priced_on, row.futures_pnl, row.cost)
        .join(current_runs, current_runs.c.run_id == row.run_id)
        .where(row.name == hedge, row.as_of < as_of, row.booked)
        .order_by(row.as_of)
    ).all()
    first = known[0].day
    # The orders of the row before the first fill are those that it carries out, so their assumed cost goes too.
    ordered_on = max((day for day, _, _ in earlier if day < first), default=first)
    return Executed(
        fills=known,
        opened_on=earlier[0].priced_on if earlier else None,
        booked_pnl=sum(pnl for day, pnl, _ in earlier if day >= first),
        booked_cost=sum(cost for day, _, cost in earlier if day >= ordered_on),
    )
