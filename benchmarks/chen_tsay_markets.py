"""The blend on markets that Chen and Tsay (2011) did not study, its challengers, and sizing by utility."""

from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from chen_tsay_paper import Tables, read

import hedgedesk
from hedgedesk.hedging.backtest import History
from hedgedesk.hedging.league import diebold_mariano
from hedgedesk.hedging.ratio import as_futures, common_dates, weekly_sample
from hedgedesk.hedging.terms import Terms
from hedgedesk.hedging.walk import Track
from hedgedesk.market.exposure import Exposure
from hedgedesk.market.futures import Futures, Roll
from hedgedesk.market.returns import changes, log_returns
from hedgedesk.models.hedges.blend import MEMBERS

DAILY = {"sp500": 250, "ftse100": 10, "wti": 1000, "gasoline": 42_000, "jet_fuel": 42_000, "csi300": 300}
# The FTSE file drops a contract in the month before delivery, the others in the month itself.
ROLLS = {"sp500": Roll(0, 10), "ftse100": Roll(1, 10), "csi300": Roll(0, 10)}
REFIT_EVERY, FIRST_FIT = 26, 104


@dataclass(frozen=True, eq=False)
class Market:
    spot: pd.Series
    futures: Futures
    multiplier: float

    def terms(self, history: History, value: float, cost_bp: float) -> Terms:
        exposure = Exposure(start=history.weeks[0].date(), value=value)
        return Terms(exposure=exposure, multiplier=self.multiplier, cost_bp=cost_bp, risk_aversion=4)


@cache
def markets(folder: Path) -> tuple[dict[str, Market], dict[str, Market]]:
    """Those with one column of futures, and those by contract."""
    daily = {}
    for name, multiplier in DAILY.items():
        prices = read(folder / f"{name}_daily.csv")
        daily[name] = Market(prices["spot"], as_futures(prices["futures"]), multiplier)
    by_contract = {
        name: replace(daily[name], futures=as_futures(read(folder / f"{name}_contracts.csv"), roll))
        for name, roll in ROLLS.items()
    }
    sample = Path(hedgedesk.__file__).parent / "sample" / "prices"
    oil = Market(read(sample / "wti_spot.csv")["price"], as_futures(read(sample / "wti_futures.csv")), 1000)
    return daily, by_contract | {"sample": oil}


@cache
def walk(market: Market, model: str) -> Track:
    """From about two years in, so that a refit falls on the middle week. `ols` is refitted every week."""
    weeks = _sample(market).index
    first = FIRST_FIT - 1 + (len(weeks) // 2 - FIRST_FIT + 1) % REFIT_EVERY
    history = History(market.spot, market.futures, start=weeks[first], delay=0)
    return history.track(model, 1 if model == "ols" else REFIT_EVERY)


def _members(market: Market) -> pd.DataFrame:
    return pd.DataFrame(walk(market, "blend").members).T.reindex(index=_sample(market).index, columns=MEMBERS)


def _with_summary(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(**{"geometric mean": np.exp(np.log(table).mean(axis=1)), "worst": table.max(axis=1)})
    return table.map("{:.3f}".format, na_action="ignore")


def blend(folder: Path) -> Tables:
    for title, group in zip(("one column of futures", "returns within a contract"), markets(folder), strict=True):
        variances, notes = {}, {}
        for name, market in group.items():
            ratios = _members(market).assign(
                **{model: _ratios(market, walk(market, model)) for model in ("ols", "blend")}
            )
            opened = ratios.index[len(ratios) // 2]
            errors = ratios.apply(partial(_errors, market)).loc[opened:].iloc[1:]
            variances[name] = errors.drop(columns="ols").var() / errors["ols"].var()
            squares = (errors - errors.mean()) ** 2
            pvalue = diebold_mariano(squares["blend"], squares["ols"])[1]
            notes[name] = {"p, blend against ols": f"{pvalue:.3f}", "opened": opened.date()}
        table = pd.concat([_with_summary(pd.DataFrame(variances)), pd.DataFrame(notes)])
        yield f"Variance over that of ols: {title}", table.rename_axis("model")


@cache
def _sample(market: Market) -> pd.DataFrame:
    return weekly_sample(market.spot, market.futures)


def _ratios(market: Market, track: Track) -> pd.Series:
    """By the week's close at which each was decided."""
    return pd.Series({week: advice.hedge_ratio for week, advice in track.advice.items()}).reindex(_sample(market).index)


def _errors(market: Market, ratios: pd.Series) -> pd.Series:
    sample = _sample(market)
    return (sample["spot returns"] - ratios.shift() * sample["futures returns"]).dropna()


def _daily_covariance(market: Market) -> pd.Series:
    """Exponential weights, 0.9 a week, on the products of daily returns."""
    dates, weeks = common_dates(market.spot, market.futures), _sample(market).index
    spot, futures = log_returns(changes(market.spot[dates])), log_returns(market.futures.changes(dates))
    products = pd.DataFrame({"both": spot * futures, "futures": futures**2}).dropna().loc[: weeks[-1]]
    moments = products.groupby(weeks[weeks.searchsorted(products.index)]).sum().ewm(alpha=0.1).mean()
    return moments["both"] / moments["futures"]


def _heavy_tails(market: Market) -> pd.Series:
    """The slope of `ewma` under t errors with 4 degrees of freedom, by reweighted least squares."""
    sample, ratios = _sample(market), {}
    for end in range(FIRST_FIT, len(sample) + 1):
        spot, futures = (sample[leg].to_numpy()[:end] for leg in ("spot returns", "futures returns"))
        weights = recency = 0.97 ** np.arange(end)[::-1]
        for _ in range(6):
            slope = weights @ (futures * spot) / (weights @ futures**2)
            squares = (spot - slope * futures) ** 2
            weights = recency * 5 / (4 + squares * recency.sum() / (weights @ squares))
        ratios[sample.index[end - 1]] = slope
    return pd.Series(ratios)


def _time_to_expiry(market: Market) -> pd.Series | None:
    """A slope that is linear in the days left to the roll, under the weights of `ewma-slow`."""
    sample, ratios = _sample(market), {}
    contracts = market.futures.front["contract"][sample.index]
    if not contracts.iloc[0]:
        return None
    left = np.array([(market.futures.roll.date_for(name) - week.date()).days for week, name in contracts.items()])
    spot, futures = (sample[leg].to_numpy()[1:] for leg in ("spot returns", "futures returns"))
    regressors = np.column_stack([futures, futures * left[:-1]])
    for end in range(FIRST_FIT - 1, len(sample)):
        roots = np.sqrt(0.99 ** np.arange(end)[::-1])
        level, tilt = np.linalg.lstsq(regressors[:end] * roots[:, None], spot[:end] * roots)[0]
        ratios[sample.index[end]] = level + tilt * left[end]
    return pd.Series(ratios)


def challengers(folder: Path) -> Tables:
    """Each idea joins the blend's six other members as a seventh."""
    daily, by_contract = markets(folder)
    halves: tuple[dict[str, dict[str, float]], ...] = ({}, {})
    for name, market in (daily | {f"{name} by contract": each for name, each in by_contract.items()}).items():
        members = _members(market)
        ideas = {
            "the basis": members.pop("ewma-basis"),
            "heavy tails": _heavy_tails(market),
            "daily returns": _daily_covariance(market),
            "time to expiry": _time_to_expiry(market),
        }
        six = _errors(market, members.mean(axis=1))
        seven = {
            idea: _errors(market, members.assign(idea=ratios).mean(axis=1))[six.index]
            for idea, ratios in ideas.items()
            if ratios is not None
        }
        early = six.index <= members.index[len(members) // 2]
        for half, rows in zip(halves, (early, ~early), strict=True):
            half[name] = {idea: errors[rows].var() / six[rows].var() for idea, errors in seven.items()}
    for title, half in zip(("first half, used for tuning", "second half"), halves, strict=True):
        yield f"A seventh member: {title}", _with_summary(pd.DataFrame(half)).T.rename_axis("market")


def sizing(folder: Path) -> Tables:
    rows = {}
    for name in ("sp500", "sample"):
        market = markets(folder)[1][name]
        history = History(market.spot, market.futures, delay=1)
        for cost in (1.5, 20):
            terms = market.terms(history, 250e6, cost)
            nearest, utility = (
                history.trade(walk(market, "blend"), replace(terms, sizing=rule)) for rule in ("nearest", "utility")
            )
            rows[f"{name}, {cost} bp"] = {
                "cost, nearest": f"{nearest.ledger['cost'].sum():,.0f}",
                "cost, utility": f"{utility.ledger['cost'].sum():,.0f}",
                "saving": f"{1 - utility.ledger['cost'].sum() / nearest.ledger['cost'].sum():.1%}",
                "variance, utility over nearest": f"{utility.return_variance / nearest.return_variance:.4f}",
                "gain in weekly utility": f"{utility.utility - nearest.utility:+.4f}",
            }
    yield "Sizing by utility against the nearest contract", pd.DataFrame(rows).T.rename_axis("market, cost")
