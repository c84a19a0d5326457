"""From a path to dated prices."""

from dataclasses import dataclass
from os import PathLike

import pandas as pd

from hedgedesk.errors import InputError


@dataclass(frozen=True, slots=True, kw_only=True)
class PriceFile:
    prices: pd.DataFrame
    notes: tuple[str, ...]


def read_price_file(
    path: str | PathLike[str],
    *,
    column: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> PriceFile:
    try:
        table = pd.read_csv(path, encoding=encoding, decimal=decimal or ".")
        names = [name for name in table.columns[1:] if name != "contract"]
        if column not in names and (column or len(names) != 1):
            raise ValueError(f"set column to one of {', '.join(names)}")
        prices = pd.DataFrame(
            {
                "date": pd.to_datetime(table.iloc[:, 0], format=date_format or "%Y-%m-%d"),
                "contract": table.get("contract", ""),
                "price": table[column or names[0]].astype(float),
            }
        ).dropna()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from error
    return PriceFile(prices=prices.sort_values(["date", "contract"], ignore_index=True), notes=())


def read_prices(
    path: str | PathLike[str],
    column: str | None = None,
    *,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    file = read_price_file(
        path, column=column, date_format=date_format, decimal=decimal, encoding=encoding, sheet=sheet
    )
    return file.prices.set_index("date")["price"]
