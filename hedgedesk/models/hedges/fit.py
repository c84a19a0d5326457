"""What every hedge model forecasts."""

from abc import abstractmethod
from dataclasses import dataclass

from hedgedesk.models.fits import Fit


@dataclass(frozen=True, slots=True, kw_only=True)
class HedgeOutlook:
    """Next period's joint moments: spot = intercept + ratio * futures + error."""

    ratio: float  # Cov(spot, futures) / Var(futures)
    intercept: float
    error_variance: float
    futures_mean: float
    futures_variance: float

    def hedged(self, ratio: float) -> tuple[float, float]:
        """The mean and variance of spot - `ratio` * futures."""
        open_ratio = self.ratio - ratio
        mean = self.intercept + open_ratio * self.futures_mean
        return mean, self.error_variance + open_ratio**2 * self.futures_variance


class HedgeFit(Fit):
    """A model of spot returns given futures returns.

    Its sample has the columns `spot returns`, `futures returns`, and the average basis as known
    before each period and after it, `opening basis` and `closing basis`.
    """

    @property
    @abstractmethod
    def outlook(self) -> HedgeOutlook: ...

    @property
    def hedge_ratio(self) -> float:
        """The value of futures to sell for each unit of spot value, next period."""
        return self.outlook.ratio
