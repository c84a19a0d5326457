"""Prices that cannot be real: a dead feed, or a slipped unit. Each test looks only backwards.

`quotes` has a date, contract and price a row, sorted that way. Each function marks the rows to leave out.
"""

from statistics import median

import numpy as np
import pandas as pd

# A price that has not moved for this many dates is a dead feed. Fed to a model, it would pass for calm.
_FROZEN_AFTER = 10

# Pence for pounds, or a lost decimal mark, is a factor of 100 or more. No crash comes near half of that.
SLIP_FACTOR = 50


def frozen(quotes: pd.DataFrame) -> np.ndarray:
    day = np.unique(quotes["date"].to_numpy(), return_inverse=True)[1]
    moved = np.bincount(day, (quotes["price"] != _price_before(quotes)).to_numpy()) > 0
    spell = moved.cumsum()  # a date on which something moved, and the repeats that follow it
    return (~moved & (np.bincount(spell)[spell] > _FROZEN_AFTER))[day]


def slipped(quotes: pd.DataFrame) -> np.ndarray:
    """Positive prices far from the last sound ones. After a lasting step, that is all that follow."""
    prices, wrong = quotes["price"].to_numpy(), np.zeros(len(quotes), dtype=bool)
    positive = np.flatnonzero(prices > 0)
    # Contracts of one product are priced alike, so they can be judged as one series.
    if (np.abs(np.diff(np.log(prices[positive]))) < np.log(SLIP_FACTOR)).all():
        return wrong
    sound: list[float] = []
    for row in positive:
        wrong[row] = bool(sound) and not 1 / SLIP_FACTOR < prices[row] / median(sound[-5:]) < SLIP_FACTOR
        sound += [] if wrong[row] else [prices[row]]
    return wrong


def _price_before(quotes: pd.DataFrame) -> pd.Series:
    by_contract = any(quotes["contract"].iloc[:1])
    return quotes["price"].groupby(quotes["contract"], sort=False).shift() if by_contract else quotes["price"].shift()
