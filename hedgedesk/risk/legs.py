"""Joint scenarios for the legs of a position, from a volatility model of one series.

A hedge's risk is in its basis, whose volatility comes and goes apart from the market's. Filtering each
leg by itself would miss that, and would count the noise between two volatility estimates as risk. So
the futures get one model, what they leave unexplained of the spot gets another, and the residuals of
both are taken from the same dates.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.fits import VolatilityFit
from hedgedesk.models.model import Model
from hedgedesk.models.samples import check_sample, is_live
from hedgedesk.risk.forecast import FEWEST_SCENARIOS

if TYPE_CHECKING:
    from hedgedesk.models.volatility.series_fit import SeriesFit

_DECAY = 0.94  # RiskMetrics' (1996), for daily returns
_FEWEST_LIVE = 100  # with fewer scenarios, the 99% VaR lies beyond the worst

# A basis snaps back after a jump, as `_steadied` allows for, and is still while a spot is quoted off the futures.
_ROUTINE_IN_A_BASIS = ("the volatility forecast fell", "only repeat one another")

HOLDING, SPOT, FUTURES = "returns", "spot returns", "futures returns"


@dataclass(frozen=True, slots=True, eq=False)
class LegsFit:
    estimate: Estimate
    scenarios: pd.DataFrame  # next period's moves: one column a leg, one row a past date with live prices
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class LegsModel:
    """`model` applied to a sample with the column HOLDING, or the columns SPOT and FUTURES."""

    model: Model

    @property
    def name(self) -> str:
        return self.model.name

    def fit(self, sample: pd.DataFrame, previous: Estimate | None = None) -> LegsFit:
        if HOLDING in sample:
            return self.fix(sample, self.model.fit(sample, previous).estimate)
        check_sample(sample, self.name, self.model.minimum)
        params, converged = {"slope": _median_slope(sample)}, True
        for factor, series in _factors(sample, params["slope"]).items():
            estimate = self.model.fit(series, _part(previous, factor)).estimate
            params |= {f"{factor}.{name}": value for name, value in estimate.params.items()}
            converged &= estimate.converged
        return self.fix(sample, Estimate(params=params, converged=converged))

    def fix(self, sample: pd.DataFrame, estimate: Estimate) -> LegsFit:
        if HOLDING in sample:
            fit = cast(VolatilityFit, self.model.fix(sample, estimate))
            scenarios = fit.scenarios.to_frame(HOLDING)
            return LegsFit(estimate, scenarios, (*fit.warnings, *_thinned(len(scenarios), len(sample))))
        slope = estimate.params["slope"]
        fits = {
            factor: cast("SeriesFit[Any]", self.model.fix(series, part))
            for factor, series in _factors(sample, slope).items()
            if (part := _part(estimate, factor))
        }
        series = [sample[SPOT], *(factor[HOLDING] for factor in _factors(sample, slope).values())]
        live = np.all([is_live(each.to_numpy()) for each in series], axis=0)
        warnings = (*_warnings(fits, sample[SPOT]), *_thinned(int(live.sum()), len(sample)))
        futures = fits["futures"].scenarios.loc[sample.index[live]]
        basis = _steadied(fits["basis"], live) if "basis" in fits else 0.0
        return LegsFit(estimate, pd.DataFrame({SPOT: slope * futures + basis, FUTURES: futures}), warnings)


def _warnings(fits: dict[str, "SeriesFit[Any]"], spot: pd.Series) -> list[str]:
    """Each factor's own, by name, but for what is routine in a basis."""
    found = [
        f"for the {factor}, {warning}"
        for factor, fit in fits.items()
        for warning in fit.warnings
        if factor != "basis" or not any(words in warning for words in _ROUTINE_IN_A_BASIS)
    ]
    if not is_live(spot.to_numpy())[-1]:
        found.append("for the spot, the latest returns only repeat one another")
    return found


def _thinned(live: int, dates: int) -> tuple[str, ...]:
    """A warning, or a refusal, if stale prices leave too few scenarios."""
    if live >= min(dates, FEWEST_SCENARIOS):
        return ()
    found = f"stale prices leave {live} scenarios of {dates}"
    if live < _FEWEST_LIVE:
        raise InputError(f"{found}. Check that the prices are live, or supply a longer history.")
    return (found,)


def _steadied(basis: "SeriesFit[Any]", live: np.ndarray) -> pd.Series:
    """Scenarios at the geometric mean of the model's volatility and an exponentially weighted one.

    A basis jumps and snaps back, so its own model answers to the last day and forgets the rest.
    Only the `live` dates give a scenario, or move the weighted volatility.
    """
    fitted, ahead = basis.fitted[live], basis.forecast()
    errors = fitted["residual"] * fitted["volatility"]
    squares = np.r_[(errors.iloc[:FEWEST_SCENARIOS] ** 2).mean(), errors**2]
    slow = np.sqrt(pd.Series(squares).ewm(alpha=1 - _DECAY, adjust=False).mean().to_numpy())
    volatility = np.sqrt(np.r_[fitted["volatility"], ahead.volatility] * slow)
    return ahead.mean + errors * volatility[-1] / volatility[:-1]


def _factors(sample: pd.DataFrame, slope: float) -> dict[str, pd.DataFrame]:
    """The futures' moves and the basis's. A spot that is the futures itself has no basis."""
    basis = sample[SPOT] - slope * sample[FUTURES]
    factors = {"futures": sample[FUTURES]} | ({"basis": basis} if basis.std() > 1e-7 * sample[SPOT].std() else {})
    return {name: series.to_frame(HOLDING) for name, series in factors.items()}


def _median_slope(sample: pd.DataFrame) -> float:
    """Least absolute deviations through the origin: one day like 2020-04-20 would own a least-squares slope."""
    moved = sample[sample[FUTURES] != 0]
    ratios, weights = (moved[SPOT] / moved[FUTURES]).to_numpy(), moved[FUTURES].abs().to_numpy()
    return float(np.quantile(ratios, 0.5, weights=weights, method="inverted_cdf"))


def _part(estimate: Estimate | None, factor: str) -> Estimate | None:
    named = estimate.params.items() if estimate else ()
    params = {name.removeprefix(f"{factor}."): value for name, value in named if name.startswith(f"{factor}.")}
    return Estimate(params=params) if params else None
