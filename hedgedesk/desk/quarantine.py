"""Listing the doubtful prices, and ruling on them."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import pandas as pd

from hedgedesk.desk.config import Config
from hedgedesk.desk.prices import PricesAsOf
from hedgedesk.errors import InputError, listing, suggest
from hedgedesk.market.files.contracts import parse_contract
from hedgedesk.market.quality import Finding
from hedgedesk.market.quotes import as_table
from hedgedesk.store import runs
from hedgedesk.store.database import Database, Transaction
from hedgedesk.store.loading import add_rulings
from hedgedesk.store.prices import StoredPrices, read_rulings


@dataclass(frozen=True, slots=True, kw_only=True)
class Ruling:
    series: str
    first: date
    last: date
    contract: str | None
    accepted: bool
    who: str
    reason: str


def doubtful_prices(database: Database, config: Config, names: list[str]) -> list[dict[str, Any]]:
    """Those of `names`, or of every series, as the newest stored prices show them."""
    _require_series(config, names)
    stored = StoredPrices(names or list(config.series))
    with database.reading() as connection:
        stored.refresh(connection)
    prices = _latest(config, stored)
    return [
        {
            "series": name,
            "first": suspect.first,
            "last": suspect.last,
            "prices": suspect.count,
            "contract": suspect.contract or None,
            "figure": suspect.figure,
            "finding": suspect.finding.name.lower(),
            "quarantined": not suspect.finding.is_used,
            "reason": str(suspect),
        }
        for name in stored.quotes
        for suspect in prices.history(name).suspects
    ]


def past_rulings(database: Database, config: Config, names: list[str]) -> list[dict[str, Any]]:
    _require_series(config, names)
    with database.reading() as connection:
        rulings = read_rulings(connection)
    return [
        row | {"date": row["date"].date(), "contract": row["contract"] or None}
        for name, table in rulings.items()
        if name in names or not names
        for row in table.to_dict("records")
    ]


def rule(database: Database, config: Config, ruling: Ruling, now: datetime) -> str:
    """Put the ruling on record, and say what it covered."""
    _require_series(config, [ruling.series])
    if not all(text.strip() and text.isprintable() for text in (ruling.who, ruling.reason)):
        raise InputError("a ruling needs a name and a reason, each on one line. Give --by and --reason.")
    stored = StoredPrices([ruling.series])
    with database.writing() as connection:
        stored.refresh(connection)
        findings = _latest(config, stored).history(ruling.series).findings
        chosen = _chosen(as_table(stored.quotes[ruling.series]).assign(finding=findings), ruling)
        figures = listing(
            (
                f"{price:.10g} {'for ' + name + ' ' if name else ''}on {day:%Y-%m-%d}"
                for day, name, price in chosen.values
            ),
            3,
        )
        notice = f"{ruling.who} {'accepted' if ruling.accepted else 'rejected'} {figures}: {ruling.reason}"
        rows = chosen.assign(accepted=ruling.accepted, who=ruling.who, reason=ruling.reason)
        add_rulings(connection, ruling.series, rows, notice, now)
        if withdrawal := _withdraw_mistyped(connection, config, set(chosen["date"].dt.date)):
            add_rulings(connection, ruling.series, rows.iloc[:0], withdrawal, now)  # for the next run to announce
    return f"{notice}\n{withdrawal}".rstrip()


def _withdraw_mistyped(connection: Transaction, config: Config, ruled_on: set[date]) -> str:
    """A mistyped date that has been published would stay the newest, and bar all trading until it came round."""
    if runs.last_date(connection) not in ruled_on:
        return ""
    stored, withdrawn = StoredPrices(config.series_in_use), list[date]()
    stored.refresh(connection)
    while (day := runs.last_date(connection)) and day in ruled_on and stored.dates and day > stored.dates[-1]:
        runs.withdraw(connection, day)
        withdrawn.insert(0, day)
    if not withdrawn:
        return ""
    return (
        f"What was published for {listing(withdrawn)} is withdrawn, as no price is left for it. Undo any of its orders "
        "that were placed, and replay any earlier date that has been run since."
    )


def _require_series(config: Config, names: list[str]) -> None:
    for name in names:
        if name not in config.series:
            raise InputError(f"the config has no series {name!r}. {suggest(name, list(config.series))}")


def _latest(config: Config, stored: StoredPrices) -> PricesAsOf:
    return PricesAsOf(date.max, config, stored.quotes, {}, stored.events, stored.rulings)


def _chosen(quotes: pd.DataFrame, ruling: Ruling) -> pd.DataFrame:
    """The doubtful prices of the dates named. Failing those, the sound ones of one contract may be rejected."""
    when = f"on {ruling.first}" if ruling.first == ruling.last else f"from {ruling.first} to {ruling.last}"
    quotes = quotes[quotes["date"].between(pd.Timestamp(ruling.first), pd.Timestamp(ruling.last))]
    if ruling.contract:
        contract = parse_contract(ruling.contract)
        quotes = quotes[quotes["contract"] == (contract.delivery(ruling.first) if contract else ruling.contract)]
        when = f"for {ruling.contract} {when}"
    if quotes.empty:
        raise InputError(f"{ruling.series} has no stored price {when}. See `hedgedesk quarantine list`.")
    doubtful = quotes[quotes["finding"] != Finding.SOUND]
    if ruling.accepted:
        if doubtful.empty:
            raise InputError(f"no price of {ruling.series} {when} is in doubt. See `hedgedesk quarantine list`.")
        if doubtful["finding"].iloc[0] == Finding.TOTAL_LOSS:
            raise InputError("no value is left after a loss of 100% or more. Correct it or `unit`, or reject it.")
    elif doubtful.empty and quotes["contract"].nunique() > 1:
        raise InputError(f"several contracts are priced {when}. Give --contract: {listing(quotes['contract'])}.")
    return (quotes if doubtful.empty else doubtful)[["date", "contract", "price"]]
