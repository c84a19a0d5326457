"""Walk a hedge forward week by week, and score it as Chen and Tsay (2011) do."""

from dataclasses import asdict, dataclass, replace
from typing import Any, cast

import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.hedging.ledger import Terms, decide, mark
from hedgedesk.hedging.position import DEFAULT_COST_BP, DEFAULT_RISK_AVERSION, HedgePosition
from hedgedesk.hedging.ratio import common_dates, weekly_sample
from hedgedesk.market.exposure import Exposure
from hedgedesk.market.futures import Futures
from hedgedesk.market.returns import as_prices
from hedgedesk.models.catalogue import find_model
from hedgedesk.models.hedges.fit import HedgeFit


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class HedgeBacktest:
    """Returns are weekly, in percent of the exposure."""

    variance: float  # of spot - ratio * futures log returns: eq. 24
    mean_return: float  # in whole contracts, after costs: eqs. 32 and 33
    return_variance: float
    utility: float  # eq. 27
    ledger: pd.DataFrame  # the position at each week's close


def backtest_hedge(
    model: str,
    spot: Any,
    futures: Any,
    *,
    start: Any,
    value: float,
    multiplier: float,
    cost_bp: float = DEFAULT_COST_BP,
    refit_every: int = 1,
    risk_aversion: float = DEFAULT_RISK_AVERSION,
) -> HedgeBacktest:
    """Open on the first week's close from `start`, resize weekly at the deciding close, and close on the last."""
    found = find_model(model, "hedge")
    if not (value and multiplier > 0 and cost_bp >= 0 and refit_every >= 1):
        raise InputError("give a value other than 0, multiplier > 0, cost_bp >= 0 and refit_every >= 1.")
    spot, prices = as_prices(spot, "spot"), as_prices(futures, "futures")
    whole = Futures.nearest(prices)
    sample = weekly_sample(spot, whole, common_dates(spot, whole)[-1].date())
    try:
        weeks = sample.index[sample.index >= pd.Timestamp(start)]
    except (TypeError, ValueError):
        raise InputError(f"start must be a date such as '2008-07-30', not {start!r}.") from None
    if len(weeks) < 3:
        raise InputError(f"fewer than two weekly returns follow {start}. Choose an earlier start.")
    exposure = Exposure(start=weeks[0].date(), value=value)
    terms = Terms(exposure=exposure, multiplier=multiplier, cost_bp=cost_bp, risk_aversion=risk_aversion)

    positions: list[HedgePosition] = []
    fit = found.fit(sample.loc[: weeks[0]])
    for count, week in enumerate(weeks[:-1]):
        history, known = sample.loc[:week], (spot.loc[:week], Futures.nearest(prices.loc[:week]))
        if count:
            fit = (found.fix if count % refit_every else found.fit)(history, fit.estimate)
        marked = mark(positions[-1], multiplier, *known) if positions else None
        positions.append(decide(marked, terms, *known, cast(HedgeFit, fit), resize=True).position)
    last = mark(positions[-1], multiplier, spot.loc[: weeks[-1]], whole)
    closing = terms.order(last.contract, -last.contracts, last.futures_price)
    positions.append(replace(last, contracts=0, trade=closing.quantity, cost=closing.cost, pnl=last.pnl - closing.cost))
    return _score(pd.DataFrame(map(asdict, positions), weeks), sample.loc[weeks], risk_aversion)


def _score(ledger: pd.DataFrame, sample: pd.DataFrame, risk_aversion: float) -> HedgeBacktest:
    before = ledger[["hedge_ratio", "cost", "spot_value"]].shift()
    # A week bears the cost of the trade that opens it, and the last week that of closing too.
    gain = ledger["spot_pnl"] + ledger["futures_pnl"] - before["cost"]
    gain.iloc[-1] -= ledger["cost"].iloc[-1]
    returns = 100 * gain / before["spot_value"].abs()
    return HedgeBacktest(
        variance=float((sample["spot returns"] - before["hedge_ratio"] * sample["futures returns"]).var()),
        mean_return=float(returns.mean()),
        return_variance=float(returns.var()),
        utility=float(returns.mean() - risk_aversion * returns.var()),
        ledger=ledger.drop(columns=["priced_on", "start", "start_value"]),
    )
