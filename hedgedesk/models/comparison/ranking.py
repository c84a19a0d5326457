"""Several models on one series, ranked in sample and walk-forward over the same dates."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.models.catalogue import find_model
from hedgedesk.models.comparison.walk_forward import WalkForward, walk_forward
from hedgedesk.models.model import Model
from hedgedesk.models.samples import returns_sample
from hedgedesk.models.volatility.parts import takes_mean, with_mean, with_seasons
from hedgedesk.models.volatility.series_fit import SeriesFit

_USUAL_REFITS = 12
_FEWEST_FORECASTS = 12


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Comparison:
    fits: dict[str, SeriesFit[Any]]  # from the best BIC to the worst
    walks: dict[str, WalkForward]  # from the best one-step QLIKE to the worst
    refit_every: int
    failures: dict[str, str]  # why a model is missing from either

    @property
    def in_sample(self) -> pd.DataFrame:
        rows = [[len(fit.params), fit.loglik, fit.aic, fit.bic] for fit in self.fits.values()]
        return pd.DataFrame(rows, list(self.fits), ["parameters", "loglik", "aic", "bic"])


def compare(
    names: Sequence[str],
    returns: pd.Series,
    *,
    mean: str = "constant",
    seasons: Iterable[float] = (),
    steps: int = 25,
    refit_every: int | None = None,
    progress: Callable[[str], None] = lambda doing: None,
) -> Comparison:
    """Walks forward over the second half of the returns, unless `steps` is zero.

    `mean` goes to the models whose names leave it open. One model's failure does not stop the others.
    """
    models = [find_model(name, "holding") for name in dict.fromkeys(names)]
    any_open, seasons = any(map(takes_mean, models)), list(seasons)
    models = [with_mean(model, mean) if takes_mean(model) or not any_open else model for model in models]
    models = [with_seasons(model, seasons) for model in models]
    fits, failures = {}, {}
    for model in models:
        progress(f"Fitting {model.name} (the first use of a model compiles it)")
        try:
            fits[model] = cast(SeriesFit[Any], model.fit(returns_sample(returns)))
        except InputError as error:
            failures[model.name] = str(error)
    if not fits:
        raise InputError(" ".join(dict.fromkeys(failures.values())))

    long_enough = [model.minimum for model in fits if model.minimum + _FEWEST_FORECASTS <= len(returns)]
    first = max([len(returns) // 2, *long_enough])
    every = refit_every or max(1, (len(returns) - first) // _USUAL_REFITS)
    walks = {}
    for model in fits if steps else ():
        try:
            walks[model.name] = _walk(model, returns, first, steps, every, progress)
        except InputError as error:
            failures[model.name] = f"no walk-forward: {error}"
    return Comparison(
        fits={fit.model: fit for fit in sorted(fits.values(), key=lambda fit: fit.bic)},
        walks=dict(sorted(walks.items(), key=lambda item: item[1].losses["QLIKE"][1])),
        refit_every=every,
        failures=failures,
    )


def _walk(
    model: Model, returns: pd.Series, first: int, steps: int, every: int, progress: Callable[[str], None]
) -> WalkForward:
    if (needed := model.minimum + _FEWEST_FORECASTS) > len(returns):
        raise InputError(f"it needs {needed} returns and has {len(returns)}. Supply a longer history.")

    def report(done: int) -> None:
        progress(f"Walking {model.name} forward: {done:,} of {len(returns) - first:,}")

    return walk_forward(model, returns, first=first, steps=steps, refit_every=every, progress=report)
