"""From a path to dated prices: the steps in order, and the file's name on every message."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hedgedesk.errors import InputError
from hedgedesk.market.files import choice, delimited, limits, stacked, workbooks
from hedgedesk.market.files.body import Body, body_rows
from hedgedesk.market.files.cells import SAMPLE_ROWS, Grid, quote
from hedgedesk.market.files.contracts import parse_contract
from hedgedesk.market.files.dates import DateTest, Stamps, date_test, parse_dates
from hedgedesk.market.files.duplicates import settle_duplicates
from hedgedesk.market.files.encoding import decode
from hedgedesk.market.files.numbers import parse_numbers
from hedgedesk.market.files.table import Column, Table


@dataclass(frozen=True, slots=True, kw_only=True)
class PriceFile:
    """What a file holds.

    `prices` is never empty, and is sorted and unique by its first two columns: `date` (midnight,
    naive), `contract` ("YYYY-MM", or "" where the file names none) and `price` (finite, of any sign).
    """

    prices: pd.DataFrame
    notes: tuple[str, ...]  # for the operator: cells left out and conflicts settled, by line


def read_price_file(
    path: str | PathLike[str],
    *,
    column: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> PriceFile:
    """Read one series, or the contracts of one future, from a text file or workbook.

    The keywords settle what the file leaves open: `column` is a heading, or a ticker or contract of a
    long table; `date_format` a strptime pattern; `decimal` "." or ",". Nothing ambiguous is guessed:
    an `InputError` names the file, the line and the remedy.
    """
    place = str(path)
    try:
        if decimal not in (None, ".", ","):
            raise InputError(f'decimal = {decimal!r} is not a decimal mark. Set it to "." or ",".')
        is_date = date_test(date_format)
        table = choice.choose_table(read_grids(Path(path), encoding, is_date), is_date, sheet, column)
        if table.grid.sheet:
            place += f", sheet {quote(table.grid.sheet)}"
        prices, notes = _read_table(table, column, date_format, decimal, is_date)
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__
    return PriceFile(prices=prices, notes=tuple(f"{place}: {note}" for note in notes))


def read_prices(
    path: str | PathLike[str],
    column: str | None = None,
    *,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """The figures of one series as printed: floats by ascending date, with no NaN.

    Takes the settings of `read_price_file`. A file of several contracts needs one as `column`.
    """
    prices = read_price_file(
        path, column=column, date_format=date_format, decimal=decimal, encoding=encoding, sheet=sheet
    ).prices
    if len(contracts := sorted(prices["contract"].unique())) > 1:
        raise InputError(
            f"{path}: it holds {len(contracts)} futures contracts, from {contracts[0]} to {contracts[-1]}. "
            f'Choose one, such as column="{contracts[-1]}".'
        )
    return prices.set_index("date")["price"].rename(column or "price")


def _load(path: Path) -> bytes:
    try:
        if not path.exists():
            raise InputError("there is no such file. Check the path.")
        if not path.is_file():
            raise InputError("it is a directory or a device. Give the path of one price file.")
        limits.check_file(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}). Check the path and its permissions.") from error


def read_grids(path: Path, encoding: str | None, is_date: DateTest) -> list[Grid]:
    """The cells of a text file, or of each sheet of a workbook."""
    data = _load(path)
    if workbooks.is_workbook(data):
        return [delimited.split_pasted(sheet, is_date) for sheet in workbooks.read_workbook(data)]
    text = decode(data, encoding)
    if not text.strip():
        raise InputError("it is empty. Export it again.")
    return workbooks.read_markup(text) if workbooks.is_markup(text) else [delimited.split(text, is_date)]


def _read_table(
    table: Table, wanted: str | None, date_format: str | None, decimal: str | None, is_date: DateTest
) -> tuple[pd.DataFrame, list[str]]:
    # `wanted` is a heading, else a label on rows, else a contract that the file may spell otherwise.
    named, labelled, contract = [], set(), None
    if wanted is not None and not (named := choice.named_columns(table, wanted)):
        labelled = stacked.labelled_rows(table, wanted)
        if not labelled and stacked.label_columns(table, None):
            contract = parse_contract(wanted)
        if not labelled and not contract:
            raise stacked.unknown_column(table, wanted)
    price = choice.choose_price(table, named)
    date = choice.choose_date(table, price)

    body = body_rows(table, date.index, price.index, is_date, labelled)
    if not body.priced:
        raise InputError(f"column {quote(price.name)} has no prices. Export them again, or set column.")

    stamps = _stamps(table, date, body, date_format)
    quotes = pd.DataFrame(
        {
            "date": stamps.astype("datetime64[D]").astype("datetime64[us]"),
            "contract": stacked.deliveries(table, date, price, body.priced, stamps, chosen=bool(labelled)),
            "price": _figures(table, price, body, decimal),
            "stamp": stamps,
            "row": body.priced,
        }
    )
    if wanted and contract:
        quotes = quotes[quotes["contract"] == quotes["date"].map(contract.delivery)]
        if quotes.empty or contract.product:
            raise stacked.unknown_column(table, wanted)
    kept, conflicts = settle_duplicates(quotes, table, price)
    return kept[["date", "contract", "price"]].reset_index(drop=True), body.notes + conflicts


def _stamps(table: Table, date: Column, body: Body, date_format: str | None) -> Stamps:
    """The time of each priced row. The rows with no price still show how the file spells its dates."""
    stamps = parse_dates(table.grid.column(date.index, body.dated), date_format)
    return stamps[np.searchsorted(body.dated, body.priced)]


def _figures(table: Table, price: Column, body: Body, decimal: str | None) -> NDArray[np.float64]:
    grid = table.grid
    others = (
        grid.cell(row, column.index)
        for row in body.dated[:SAMPLE_ROWS]
        for column in table.columns
        if column.holds == "numbers"
    )
    # A writer of decimal commas would have had to quote them, or to choose another separator.
    plain_csv = grid.separator == "," and not grid.quoted
    return parse_numbers(grid.column(price.index, body.priced), decimal, others, "." if plain_csv else None)
