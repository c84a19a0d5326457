"""A series' figures as one array, which is read, compared and sent to a worker far faster than a table."""

import numpy as np
import pandas as pd

# A contract is YYYY-MM, or blank. This is stored, so the byte order is fixed: a database may serve several machines.
QUOTE = np.dtype([("date", "<M8[D]"), ("contract", "S7"), ("price", "<f8")])
Quotes = np.ndarray  # of QUOTE, sorted and unique by date and contract

_BLANK = pd.array([""], "str")


def as_quotes(table: pd.DataFrame) -> Quotes:
    quotes = np.empty(len(table), QUOTE)
    for name in ("date", "contract", "price"):
        quotes[name] = np.asarray(table[name].array)
    return quotes


def as_table(quotes: Quotes) -> pd.DataFrame:
    if quotes["contract"].any():
        names, codes = np.unique(quotes["contract"], return_inverse=True)
        contracts = pd.array(names.astype(str), "str").take(codes)
    else:
        contracts = _BLANK.repeat(len(quotes))
    dates, prices = quotes["date"].astype("datetime64[s]"), quotes["price"].astype(float)
    return pd.DataFrame({"date": dates, "contract": contracts, "price": prices}, copy=False)


def repriced(quotes: Quotes, prices: np.ndarray) -> Quotes:
    changed = quotes.copy()
    changed["price"] = prices
    return changed


def joined(earlier: Quotes, later: Quotes) -> Quotes:
    """As plain bytes, or NumPy would copy them field by field."""
    whole = f"V{QUOTE.itemsize}"
    return np.concatenate([earlier.view(whole), later.view(whole)]).view(QUOTE)


def later_quotes(stored: Quotes, offered: Quotes) -> Quotes | None:
    """Those `offered` for later dates, if any others only repeat the last that are `stored`."""
    if not len(stored):
        return offered
    known = int(offered["date"].searchsorted(stored["date"][-1], "right"))
    repeats = known <= len(stored) and stored[len(stored) - known :].tobytes() == offered[:known].tobytes()
    return offered[known:] if repeats else None
