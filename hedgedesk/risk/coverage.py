"""Whether a VaR and an ES kept their promise. `hits` is true for each period whose loss exceeded its VaR."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from hedgedesk.models.arrays import Array

Zone = Literal["green", "amber", "red"]

_AMBER, _RED = 0.95, 0.9999  # Basel Committee (1996), Table 2
_FEWEST_SHORTFALLS = 5
_RESAMPLES = 4999


@dataclass(frozen=True, slots=True)
class Verdict:
    """A small `pvalue` is evidence against the forecasts."""

    statistic: float
    pvalue: float


def kupiec(exceptions: int, periods: int, level: float) -> Verdict:
    """Kupiec's (1995) likelihood ratio, that exceptions come at the rate 1 - `level`: neither more nor fewer."""
    promised = scipy.special.xlogy(exceptions, 1 - level) + scipy.special.xlogy(periods - exceptions, level)
    return _ratio(_best_loglik(exceptions, periods) - promised, 1)


def independence(hits: np.ndarray) -> Verdict:
    """Christoffersen's (1998), that an exception is no likelier after another."""
    hits = np.asarray(hits, bool)
    before, after = hits[:-1], hits[1:]
    apart = sum(_best_loglik(int(after[side].sum()), int(side.sum())) for side in (before, ~before))
    return _ratio(apart - _best_loglik(int(after.sum()), after.size), 1)


def conditional_coverage(hits: np.ndarray, level: float) -> Verdict:
    """Christoffersen's (1998), of both at once."""
    return _ratio((kupiec(int(np.sum(hits)), len(hits), level).statistic + independence(hits).statistic) / 2, 2)


def traffic_light(exceptions: int, periods: int, level: float) -> Zone:
    """Basel's zones, by the chance that a sound VaR has no more exceptions than these. None at all is green."""
    if not exceptions:  # in a few periods, even that chance is above the limit
        return "green"
    # Each binomial term from the one before. Loading SciPy's would add a tenth of a second to every run.
    counts = np.arange(exceptions)
    steps = np.log((periods - counts) / (counts + 1) * (1 - level) / level)
    chance = np.exp(np.append(periods * np.log(level), steps).cumsum()).sum()
    return "red" if chance >= _RED else "amber" if chance >= _AMBER else "green"


def shortfall_test(losses: Array, var: Array, es: Array) -> Verdict | None:
    """McNeil and Frey's (2000) bootstrap, that the losses beyond the VaR are on average no larger than their ES.

    The statistic is their mean ratio to the ES, which should be one. None with under five exceptions.
    """
    beyond = (losses > var) & (es > 0)
    ratios = losses[beyond] / es[beyond]
    if ratios.size < _FEWEST_SHORTFALLS:
        return None
    # Resampled about their own mean, as the hypothesis would have them, and seeded, so that a result can be repeated.
    resampled = np.random.default_rng(0).choice(ratios - ratios.mean(), (_RESAMPLES, ratios.size))
    with np.errstate(divide="ignore", invalid="ignore"):
        larger = resampled.mean(axis=1) / resampled.std(axis=1) >= (ratios.mean() - 1) / ratios.std()
    return Verdict(float(ratios.mean()), (1 + int(larger.sum())) / (1 + _RESAMPLES))


def quantile_loss(losses: Array, var: Array, level: float) -> float:
    """The mean pinball loss, in the unit of the losses. The true quantile has the lowest, so it ranks models."""
    return float(((losses - var) * (level - (losses <= var))).mean())


def _best_loglik(exceptions: int, periods: int) -> float:
    rate = exceptions / max(periods, 1)
    return float(scipy.special.xlogy(exceptions, rate) + scipy.special.xlogy(periods - exceptions, 1 - rate))


def _ratio(gain: float, degrees: int) -> Verdict:
    statistic = max(2 * float(gain), 0.0)
    return Verdict(statistic, float(scipy.special.chdtrc(degrees, statistic)))
