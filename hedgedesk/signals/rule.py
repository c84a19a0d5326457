"""The timing rule of Maheu, McCurdy and Song (2009), eqs. 6.3-6.6."""

import math
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from hedgedesk.models.forecasts import Forecast

Stance = Literal["long", "short", "cash"]

_WEEKS_A_YEAR = 365.25 / 7


@dataclass(frozen=True, slots=True, kw_only=True)
class Signal:
    priced_on: date  # the last weekly close behind it
    signal: Stance
    weight: float  # of wealth; negative is short
    p_bull: float  # that the week just closed was in a bull market
    p_up: float  # that next week beats cash
    p_down: float  # that next week loses


@dataclass(frozen=True, slots=True, kw_only=True)
class TimingRule:
    long_above: float
    short_above: float
    long_weight: float
    short_weight: float
    cash_rate: float  # a year, as a fraction

    def decide(self, ahead: "Forecast", p_bull: float, priced_on: date) -> Signal:
        """`ahead` is next week's log return times 100."""
        p_up = 1 - ahead.cdf(100 * math.log1p(self.cash_rate) / _WEEKS_A_YEAR)
        p_down = ahead.cdf(0.0)
        # Thresholds below a half can both be passed. The wider margin then wins.
        margins: dict[Stance, float] = {
            "cash": 0.0,
            "long": p_up - self.long_above,
            "short": p_down - self.short_above,
        }
        stance = max(margins, key=margins.__getitem__)
        weight = {"long": self.long_weight, "short": -self.short_weight, "cash": 0.0}[stance]
        return Signal(
            priced_on=priced_on,
            signal=stance if weight else "cash",
            weight=weight or 0.0,
            p_bull=p_bull,
            p_up=p_up,
            p_down=p_down,
        )
