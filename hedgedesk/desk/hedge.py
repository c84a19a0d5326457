"""A hedge's row: its place in the ledger, its model, and its status."""

import json
from dataclasses import replace
from typing import Any

import pandas as pd

from hedgedesk.desk.config import Hedge
from hedgedesk.desk.executed import follow_fills
from hedgedesk.desk.refit import Fitted
from hedgedesk.desk.task import Task, finite, status_of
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
        return _behind_the_ledger(task)
    _require_same_legs(task, hedge)
    last = task.held.hedge if task.held else None
    held = last.position if last else None
    terms = terms_of(hedge, multiplier, task.exposure(hedge))
    spot, futures = task.prices.series(hedge.spot), task.prices.futures(hedge.futures)
    day = common_dates(spot, futures)[-1]
    fresh = task.prices.freshness(hedge.spot, hedge.futures)
    stale, behind = fresh.reasons, fresh.behind

    marked = mark(held, multiplier, spot, futures) if held else None
    if marked and marked.priced_on != day.date():
        stale += (f"{hedge.futures} has no price for {marked.contract} on {day:%Y-%m-%d}. Load it and run again.",)
        behind = True
    if behind and not marked:
        raise InputError(f"a hedge is not opened on old prices, and {stale[-1]}")

    sample = weekly_sample(spot, futures, day.date() if behind else task.as_of)
    try:
        fitted = _fitted(task, hedge, sample, spot, futures, behind)
        fit, record, compromises = fitted.fit, fitted.record, fitted.compromises
    except InputError as error:
        if not last:
            raise
        fit, record, compromises = None, None, (f"the number of contracts stands: {error}",)

    occasion = f"{record.id} {task.refit_day}" if record else None
    sized_for, standing = (last.sized_for, last.workings) if last else (None, None)
    resize = occasion != sized_for
    if behind and marked:
        decision = Decision(position=marked)
    else:
        if marked and fit and resize and task.executed and terms.sizing == "utility":
            # What can be kept at no cost is what is really held.
            marked = replace(marked, contracts=held_on(task.executed.fills, task.as_of).get(marked.contract, 0))
        decision = decide(marked, terms, spot, futures, fit, resize=resize)
    position = decision.position
    notices = (*decision.notices, *_doubts(fit))
    if position.contract is None and (not held or held.contract):
        notices += (
            f"{hedge.futures} is a single column, so its jumps from one contract to the next count as P&L, and "
            "rolls are not charged. Supply one row a contract and day to avoid that.",
        )
    compromises += decision.compromises
    row = HedgeRow(
        model=record.model if record else hedge.model,
        status=status_of(stale, compromises),
        fit=record,
        alerts=(*stale, *compromises, *notices),
        position=position,
        orders=decision.orders,
        held=position.contracts,
        futures_value=position.contracts * position.futures_price * multiplier,
        sized_for=occasion if decision.sized else sized_for,
        workings=_workings(fit, terms, position, sample) if decision.sized else standing,
    )
    if task.executed:
        row = follow_fills(row, task.executed, terms, futures, task.as_of)
    return replace(row, booked=not held or decision.sized or finite(row.position) != carry(held))


def _fitted(task: Task, hedge: Hedge, sample: pd.DataFrame, spot: pd.Series, futures: Futures, behind: bool) -> Fitted:
    models = [MODELS[name] for name in dict.fromkeys([hedge.model, _STAND_IN])]
    if len(sample) < min(model.minimum for model in models):
        check_overlap(models[0], sample, spot, futures)
    return task.policy("hedge").fitted(models, lambda first: sample, behind=behind)


def _doubts(fit: Any) -> list[str]:
    # A parameter on its bound is routine in these models, and nothing that a desk can act on.
    return [f"{warning}." for warning in (fit.warnings if fit else ()) if not warning.endswith("on its bound")]


def _workings(fit: Any, terms: Terms, position: HedgePosition, sample: pd.DataFrame) -> Workings:
    regimes = fit.filtered.iloc[-1].tolist()
    return Workings(
        decided_on=str(position.priced_on),
        week=f"{sample.index[-1]:%Y-%m-%d}",
        regimes=dict(zip(("calm", "turbulent"), regimes, strict=True)) if len(regimes) == 2 else {},
        members=fit.members,
        spot_value=position.spot_value,
        futures_price=position.futures_price,
        multiplier=terms.multiplier,
        cover=terms.cover,
        sizing=terms.sizing,
        max_contracts=terms.max_contracts,
    )


def _behind_the_ledger(task: Task) -> HedgeRow:
    """Later trades and P&L follow on from what was published, so the past of a position cannot change."""
    if task.own and task.own.hedge:
        return task.own.hedge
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
