"""What bull and bear markets dated with hindsight look like, in data and in a model's simulations.

These are the statistics of Maheu, McCurdy and Song's (2009) Tables 8 and 9.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from hedgedesk.models.arrays import Array
from hedgedesk.models.fits import ReturnFit
from hedgedesk.signals.hindsight import PEAK, TROUGH, dating_rule


def cycle_statistics(returns: Array, rule: str) -> dict[str, float]:
    """Of the complete phases in weekly log returns times 100. With no bear market, say, only its count is given."""
    turns = dating_rule(rule)(np.concatenate([[0], np.cumsum(returns)]) / 100)
    statistics: dict[str, float] = {}
    for market, opens_at in (("bear", PEAK), ("bull", TROUGH)):
        phases = [returns[begin:end] for (begin, kind), (end, _) in pairwise(turns) if kind == opens_at]
        figures = {"count": len(phases)} | (_of_phases(phases) if phases else {})
        statistics |= {f"{market} {name}": float(value) for name, value in figures.items()}
    return statistics


def _of_phases(phases: list[Array]) -> dict[str, float]:
    weeks = np.concatenate(phases)
    figures = {"duration": weeks.size / len(phases), "amplitude": weeks.sum() / len(phases), "return": weeks.mean()}
    if deviations := [phase.std(ddof=1) for phase in phases if phase.size > 1]:
        figures["deviation"] = np.mean(deviations)
    signs = np.sign(weeks)
    opens_a_run = np.diff(signs, prepend=0) != 0
    opens_a_run[np.cumsum([phase.size for phase in phases[:-1]], dtype=int)] = True
    for name, chosen in (("falling", signs < 0), ("rising", signs > 0)):
        if chosen.any():
            figures[f"{name} return"] = weeks[chosen].mean()
            figures[f"{name} run"] = chosen.sum() / opens_a_run[chosen].sum()
    return figures


def predictive_cycles(fit: ReturnFit, rule: str, simulations: int = 1000) -> pd.DataFrame:
    """Each statistic's mean and 70% interval over simulated histories as long as the fit's weekly sample."""
    paths = fit.simulate(fit.nobs, simulations).to_numpy().T
    simulated = pd.DataFrame([cycle_statistics(path, rule) for path in paths])
    return pd.DataFrame({"mean": simulated.mean(), "15%": simulated.quantile(0.15), "85%": simulated.quantile(0.85)})
