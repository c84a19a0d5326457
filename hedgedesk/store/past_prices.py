"""The prices that a run could see. Later prices, corrections and rulings change none of them."""

from collections.abc import Collection
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Select, Table, exists, select

from hedgedesk.market.funds import DISTRIBUTION, SPLIT, Events
from hedgedesk.market.history import price_history
from hedgedesk.market.quotes import Quotes, as_quotes
from hedgedesk.store.price_tables import fund_events, loads, price_rulings, prices
from hedgedesk.store.prices import read_quotes


class PastPrices:
    def __init__(self, connection: Connection, as_of: date, last_load_id: int) -> None:
        self._connection, self._as_of, self._seen = connection, as_of, last_load_id

    def last_dates(self) -> dict[str, date | None]:
        """By series, that of its newest price."""
        series = select(loads.c.series).distinct().subquery()
        newest = self._in_force(prices, series.c.series, "date").where(prices.c.price.is_not(None))
        newest = newest.order_by(prices.c.date.desc()).limit(1)
        return {row[0]: row[1] for row in self._connection.execute(select(series, newest.scalar_subquery()))}

    def closes(self, series: str, settings: dict[str, Any], dates: Collection[date]) -> dict[date, float]:
        """The last usable price by each of `dates` that has one, as the total returns that the models saw."""
        quotes = self._quotes(series)
        if not len(quotes):
            return {}
        usable = price_history(
            quotes,
            events=self._events(series, settings),
            rulings=self._rulings(series),
            return_unit=settings.get("unit"),
        ).quotes
        rows = usable["date"].searchsorted(np.array(list(dates), "datetime64[D]"), "right") - 1
        figures = usable["price"]
        return {day: float(figures[row]) for day, row in zip(dates, rows, strict=True) if row >= 0}

    def _quotes(self, series: str) -> Quotes:
        if self._connection.scalar(select(exists().where(loads.c.series == series, loads.c.id > self._seen))):
            return as_quotes(self._table(self._in_force(prices, series, "date", "contract", "price")))
        quotes = read_quotes(self._connection, [series])[series]  # the same rows, many times faster
        return quotes[quotes["date"] <= np.datetime64(self._as_of)]

    def _events(self, series: str, settings: dict[str, Any]) -> Events | None:
        kinds = [kind for kind in (DISTRIBUTION, SPLIT) if settings.get(f"{kind}_column")]
        stored = self._in_force(fund_events, series, "date", "kind", "amount")
        rows = self._connection.execute(stored.where(fund_events.c.kind.in_(kinds), fund_events.c.amount.is_not(None)))
        splits = {date.fromisoformat(each["date"]): each["ratio"] for each in settings.get("splits", [])}
        return Events.known_by(self._as_of, ((row.date, row.kind, row.amount) for row in rows), splits)

    def _rulings(self, series: str) -> pd.DataFrame | None:
        query = self._known(price_rulings, series, "date", "contract", "price", "accepted")
        is_ruled = self._connection.scalar(select(query.exists()))
        return self._table(query.order_by(price_rulings.c.load_id)) if is_ruled else None

    def _table(self, query: Select[Any]) -> pd.DataFrame:
        """By date, without what was withdrawn."""
        result = self._connection.execute(query.order_by(query.selected_columns.date))
        return pd.DataFrame(result.all(), columns=list(result.keys())).dropna().astype({"date": "datetime64[s]"})

    def _known(self, table: Table, series: Any, *columns: str) -> Select[Any]:
        query = select(*table.c[columns]).where(table.c.series == series)
        return query.where(table.c.date <= self._as_of, table.c.load_id <= self._seen)

    def _in_force(self, table: Table, series: Any, *columns: str) -> Select[Any]:
        later = table.alias()
        revised = exists().where(
            *(later.c[key.name] == key for key in table.primary_key if key.name != "load_id"),
            later.c.load_id > table.c.load_id,
            later.c.load_id <= self._seen,
        )
        return self._known(table, series, *columns).where(~revised)
