"""The results of `hedgedesk fit`, as tables or as JSON."""

import math
from typing import Any

import pandas as pd

from hedgedesk.cli.printing import print_table, say
from hedgedesk.market.calendar import period_of
from hedgedesk.models.comparison.description import moments
from hedgedesk.models.comparison.ranking import Comparison
from hedgedesk.models.volatility.series_fit import SeriesFit
from hedgedesk.report.tables import NO_FIGURE, Table

_SHOWN_STEPS = (1, 5, 10)  # and the last
_LEVEL = 0.99


def print_results(title: str, returns: pd.Series, tests: pd.DataFrame, found: Comparison) -> None:
    period, dates = period_of(returns.index), returns.index
    say(f"{title}: {len(returns):,} log returns in percent, one a {period}, {dates[0]:%F} to {dates[-1]:%F}", "bold")
    _print("Moments", "", moments(returns).to_frame("").T)
    rows = [
        [name, row.hypothesis, _figure(row.statistic, ",.2f"), _figure(row.pvalue)] for name, row in tests.iterrows()
    ]
    print_table(Table("Tests", ["Test", "Hypothesis", "Statistic", "p-value"], range(2, 4), rows))
    for fit in found.fits.values():
        say(f"\n{fit.summary()}")
    ranks = found.in_sample.set_axis(["Parameters", "Log-likelihood", "AIC", "BIC"], axis=1)
    _print("In sample, best BIC first", "Model", ranks, ",.2f")
    ahead = pd.DataFrame({name: _next_period(fit) for name, fit in found.fits.items()}).T
    _print(f"Next {period}", "Model", ahead.set_axis(["Mean", "Volatility", "99% VaR", "99% ES"], axis=1))
    if not found.walks:
        return

    first = next(iter(found.walks.values())).first
    scores = {name: [walk.nrmse, walk.failed_refits] for name, walk in found.walks.items()}
    table = pd.DataFrame(scores, ["NRMSE", "Failed refits"], dtype=object).T.sort_values("NRMSE")
    every = f"{found.refit_every} {period}s" if found.refit_every > 1 else period
    _print(f"Walk-forward from {dates[first]:%F}, refitting every {every}: the mean, best first", "Model", table)
    losses = pd.concat({name: walk.losses for name, walk in found.walks.items()}).swaplevel()
    last = losses.index[-1][0]
    for step in sorted({min(step, last) for step in _SHOWN_STEPS} | {last}):
        _print(f"Volatility losses at step {step}, best QLIKE first", "Model", losses.loc[step].sort_values("QLIKE"))


def as_document(returns: pd.Series, tests: pd.DataFrame, found: Comparison) -> dict[str, Any]:
    dates = returns.index
    series = {"returns": len(returns), "period": period_of(dates), "first": dates[0].date(), "last": dates[-1].date()}
    walks = [
        {
            "model": name,
            "first": dates[walk.first].date(),
            "refit_every": found.refit_every,
            "failed_refits": walk.failed_refits,
            "nrmse": walk.nrmse,
            "losses": walk.losses.reset_index().to_dict("records"),
        }
        for name, walk in found.walks.items()
    ]
    document = {
        "series": series | moments(returns).to_dict(),
        "tests": tests.reset_index(names="test").to_dict("records"),
        "in_sample": [_fit_document(fit) for fit in found.fits.values()],
        "walk_forward": walks,
        "failures": found.failures,
    }
    return _finite(document)


def _fit_document(fit: SeriesFit[Any]) -> dict[str, Any]:
    figures = {name: getattr(fit, name) for name in ("model", "nobs", "loglik", "aic", "bic", "converged", "warnings")}
    figures |= {name: getattr(fit, name).to_dict() for name in ("params", "std_errors", "robust_std_errors")}
    return figures | {
        "expected_durations": fit.expected_durations.tolist(),
        "stationarity": fit.stationarity.to_dict("index"),
        "forecast": {"level": _LEVEL} | _next_period(fit),
    }


def _next_period(fit: SeriesFit[Any]) -> dict[str, float]:
    ahead = fit.forecast()
    return {"mean": ahead.mean, "volatility": ahead.volatility, "var": ahead.var(_LEVEL), "es": ahead.es(_LEVEL)}


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _print(title: str, heading: str, table: pd.DataFrame, style: str = ",.4f") -> None:
    rows = [[name, *(_figure(value, style) for value in values)] for name, *values in table.itertuples()]
    print_table(Table(title, [heading, *table.columns], range(1, 1 + table.shape[1]), rows))


def _figure(value: float, style: str = ",.4f") -> str:
    return str(value) if isinstance(value, int) else format(value, style) if math.isfinite(value) else NO_FIGURE
