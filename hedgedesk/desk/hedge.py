"""A hedge's row: its place in the ledger, its model, and its status."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from hedgedesk.desk.entry_settings import Hedge
from hedgedesk.desk.executed import follow_fills
from hedgedesk.desk.refit import Fitted, RefitPolicy
from hedgedesk.desk.task import Task, doubts, finite, status_of
from hedgedesk.errors import InputError
from hedgedesk.hedging.fills import held_on
from hedgedesk.hedging.ledger import Decision, carry, decide, mark
from hedgedesk.hedging.position import HedgePosition
from hedgedesk.hedging.ratio import check_overlap, common_dates, weekly_sample
from hedgedesk.hedging.terms import Terms
from hedgedesk.hedging.workings import Workings
from hedgedesk.market.exposure import Exposure
from hedgedesk.market.futures import Futures
from hedgedesk.models.catalogue import MODELS
from hedgedesk.store.records import HedgeRow

_STAND_IN = "ols"


def terms_of(hedge: Hedge, multiplier: float, exposure: Exposure) -> Terms:
    plain = {"cost_bp", "cost_per_contract", "risk_aversion", "sizing", "cover", "max_contracts"}
    changes = [Exposure(start=change.date, quantity=change.quantity, value=change.value) for change in hedge.changes]
    return Terms(exposure=exposure, multiplier=multiplier, changes=tuple(changes), **hedge.model_dump(include=plain))


def hedge_row(task: Task, hedge: Hedge, multiplier: float) -> HedgeRow:
    if task.booked_until:
        return _behind_the_ledger(task, hedge)
    _require_same_legs(task, hedge)
    last = task.held.hedge if task.held else None
    held = last.position if last else None
    if held and held.start_value is None:  # it was held by `quantity`, and a split has been recorded since
        growth = task.prices.history(hedge.spot).units_from_one(held.priced_on)
        held = replace(held, spot_quantity=held.spot_quantity * growth)
    terms = terms_of(hedge, multiplier, task.exposure(hedge))
    spot, futures = task.prices.series(hedge.spot), task.prices.futures(hedge.futures)
    dates = common_dates(spot, futures)
    marked = mark(held, multiplier, spot, futures) if held else None
    if held and marked and marked.priced_on < held.priced_on:  # the last prices have turned out to be frozen
        marked = carry(held)
    stale, behind = _staleness(task, hedge, dates, marked)
    if behind and not marked:
        raise InputError(f"a hedge is not opened on old prices, and {stale[-1]}")

    sample, policy = weekly_sample(spot, futures), task.policy("hedge", dates)
    try:
        fitted = _fitted(policy, hedge, sample, spot, futures)
        fit, record, compromises = fitted.fit, fitted.record, fitted.compromises
    except InputError as error:
        if not last:
            raise
        fit, record, compromises = None, None, (f"the number of contracts stands: {error}",)

    occasion = f"{record.id} {policy.refit_day}" if record else None
    sized_for, standing = (last.sized_for, last.workings) if last else (None, None)
    resize = occasion != sized_for
    # A close that is booked already, and that the futures have left behind, can no longer be traded at.
    missed = held is not None and held.priced_on == dates[-1].date() and dates[-1] < futures.dates[-1]
    if marked and (behind or missed):
        decision = Decision(position=marked)
    else:
        if marked and fit and resize and task.executed and terms.sizing == "utility":
            # What can be kept at no cost is what is really held.
            marked = replace(marked, contracts=sum(held_on(task.executed.fills, task.as_of).values()))
        decision = decide(marked, terms, spot, futures, fit, resize=resize)
    position = decision.position
    notices = (
        *decision.notices,
        *doubts(fit.warnings if fit else ()),
        *_price_notices(hedge, decision, held, spot, futures),
    )
    compromises += decision.compromises
    if held and not (task.previous and task.previous.hedge):
        compromises += (
            f"the hedge resumes from the {held.contracts:+,} contracts that it held on {held.priced_on}. If they were "
            "closed, give it a new name to start it afresh.",
        )
    row = HedgeRow(
        model=record.model if record else hedge.model,
        status=status_of(stale, compromises),
        fit=record,
        alerts=(*stale, *compromises, *notices),
        position=position,
        orders=decision.orders,
        held=position.contracts,
        futures_value=position.contracts * position.futures_price * multiplier,
        next_roll=futures.roll.date_for(position.contract) if position.contract else None,
        p_turbulent=_regimes(fit).get("turbulent") if fit else None,
        sized_for=occasion if decision.sized else sized_for,
        workings=_workings(fit, terms, position, sample) if decision.sized else standing,
    )
    if task.executed:
        row = follow_fills(row, last, task.executed, terms, futures, task.as_of)
    return replace(row, booked=not held or decision.sized or finite(row.position) != carry(held))


def _staleness(
    task: Task, hedge: Hedge, dates: pd.DatetimeIndex, marked: HedgePosition | None
) -> tuple[tuple[str, ...], bool]:
    """Why the row is stale, and whether that bars trading."""
    fresh, day = task.prices.freshness(hedge.spot, hedge.futures), dates[-1].date()
    if fresh.behind:
        return fresh.reasons, True
    if task.prices.drifted_apart(dates, hedge.spot, hedge.futures):
        return (*fresh.reasons, f"{hedge.spot} and {hedge.futures} have shared no date since {day}. Check both."), True
    if marked and marked.priced_on != day:
        return (*fresh.reasons, f"{hedge.futures} has no price for {marked.contract} on {day}. Load it."), True
    return fresh.reasons, False


def _fitted(policy: RefitPolicy, hedge: Hedge, sample: pd.DataFrame, spot: pd.Series, futures: Futures) -> Fitted:
    models = [MODELS[name] for name in dict.fromkeys([hedge.model, _STAND_IN])]
    if len(sample) < min(model.minimum for model in models):
        check_overlap(models[0], sample, spot, futures)
    return policy.fitted(models, lambda first: sample)


def _price_notices(
    hedge: Hedge, decision: Decision, held: HedgePosition | None, spot: pd.Series, futures: Futures
) -> Iterator[str]:
    position = decision.position
    if not held and spot.iloc[-250:].equals(futures.front["price"].iloc[-250:]):
        yield f"{hedge.spot} and {hedge.futures} have the same prices, which is too perfect. Check their `column`."
    if position.contract is None and (not held or held.contract):
        yield (
            f"{hedge.futures} is a single column, so its jumps from one contract to the next count as P&L, and "
            "rolls are not charged. Supply one row a contract and day to avoid that."
        )
    if decision.orders and position.priced_on < futures.dates[-1].date():
        yield f"the orders are booked at the close of {position.priced_on}, the spot's last. The futures have moved on."


def _regimes(fit: Any) -> dict[str, float]:
    odds = fit.filtered.to_numpy()[-1].tolist()
    return dict(zip(("calm", "turbulent"), odds, strict=True)) if len(odds) == 2 else {}


def _workings(fit: Any, terms: Terms, position: HedgePosition, sample: pd.DataFrame) -> Workings:
    return Workings(
        decided_on=str(position.priced_on),
        week=f"{sample.index[-1]:%Y-%m-%d}",
        regimes=_regimes(fit),
        members=fit.members,
        spot_value=position.spot_value,
        futures_price=position.futures_price,
        multiplier=terms.multiplier,
        cover=terms.cover,
        sizing=terms.sizing,
        max_contracts=terms.max_contracts,
    )


def _behind_the_ledger(task: Task, hedge: Hedge) -> HedgeRow:
    """Later trades and P&L follow on from what was published, so the past of a position cannot change."""
    if task.own and task.own.hedge:
        return task.own.hedge
    _require_same_legs(task, hedge)
    why = (
        f"the hedge is already booked up to {task.booked_until}, and no trade can be added before that. "
        "To see what the desk would have done, replay into a new database."
    )
    last = task.held.hedge if task.held else None
    if not last or not last.position:
        raise InputError(why)
    return replace(last, status="stale", alerts=(why,), position=carry(last.position), orders=(), booked=False)


def _require_same_legs(task: Task, hedge: Hedge) -> None:
    before = json.loads(task.held.settings) if task.held else hedge.inputs
    for key, series in hedge.inputs.items():
        if before[key] != series:
            raise InputError(
                f"the position is marked in {before[key]}, and `{key}` now names {series}. "
                "Change it back, or give the hedge a new name to start it afresh."
            )
