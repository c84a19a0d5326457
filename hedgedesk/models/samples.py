"""What a model asks of its data. Kernels trust their input, so all checking is here."""

from typing import Any

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError

_LONGEST_LIVE_RUN = 3


def returns_sample(returns: Any) -> pd.DataFrame:
    """One series of returns as a model's sample."""
    try:
        return pd.Series(returns, dtype=float).to_frame("returns")
    except (TypeError, ValueError) as error:
        raise InputError(f"the returns must be one series of numbers ({error}).") from None


def extended(sample: pd.DataFrame, new: Any) -> pd.DataFrame:
    """`sample` followed by `new`: a frame with the same columns, or one series of returns."""
    rows = new if isinstance(new, pd.DataFrame) else returns_sample(new)
    if set(rows.columns) != set(sample.columns):
        raise InputError(f"the new periods need the columns {', '.join(sample.columns)}. Pass a DataFrame of them.")
    if rows.empty:
        return sample
    dated = isinstance(sample.index, pd.DatetimeIndex)
    if dated and not (isinstance(rows.index, pd.DatetimeIndex) and rows.index[0] > sample.index[-1]):
        raise InputError(f"the new returns must be dated after {sample.index[-1]:%Y-%m-%d}. Pass only the new ones.")
    longer = pd.concat([sample, rows], ignore_index=not dated)
    check_sample(longer, "an update", 1)
    return longer


def is_live(returns: np.ndarray) -> np.ndarray:
    """From its fourth on, a run of equal returns is a price that is not being updated."""
    periods = np.arange(returns.size)
    run_start = np.maximum.accumulate(np.where(np.diff(returns, prepend=np.nan) == 0, 0, periods))
    return periods - run_start < _LONGEST_LIVE_RUN


def check_count(what: str, count: int) -> None:
    if not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"the {what} must be a whole number, 1 or more, not {count!r}.")


def check_sample(sample: pd.DataFrame, model: str, minimum: int) -> None:
    if len(sample) < minimum:
        raise InputError(f"{model} needs {minimum} returns and has {len(sample)}. Supply a longer history.")
    if isinstance(sample.index, pd.DatetimeIndex) and not sample.index.is_monotonic_increasing:
        raise InputError("the returns are not in date order. Sort them, oldest first.")
    values = sample.to_numpy()
    for column, name in enumerate(sample.columns):
        bad = np.flatnonzero(~np.isfinite(values[:, column]))
        if bad.size:
            raise InputError(
                f"{bad.size} of the {name} are missing or infinite, the first at {sample.index[bad[0]]}. "
                "Drop or correct them."
            )
        if name.endswith("returns") and np.ptp(values[:, column]) <= 1e-9 * np.abs(values[:, column]).max():
            raise InputError(
                f"the {name} have zero variance over {len(sample)} periods. Check that the prices are live."
            )
