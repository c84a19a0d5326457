"""A position's possible gains, and the VaR and ES that are read from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hedgedesk.models.arrays import Array
from hedgedesk.models.forecasts import Scenarios
from hedgedesk.risk.forecast import RiskForecast, Span
from hedgedesk.risk.legs import LegsFit
from hedgedesk.risk.position import FUTURES, FX, SPOT, Position


@dataclass(frozen=True, slots=True, eq=False)
class Outlook:
    """What the total needs of a position. Gains are in the desk's currency."""

    dates: np.ndarray
    scenarios: Array  # next period's gain, were the shocks of each of those to recur
    outcomes: dict[int, Array]  # equally likely gains, for each horizon whose VaR is not read from `scenarios`
    realised: Mapping[Span, float] = field(default_factory=dict)  # the gains that its last VaR was scored on


class Outcomes(Scenarios):
    """Thousands of outcomes, each in the middle of its slice of probability."""

    def quantiles(self, p: Array) -> Array:
        return np.interp(self._outcomes.size * p, np.arange(self._outcomes.size) + 0.5, self._outcomes)

    def tail_size(self, p: float) -> float:
        return self._outcomes.size * p


def foresee(
    position: Position, fit: LegsFit, relative: bool, levels: Sequence[float], horizons: Sequence[int]
) -> tuple[tuple[RiskForecast, ...], Outlook]:
    dated = dict(zip(fit.scenarios.columns, fit.scenarios.to_numpy().T, strict=True))
    outlook = Outlook(fit.scenarios.index.values, position.gains(dated, relative), {})
    has_percent = position.exposure and all(leg.price > 0 for leg in position.legs.values())
    forecasts = []
    for horizon in horizons:
        drawn = fit.outcomes(horizon)
        if drawn:
            outlook.outcomes[horizon] = position.gains(drawn, relative)
        law, moves = (Outcomes, drawn) if drawn else (Scenarios, dated)
        whole = law(outlook.outcomes.get(horizon, outlook.scenarios))
        spot, futures = (
            law(position.gains(part, relative)) if part else None for part in (_leg(moves, SPOT), _leg(moves, FUTURES))
        )
        for level in levels:
            var, es = whole.var(level), whole.es(level)
            forecasts.append(
                RiskForecast(
                    level=level,
                    horizon=horizon,
                    var=var,
                    es=es,
                    var_pct=100 * var / abs(position.exposure) if has_percent else None,
                    es_pct=100 * es / abs(position.exposure) if has_percent else None,
                    unhedged_var=spot.var(level) if spot else None,
                    unhedged_es=spot.es(level) if spot else None,
                    futures_var=futures.var(level) if futures else None,
                )
            )
    return tuple(forecasts), outlook


def _leg(moves: Mapping[str, Array], leg: str) -> dict[str, Array]:
    return {name: move for name, move in moves.items() if name in (leg, FX)} if leg in moves else {}
