"""Hedge ratios from spot and futures prices."""

from typing import Any, cast

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.market.calendar import shared, values_on
from hedgedesk.market.futures import Futures, Roll
from hedgedesk.market.returns import as_prices, changes, weekly_dates
from hedgedesk.models.catalogue import find_model
from hedgedesk.models.hedges.fit import HedgeFit
from hedgedesk.models.model import Model
from hedgedesk.models.samples import as_sample

_BASIS_WEEKS = 4


def common_dates(spot: pd.Series, futures: Futures) -> pd.DatetimeIndex:
    dates = shared(spot.index, futures.dates)
    if dates.empty:
        raise InputError("the spot and the futures have no date in common. Check the dates of both.")
    return dates


def weekly_sample(spot: pd.Series, futures: Futures) -> pd.DataFrame:
    """The sample of a `HedgeFit`. Both returns span the same dates.

    Chen and Tsay leave the basis undefined. 100 log(spot / futures) gives the signs of their tables.
    """
    dates = common_dates(spot, futures)
    front = futures.front["price"]
    weeks = weekly_dates(dates, (values_on(dates, spot) > 0) & (values_on(dates, front) > 0))
    closes, ends = values_on(weeks, spot), weeks[1:]
    gap = 100 * np.log(closes / values_on(weeks, front))
    basis = pd.Series(gap).rolling(_BASIS_WEEKS, min_periods=1).mean().to_numpy()
    sample = {
        "spot returns": changes(pd.Series(closes, weeks)).logs(),
        "futures returns": futures.changes(weeks).on(ends).logs(),
        "opening gap": gap[:-1],
        "closing gap": gap[1:],
        "opening basis": basis[:-1],
        "closing basis": basis[1:],
    }
    whole = ~np.isnan(list(sample.values())).any(axis=0)
    return as_sample({name: values[whole] for name, values in sample.items()}, ends[whole])


def check_overlap(model: Model, sample: pd.DataFrame, spot: pd.Series, futures: Futures) -> None:
    """Refuse a weekly sample that is too short for `model`, and show which leg cuts it short."""
    if len(sample) < model.minimum:
        spans = [
            f"{len(dates):,} prices, {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"
            for dates in (spot.index, futures.dates)
        ]
        raise InputError(
            f"the spot ({spans[0]}) and the futures ({spans[1]}) overlap too little. Week by week, {model.name} "
            f"needs {model.minimum} returns and has {len(sample)}. Supply more dates that both share."
        )


def as_futures(futures: Any, roll: Roll | None = None) -> Futures:
    """A caller's futures: a Series of prices by date, or a DataFrame of `date`, `contract` and `price`."""
    if isinstance(futures, Futures):
        return futures
    if not isinstance(futures, pd.DataFrame):
        if roll:
            raise InputError("a roll rule needs futures by contract. Pass a DataFrame of date, contract and price.")
        return Futures.nearest(as_prices(futures, "futures"))
    table = futures if "date" in futures else futures.reset_index()
    if not {"date", "contract", "price"} <= set(table) or table.empty:
        raise InputError("futures by contract need rows with the columns date, contract and price.")
    names = table["contract"].astype(str)
    if (odd := ~names.str.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", na=False)).any():
        raise InputError(f"name each contract by its delivery month, as in 2020-05, not {names[odd].iloc[0]!r}.")
    if not pd.api.types.is_datetime64_any_dtype(table["date"]):
        raise InputError("the futures' `date` column must hold dates. Convert it with pandas.to_datetime.")
    closes = {
        name: as_prices(rows, f"contract {name}")
        for name, rows in table.set_index("date")["price"].groupby(names.to_numpy())
    }
    quotes = pd.concat(closes, names=["contract", "date"]).rename("price").reset_index()
    return Futures(quotes.sort_values(["date", "contract"], ignore_index=True), roll or Roll())


def fit_hedge(model: str, spot: Any, futures: Any, *, roll: Roll | None = None, seed: int = 0) -> HedgeFit:
    """Fit a hedge model to the weekly returns of daily or weekly prices. `futures` is as for `as_futures`."""
    found = find_model(model, "hedge")
    spot, futures = as_prices(spot, "spot"), as_futures(futures, roll)
    sample = weekly_sample(spot, futures)
    check_overlap(found, sample, spot, futures)
    return cast(HedgeFit, found.fit(sample, seed=seed))
