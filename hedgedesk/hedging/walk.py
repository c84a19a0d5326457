"""What the desk would have decided through a history, and the trades that would have followed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import cast

import pandas as pd

from hedgedesk.errors import FitError
from hedgedesk.hedging.fills import Fill
from hedgedesk.hedging.ledger import Decision, decide, mark
from hedgedesk.hedging.position import HedgePosition
from hedgedesk.hedging.ratio import common_dates
from hedgedesk.hedging.sizing import Advice
from hedgedesk.hedging.terms import Terms
from hedgedesk.market.futures import UNNAMED, Futures
from hedgedesk.models.catalogue import find_model
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.hedges.fit import HedgeFit
from hedgedesk.models.model import Model


@dataclass(frozen=True, slots=True)
class Track:
    """A model's advice at each week's close, from the returns up to it. It depends on no cost or size."""

    advice: dict[pd.Timestamp, Advice]
    members: dict[pd.Timestamp, dict[str, float]]  # the ratios behind a blend's advice
    failed_refits: tuple[pd.Timestamp, ...]  # where the last parameters stood, or `ols` if there were none


def track_model(
    model: Model,
    sample: pd.DataFrame,
    weeks: pd.DatetimeIndex,
    refit_every: int,
    tick: Callable[[], None] | None = None,
) -> Track:
    """Refit on the first of `weeks` and on every `refit_every`th, and filter between. `tick` marks each week."""
    estimate: Estimate | None = None
    advice, members, failed = {}, {}, []
    for count, week in enumerate(weeks):
        history, fit = sample.loc[:week], None
        if count % refit_every == 0:
            if fit := _converged_fit(model, history, estimate):
                estimate = fit.estimate
            else:
                failed.append(week)
        if not fit:
            fit = cast(HedgeFit, model.fix(history, estimate) if estimate else find_model("ols", "hedge").fit(history))
        advice[week], members[week] = Advice(fit.hedge_ratio, fit.outlook), fit.members
        if tick:
            tick()
    return Track(advice, members, tuple(failed))


def _converged_fit(model: Model, history: pd.DataFrame, previous: Estimate | None) -> HedgeFit | None:
    try:
        fit = cast(HedgeFit, model.fit(history, previous))
    except FitError:
        return None
    return fit if fit.converged else None


def decisions(
    track: Track, terms: Terms, spot: pd.Series, futures: Futures, weeks: pd.DatetimeIndex
) -> Iterator[Decision]:
    """The desk's decisions on a run each day, from the first of `weeks` to closing out on the last.

    Days that would only be marked are skipped.
    """
    dates, start, end = common_dates(spot, futures), weeks[0], weeks[-1]
    held: HedgePosition | None = None
    advice, resize = None, False
    for day in dates[(dates >= start) & (dates < end)]:
        if day in track.advice:
            advice, resize = track.advice[day], True
        if held and not resize and not _has_event(held, terms, futures, day):
            continue
        known = spot.loc[:day]
        marked = mark(held, terms.multiplier, known, futures) if held else None
        if marked and marked.priced_on != day.date():
            continue  # the contract held has no price, so nothing is traded
        decision = decide(marked, terms, known, futures, advice, resize=resize)
        held, resize = decision.position, resize and not decision.sized
        yield decision
    assert held
    last = mark(held, terms.multiplier, spot.loc[:end], futures)
    closing = terms.order(last.contract, -last.contracts, last.futures_price)
    flat = replace(last, priced_on=end.date(), contracts=0, trade=closing.quantity, cost=closing.cost, utility=0.0)
    yield Decision(position=replace(flat, pnl=last.pnl - closing.cost), orders=(closing,) if closing.quantity else ())


def _has_event(held: HedgePosition, terms: Terms, futures: Futures, day: pd.Timestamp) -> bool:
    due_to_roll = futures.roll.date_for(held.contract or UNNAMED) <= day.date()
    return due_to_roll or terms.exposure_on(day.date()).start != held.start


def execute(decision: Decision, day: pd.Timestamp, terms: Terms, futures: Futures) -> list[Fill] | None:
    """The decision's orders, filled at the closes of `day`. None if one of them has no price then."""
    fills = []
    for order in decision.orders:
        if day.date() != decision.position.priced_on:
            if (price := futures.prices(order.contract or UNNAMED).get(day)) is None:
                return None
            order = terms.order(order.contract, order.quantity, float(price))
        fills.append(
            Fill(day=day.date(), contract=order.contract, quantity=order.quantity, price=order.price, cost=order.cost)
        )
    return fills
