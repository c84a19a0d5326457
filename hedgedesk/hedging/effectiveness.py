"""Hedge effectiveness as accountants test it, on the changes in value of the two legs before costs."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

# The customary bounds of a highly effective hedge.
_LEAST_R_SQUARED, _LEAST_OFFSET, _MOST_OFFSET = 0.8, 0.8, 1.25


@dataclass(frozen=True, slots=True, kw_only=True)
class Effectiveness:
    """A figure is NaN where a leg never moved."""

    r_squared: float
    slope: float  # of futures P&L on spot P&L: -1 is a perfect hedge
    dollar_offset: float  # minus total futures P&L over total spot P&L: 1 is a perfect hedge
    periods_offset: float  # the share of periods whose own dollar offset is from 0.8 to 1.25

    @property
    def highly_effective(self) -> bool:
        """By regression. The dollar offset is erratic whenever the spot ends near where it began."""
        return self.r_squared >= _LEAST_R_SQUARED and _LEAST_OFFSET <= -self.slope <= _MOST_OFFSET


def effectiveness(spot_pnl: pd.Series, futures_pnl: pd.Series) -> Effectiveness:
    (spot_variance, covariance), (_, futures_variance) = np.cov(spot_pnl, futures_pnl)
    offsets = (-futures_pnl / spot_pnl)[spot_pnl != 0]
    return Effectiveness(
        r_squared=_ratio(covariance**2, spot_variance * futures_variance),
        slope=_ratio(covariance, spot_variance),
        dollar_offset=_ratio(-futures_pnl.sum(), spot_pnl.sum()),
        periods_offset=_ratio(offsets.between(_LEAST_OFFSET, _MOST_OFFSET).sum(), len(offsets)),
    )


def _ratio(above: float, below: float) -> float:
    return float(above / below) if below else math.nan
