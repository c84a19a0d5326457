"""Each published VaR against the P&L of the period that it was made for."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from hedgedesk.risk.coverage import traffic_light
from hedgedesk.risk.forecast import IMMATERIAL, RiskForecast, Score, Span, Valuation
from hedgedesk.risk.position import Position

_KEPT = 250  # periods, as in Basel's traffic light
_FEWEST = 50  # a shorter record is judged as if it were this long, or one early exception would be red
_LONGEST_PERIOD = {"day": 5, "week": 10, "month": 45}  # in days. A longer step is an outage, and no test of a VaR.


def gains_after(position: Position, then: Valuation, futures_units: float, stood_until: date) -> dict[Span, float]:
    """What the position of `then` made in each period that began while its VaR stood.

    That is one, unless its prices were late and the VaR was carried.
    """
    dates, rate, units, gains = position.dates.values, then.fx_rate, None, {}
    since = dates[dates.searchsorted(np.datetime64(then.priced_on)) :].astype("datetime64[D]").tolist()
    if since[:1] != [then.priced_on]:
        return {}
    for begin, end in pairwise(since):
        moves = [move for leg in position.legs.values() if (move := leg.move_to(end))]
        if begin > stood_until or len(moves) < len(position.legs):
            break
        (start, change), *futures = moves
        new_rate = 1.0 if position.rates is None else position.rates[pd.Timestamp(end)]
        if start == 0 or math.isnan(new_rate):
            break
        units = then.exposure / then.fx_rate / start if units is None else units
        gain = units * change + sum(futures_units * move for _, move in futures)
        if (end - begin).days <= _LONGEST_PERIOD[position.period]:
            gains[begin, end] = float(gain * new_rate + units * start * (new_rate - rate))
        rate = new_rate
    return gains


def joint_gains(members: Sequence[tuple[float, Mapping[Span, float]]]) -> dict[Span, float]:
    """The total's gain in each period, from each position's risk and gains.

    A period counts if nearly all the risk was priced over it. Otherwise one side of a flat book would be scored
    without the other.
    """
    enough, risk, sums = (1 - IMMATERIAL) * sum(size for size, _ in members), Counter[Span](), Counter[Span]()
    for size, gains in members:
        risk.update(dict.fromkeys(gains, size))
        sums.update(gains)
    if shared := {span: float(sums[span]) for span in sorted(risk) if risk[span] >= enough}:
        return shared
    # A fund whose price always comes a day late shares no period, and must not stop the scoring for good.
    in_step = sum(size for size, gains in members if len(gains) == 1) >= enough
    no_holiday = len({end for _, end in risk}) == len(risk)
    return {max(risk): float(sum(sums.values()))} if risk and in_step and no_holiday else {}


def carried(scores: Sequence[Score], levels: Sequence[float]) -> tuple[Score, ...]:
    """The records as they stand on a date with nothing to score."""
    before = {score.level: Score(level=score.level, record=score.record, zone=score.zone) for score in scores}
    return tuple(before.get(level, Score(level=level)) for level in levels)


def scored(
    records: Sequence[Score], forecasts: Sequence[RiskForecast], forecast_on: date, gains: Mapping[Span, float]
) -> tuple[Score, ...]:
    """`records` after periods that made `gains` under the published `forecasts`. The worst of them is shown."""
    published = {each.level: each for each in forecasts if each.horizon == 1}
    worst = min(gains, key=gains.__getitem__)

    def extended(score: Score) -> Score:
        forecast = published.get(score.level)
        if forecast is None or forecast.var is None:
            return score
        record = (score.record + "".join(str(int(-gain > forecast.var)) for gain in gains.values()))[-_KEPT:]
        zone = traffic_light(record.count("1"), max(len(record), _FEWEST), score.level)
        return Score(
            level=score.level,
            record=record,
            zone=zone,
            forecast_on=forecast_on,
            ended_on=worst[1],
            var=forecast.var,
            es=forecast.es,
            pnl=gains[worst],
        )

    return tuple(map(extended, records))
