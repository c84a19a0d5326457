"""Chen and Tsay's (2011) Tables I to VIII. Each cell is our figure, with theirs in square brackets."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import chen_tsay_printed as printed
import numpy as np
import pandas as pd

import hedgedesk as hd
from hedgedesk.hedging.backtest import History
from hedgedesk.hedging.terms import Terms
from hedgedesk.market.exposure import Exposure
from hedgedesk.market.futures import Futures
from hedgedesk.models.hedges.switching_arma import fit_mrs_arma

Tables = Iterator[tuple[str, pd.DataFrame]]

MARKETS = {"sp500": ("S&P", 250), "ftse100": ("FTSE", 10)}  # the label and the multiplier
MODELS = [*printed.VARIANCE, "mrs-ma-garch", "blend"]
LAST_IN_SAMPLE, TWO_YEARS_FROM = "2008-07-30", "2007-08-01"
REPLICATIONS, BURN_IN = 200, 200


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col="date", parse_dates=True)


def beside(ours: float, theirs: float | None, digits: int = 4) -> str:
    return f"{ours:.{digits}f}" + ("" if theirs is None else f" [{theirs:.{digits}f}]")


def simulate(truth: pd.Series, periods: int, rng: np.random.Generator) -> np.ndarray:
    """Eq. 21, for a chain that leaves both regimes equally often."""
    regimes = np.cumsum(rng.random(BURN_IN + periods) > truth["p[0,0]"]) % 2
    errors = rng.normal(0, truth[["sigma[0]", "sigma[1]"]].to_numpy()[regimes])
    deviations, phi = errors + truth["theta"] * np.r_[0, errors[:-1]], truth["phi"]
    for t in range(1, deviations.size):
        deviations[t] += phi * deviations[t - 1]
    return (truth[["mu[0]", "mu[1]"]].to_numpy()[regimes] + deviations)[BURN_IN:]


def monte_carlo(folder: Path) -> Tables:
    """As in the paper, each search starts from the true parameters."""
    names = ["mu[0]", "mu[1]", "phi", "theta", "sigma[0]", "sigma[1]", "p[0,0]", "p[1,1]"]
    swapped = ["mu[1]", "mu[0]", "phi", "theta", "sigma[1]", "sigma[0]", "p[1,1]", "p[0,0]"]
    rng, bias, rmse = np.random.default_rng(0), {}, {}
    for design in printed.BIAS:
        stay, phi, periods = design
        truth, found = pd.Series([1, 5, phi, 0.5, 1, 1.5**0.5, stay, stay], names), []
        for _ in range(REPLICATIONS):
            try:
                params = fit_mrs_arma(simulate(truth, periods, rng), shared=True, start=truth.to_dict()).params
            except hd.InputError:
                continue
            # A fit orders its regimes by variance, and this design tells them apart by mean.
            found.append(params[names if params["mu[0]"] < params["mu[1]"] else swapped].to_numpy())
        errors, row = np.array(found) - truth.to_numpy(), f"{stay}, {phi}, {periods}"
        bias[row] = [*map(beside, errors.mean(axis=0), printed.BIAS[design], [3] * 8), len(found)]
        rmse[row] = [*map(beside, np.sqrt((errors**2).mean(axis=0)), printed.RMSE[design], [3] * 8), len(found)]
    for title, rows in (("Table I: bias", bias), ("Table II: root mean squared error", rmse)):
        yield title, pd.DataFrame(rows, [*names, "fits"]).T.rename_axis("p, phi, T")


def estimates(folder: Path) -> Tables:
    for number, (market, (label, _)) in zip(("III", "IV"), MARKETS.items(), strict=True):
        prices, columns = read(folder / f"{market}_weekly_1984_2009.csv").loc[:LAST_IN_SAMPLE], {}
        for model, figures in printed.ESTIMATES[market].items():
            fit = hd.fit_hedge(model, prices["spot"], prices["futures"])
            theirs = np.array(figures.split(), dtype=float).reshape(-1, 2)
            columns[model] = {"log-likelihood": f"{fit.loglik:.2f}"} | {
                name: f"{fit.params[name]:.3f} ({fit.std_errors[name]:.3f}) [{value:.3f} ({error:.3f})]"
                for name, (value, error) in zip(fit.params.index, theirs, strict=True)
            }
        yield f"Table {number}: {label} estimates (standard errors)", pd.DataFrame(columns).rename_axis("parameter")


def out_of_sample(folder: Path) -> Tables:
    one_year, two_years, by_cost, by_size = {}, {}, {}, {}
    for market, (label, multiplier) in MARKETS.items():
        prices = read(folder / f"{market}_weekly_1984_2009.csv")
        legs = prices["spot"], Futures.nearest(prices["futures"])
        short, long = History(*legs, start=LAST_IN_SAMPLE), History(*legs, start=TWO_YEARS_FROM)
        exposure = Exposure(start=short.weeks[0].date(), value=250e6)
        terms = Terms(exposure=exposure, multiplier=multiplier, cost_bp=5, risk_aversion=4)
        early = {model: long.track(model) for model in MODELS}
        two_years[f"{label}, two years"] = [long.trade(track, terms).variance for track in early.values()]
        # Refitted weekly, only the constant ratio depends on when the test opens.
        tracks = (early | {"ols-constant": short.track("ols-constant")}).values()
        one_year[f"{label}, one year"] = [short.trade(track, terms).variance for track in tracks]
        for cost in (1, 1.5, 5, 20):
            by_cost[f"{label}, {cost} bp"] = [
                short.trade(each, replace(terms, cost_bp=cost)).utility for each in tracks
            ]
        for millions in (50, 100, 200):
            sized = replace(terms, exposure=replace(exposure, value=millions * 1e6))
            by_size[f"{label}, {millions}m"] = [short.trade(track, sized).utility for track in tracks]
    yield "Table V: variance out of sample", _by_model(one_year | two_years, printed.VARIANCE)
    yield "Tables VI and VII: weekly utility by cost", _by_model(by_cost, printed.UTILITY_BY_COST)
    yield "Table VIII: weekly utility by size, at 5 bp", _by_model(by_size, printed.UTILITY_BY_SIZE)


def _by_model(ours: dict[str, list[float]], theirs: dict[str, list[float]]) -> pd.DataFrame:
    table = pd.DataFrame(ours, MODELS)
    rows = [list(map(beside, row, theirs.get(model, [None] * len(row)))) for model, row in table.iterrows()]
    return pd.DataFrame(rows, pd.Index(MODELS, name="model"), table.columns)
