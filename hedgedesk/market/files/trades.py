"""A file of executed trades, read with the same conventions as a file of prices."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.market.files.cells import SAMPLE_ROWS, Cells, Grid
from hedgedesk.market.files.contracts import parse_contract
from hedgedesk.market.files.dates import date_test, parse_dates
from hedgedesk.market.files.numbers import parse_numbers
from hedgedesk.market.files.reader import read_grids

_HEADINGS = {
    "date": ("date", "trade date", "day"),
    "hedge": ("hedge", "name"),
    "contract": ("contract", "delivery"),
    "side": ("side", "buy/sell", "b/s"),
    "quantity": ("quantity", "qty", "contracts", "lots"),
    "price": ("price", "fill price", "trade price"),
    "cost": ("cost", "costs", "fee", "fees", "commission", "commissions", "comm/fee"),
    "id": ("id", "trade id", "fill id"),
}
_REQUIRED = ("date", "quantity", "price")
_SIDES = {"buy": 1, "bought": 1, "b": 1, "sell": -1, "sold": -1, "s": -1, "bot": 1, "sld": -1}
_SIDE_WORD = re.compile(r"^[bs]$|\b(buy|bought|bot|purchase|long|sell|sold|sld|sale|short)\b", re.IGNORECASE)


def read_trades(
    path: Path, *, date_format: str | None = None, decimal: str | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """A row a trade: its `line`, `date`, `hedge`, `contract`, signed `quantity`, `price`, `cost` and `id`.

    Text that the file does not give is "", and a cost NaN. No line is ever skipped: a trade that went
    missing would be a wrong position.
    """
    try:
        for grid in read_grids(path, encoding, date_test(date_format)):
            for row in range(min(len(grid.rows), SAMPLE_ROWS)):
                if columns := _columns(grid, row):
                    return _trades(grid, row, columns, date_format, decimal)
        raise InputError("it has no trades under the headings date, quantity and price. Add those above them.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _columns(grid: Grid, row: int) -> dict[str, int] | None:
    words = [" ".join(cell.replace("_", " ").lower().split()) for cell in grid.rows[row]]
    found = {key: [i for i, word in enumerate(words) if word in names] for key, names in _HEADINGS.items()}
    if not all(found[key] for key in _REQUIRED):
        return None
    for key, places in found.items():
        if len(places) > 1:
            raise InputError(f"line {grid.lines[row]}: two columns could be the {key}. Rename one.")
    return {key: places[0] for key, places in found.items() if places}


def _trades(
    grid: Grid, head: int, columns: dict[str, int], date_format: str | None, decimal: str | None
) -> pd.DataFrame:
    rows = [row for row in range(head + 1, len(grid.rows)) if any(cell.strip() for cell in grid.rows[row])]
    if not rows:
        raise InputError("there is no trade below the headings. Export it again.")
    for row in rows:
        if any(cell.strip() for cell in grid.rows[row][len(grid.rows[head]) :]):
            raise InputError(f"line {grid.lines[row]} has more cells than there are headings. Quote its numbers.")
    columns = _with_side(grid, rows, columns)
    cells = {
        key: grid.column(columns[key], rows) if key in columns else Cells([""] * len(rows), rows, grid)
        for key in _HEADINGS
    }
    for key in _REQUIRED:
        if "" in cells[key].texts:
            raise InputError(
                f"line {cells[key].line(cells[key].texts.index(''))} has no {key}. Give it, or delete the line."
            )

    def numbers(key: str) -> np.ndarray:
        given = [i for i, text in enumerate(cells[key].texts) if text]
        values = np.full(len(rows), np.nan)
        if given:
            others = [text for name in ("quantity", "price", "cost") for text in cells[name].texts if text]
            usual = "." if grid.separator == "," and not grid.quoted else None
            values[given] = parse_numbers(grid.column(columns[key], [rows[i] for i in given]), decimal, others, usual)
        return values

    costs = numbers("cost")
    if (costs < 0).any() and grid.cell(head, columns["cost"]).lower() != "cost":
        raise cells["cost"].error(int(np.argmax(costs < 0)), "would be a rebate. Give fees as positive numbers.")
    days = parse_dates(cells["date"], date_format).astype("datetime64[D]").tolist()
    contracts = []
    products: dict[str, str] = {}
    for i, (text, day) in enumerate(zip(cells["contract"].texts, days, strict=True)):
        if (contract := parse_contract(text)) is None and text:
            raise cells["contract"].error(i, "is not a contract. Write it as 2020-05 or CLK20.")
        product = contract and contract.product
        if product and product != products.setdefault(cells["hedge"].texts[i], product):
            raise cells["contract"].error(i, "is another product than the lines above. Add a `hedge` column.")
        contracts.append(contract.delivery(day) if contract else "")
    return pd.DataFrame(
        {
            "line": [grid.lines[row] for row in rows],
            "date": days,
            "hedge": cells["hedge"].texts,
            "contract": contracts,
            "quantity": _signed(numbers("quantity"), cells["quantity"], cells["side"] if "side" in columns else None),
            "price": numbers("price"),
            "cost": costs,
            "id": cells["id"].texts,
        }
    )


def _with_side(grid: Grid, rows: list[int], columns: dict[str, int]) -> dict[str, int]:
    """Buy and sell are found under any heading. Left unread, they would turn every sale into a purchase."""
    if "side" in columns:
        return columns
    for place in range(max(len(grid.rows[row]) for row in rows)):
        if place not in columns.values() and any(map(_SIDE_WORD.search, grid.column(place, rows).texts)):
            return columns | {"side": place}
    return columns


def _signed(quantities: np.ndarray, cells: Cells, sides: Cells | None) -> list[int]:
    signed = []
    for i, quantity in enumerate(quantities):
        if not quantity or not abs(quantity) < 1e9 or quantity % 1:
            raise cells.error(i, "is not a whole number of contracts other than 0. Correct it.")
        if sides:
            if (sign := _SIDES.get(sides.texts[i].lower())) is None:
                raise sides.error(i, "is not a side. Write buy or sell, or delete its column.")
            if quantity < 0 < sign:
                raise cells.error(i, "is negative, but its side is buy. Correct the one or the other.")
            quantity = sign * abs(quantity)
        signed.append(int(quantity))
    return signed
