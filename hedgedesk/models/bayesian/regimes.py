"""What each draw implies for the long run: Maheu, McCurdy and Song's (2009) Tables 5 and 6."""

import numpy as np
import pandas as pd

from hedgedesk.models.arrays import Array
from hedgedesk.models.bayesian.posterior import Posterior

_REGIMES = {"bear": [0, 1], "bull": [2, 3]}


def regime_statistics(posterior: Posterior) -> pd.DataFrame:
    """One row a draw, of a model with regimes. Durations are in periods."""
    visited = posterior.layout.visited
    pi = np.zeros_like(posterior.means)
    pi[:, visited] = _stationary(posterior.transitions[:, visited][:, :, visited])
    second, fourth = ((posterior.shares * posterior.deviations**power).sum(axis=2) for power in (2, 4))

    columns = {f"pi[{number}]": pi[:, k] for number, k in enumerate(visited)}
    for regime, own in _REGIMES.items():
        share = pi[:, own].sum(axis=1)
        weights = pi[:, own] / share[:, None]
        mean = (weights * posterior.means[:, own]).sum(axis=1)
        gap, noise = posterior.means[:, own] - mean[:, None], second[:, own]
        leaving, between, within, third_moment, fourth_moment = (
            (weights * by_state).sum(axis=1)
            for by_state in (
                np.delete(posterior.transitions[:, own], own, axis=2).sum(axis=2),
                gap**2,
                noise,
                gap**3 + 3 * gap * noise,
                gap**4 + 6 * gap**2 * noise + 3 * fourth[:, own],
            )
        )
        variance = between + within
        columns |= {
            f"{regime} mean": mean,
            f"{regime} duration": 1 / leaving,
            f"{regime} deviation": np.sqrt(variance),
            f"{regime} variance between states": between,
            f"{regime} variance within states": within,
            f"{regime} skewness": third_moment / variance**1.5,
            f"{regime} kurtosis": fourth_moment / variance**2,
        }
    return pd.DataFrame(columns)


def _stationary(transitions: Array) -> Array:
    """Eq. 4.7. The states lie on a line, so flows between neighbours balance, and no matrix need be inverted."""
    last = transitions.shape[1] - 1
    odds = np.ones(transitions.shape[:2])
    for known, new in [(0, last), (0, 1), (last, 2)] if last > 1 else [(0, last)]:
        odds[:, new] = odds[:, known] * transitions[:, known, new] / transitions[:, new, known]
    return odds / odds.sum(axis=1, keepdims=True)
