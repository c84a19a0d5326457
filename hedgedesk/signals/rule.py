"""The timing rule of Maheu, McCurdy and Song (2009), eqs. 6.3-6.6."""

import math
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal

from hedgedesk.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from hedgedesk.models.bayesian.bull_bear import BullBearFit

Stance = Literal["long", "short", "cash"]

DAYS_A_YEAR = 365.25


@dataclass(frozen=True, slots=True, kw_only=True)
class Signal:
    priced_on: date  # the last weekly close behind it
    signal: Stance
    weight: float  # of wealth; negative is short
    p_bull: float  # that the week just closed was in a bull market, correction or not
    p_up: float  # that next week beats cash
    p_down: float  # that next week loses
    # That the week just closed was in each state. None where the model has no such state.
    p_bear: float | None = None
    p_bear_rally: float | None = None
    p_correction: float | None = None
    p_bull_state: float | None = None
    p_error: float | None = None  # the Monte Carlo standard error of `p_up` or `p_down`, whichever is larger


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class TimingRule:
    long_above: float = 0.5
    short_above: float = 0.5
    long_weight: float = 1.0
    short_weight: float = 1.0
    band: float = 0.0  # the previous stance stands if moving each probability this far would give it
    long_only: bool = False
    cash_rate: "float | pd.Series" = 0.0  # a year, as a fraction; a series is by the date that each became known

    def __post_init__(self) -> None:
        if not (0 <= self.long_above <= 1 and 0 <= self.short_above <= 1 and 0 <= self.band < 0.5):
            raise InputError("give long_above and short_above from 0 to 1, and a band from 0 to below 0.5.")
        if not (0 <= self.long_weight < math.inf and 0 <= self.short_weight < math.inf):
            raise InputError("give long_weight and short_weight as shares of wealth, 0 or more.")

    def stance(self, p_up: float, p_down: float, previous: Stance | None = None) -> Stance:
        if previous is not None:
            up = self.band if previous == "long" else -self.band
            down = self.band if previous == "short" else -self.band
            if self.stance(p_up + up, p_down + down) == previous:
                return previous
        # Thresholds below a half can both be passed. The wider margin then wins.
        margins: dict[Stance, float] = {"cash": 0.0, "long": p_up - self.long_above, "short": p_down - self.short_above}
        return max((side for side in margins if side == "cash" or self.weight(side)), key=margins.__getitem__)

    def weight(self, stance: Stance) -> float:
        if stance == "short" and not self.long_only:
            return -self.short_weight
        return self.long_weight if stance == "long" else 0.0

    def cash_return(self, day: "pd.Timestamp", days: int) -> float:
        """What cash earns over `days`, as a fraction, at the last rate known on `day`."""
        rate = self.cash_rate
        if not isinstance(rate, int | float):
            known = rate[rate.index <= day].dropna()
            if known.empty:
                raise InputError(f"there is no cash rate by {day:%Y-%m-%d}. Supply earlier rates, or a number.")
            rate = float(known.iloc[known.index.argmax()])
        if not -0.1 < rate < 1:
            raise InputError(f"the cash rate on {day:%Y-%m-%d} is {rate:.0%} a year. Check its unit and its source.")
        return math.expm1(math.log1p(rate) * days / DAYS_A_YEAR)


def decide(weekly: "pd.Series", fit: "BullBearFit", rule: TimingRule, previous: Stance | None) -> Signal:
    """The signal at the last of the `weekly` closes, up to which `fit` has filtered their log returns times 100."""
    close = weekly.index[-1]
    if fit.last_period != close:
        raise InputError(f"the fit runs to {fit.last_period} and the prices to {close}. Fit these prices' returns.")
    up, others = fit.probability_above(100 * math.log1p(rule.cash_return(close, 7))), fit.probabilities
    stance = rule.stance(up.value, others["p_down"].value, previous)
    return Signal(
        priced_on=close.date(),
        signal=stance,
        weight=rule.weight(stance),
        p_up=up.value,
        p_error=max(up.error, others["p_down"].error),
        **{name: each.value for name, each in others.items()},
    )
