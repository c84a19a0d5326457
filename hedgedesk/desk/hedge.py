"""A hedge's row: its place in the ledger, its model, and its status."""

import json
from dataclasses import replace

from hedgedesk.desk.config import Hedge
from hedgedesk.desk.task import Task, finite, status_of
from hedgedesk.errors import InputError
from hedgedesk.hedging.ledger import Decision, Terms, carry, decide, mark
from hedgedesk.hedging.ratio import common_dates, weekly_sample
from hedgedesk.models.catalogue import MODELS
from hedgedesk.store.records import HedgeRow

_STAND_IN = "ols"


def hedge_row(task: Task, hedge: Hedge, multiplier: float) -> HedgeRow:
    if task.booked_until:
        return _behind_the_ledger(task)
    _require_same_legs(task, hedge)
    last = task.held.hedge if task.held else None
    held = last.position if last else None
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
        models = [MODELS[name] for name in dict.fromkeys([hedge.model, _STAND_IN])]
        fitted = task.policy("hedge").fitted(models, lambda first: sample, behind=behind)
        fit, record, compromises = fitted.fit, fitted.record, fitted.compromises
    except InputError as error:
        if not last:
            raise
        fit, record, compromises = None, None, (f"the number of contracts stands: {error}",)

    occasion = f"{record.id} {task.refit_day}" if record else None
    sized_for = last.sized_for if last else None
    if behind and marked:
        decision = Decision(position=marked)
    else:
        terms = Terms(
            exposure=task.exposure(hedge),
            multiplier=multiplier,
            cost_bp=hedge.cost_bp,
            risk_aversion=hedge.risk_aversion,
        )
        decision = decide(marked, terms, spot, futures, fit, resize=occasion != sized_for)
    notices = decision.notices
    if decision.position.contract is None and (not held or held.contract):
        notices += (
            f"{hedge.futures} is a single column, so its jumps from one contract to the next count as P&L, and "
            "rolls are not charged. Supply one row a contract and day to avoid that.",
        )
    compromises += decision.compromises
    return HedgeRow(
        model=record.model if record else hedge.model,
        status=status_of(stale, compromises),
        fit=record,
        alerts=(*stale, *compromises, *notices),
        position=finite(decision.position),
        orders=decision.orders,
        booked=not held or decision.sized or decision.position != carry(held),
        sized_for=occasion if decision.sized else sized_for,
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
