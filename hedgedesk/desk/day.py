"""From prices and history to one date's publication. Touches neither the database nor the clock."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import starmap

from hedgedesk.desk.config import Config, Hedge, Holding, Signal
from hedgedesk.desk.hedge import hedge_row
from hedgedesk.desk.orders import kept_despite_failure, order_notices
from hedgedesk.desk.prices import PricesAsOf
from hedgedesk.desk.risk import hedge_risk, holding_risk
from hedgedesk.desk.signal import signal_row
from hedgedesk.desk.task import Task
from hedgedesk.store.history import History
from hedgedesk.store.records import Entry, HedgeRow, Notice, Publication, RiskRow, SignalRow
from hedgedesk.store.runs import Request


def decide_day(config: Config, as_of: date, prices: PricesAsOf, history: History, request: Request) -> Publication:
    own = history.own.entries if history.own else {}

    def decide(name: str) -> Entry:
        task = Task(
            name=name,
            as_of=as_of,
            schedule=config.schedule,
            refit_requested=request.kind == "refit" and name in (request.names or live),
            settings=_entry_settings(config, live[name]),
            prices=prices,
            own=own.get(name),
            previous=history.previous.get(name),
            held=history.held.get(name),
            booked_until=history.booked_until.get(name),
            executed=history.executed.get(name),
        )
        return _decide_entry(task, live[name], config)

    live = config.entries_on(as_of)
    # A position that later rows follow on from stays, even if its hedge has since left the config.
    kept = {name: own[name] for name in history.booked_until if name in own}
    if own and request.kind == "scheduled":
        # The service returns to a date only to mend it. An edit to the config waits for the next date.
        live, kept = {name: live[name] for name in live if name in own and not own[name].sound}, own
    elif own and request.run_id and request.names:
        live, kept = {name: live[name] for name in live if name in request.names}, own
    # The kernels release the interpreter's lock, and no entry depends on another.
    with ThreadPoolExecutor(config.workers or os.cpu_count()) as workers:
        entries = kept | dict(zip(live, workers.map(decide, live), strict=True))

    if history.price_notices is None:
        notices = history.own.notices if history.own else ()
    else:
        notices = (
            *history.price_notices,
            *starmap(Notice, prices.slips.items()),
            *order_notices(as_of, history, entries),
        )
    settings = config.model_dump(mode="json", include={"title": True, "series": True, "schedule": {"refit_day"}})
    return Publication(as_of=as_of, settings=json.dumps(settings, sort_keys=True), entries=entries, notices=notices)


def _decide_entry(task: Task, entry: Hedge | Holding | Signal, config: Config) -> Entry:
    if isinstance(entry, Signal):
        signal = task.attempt(SignalRow, entry.model, "signal", lambda: signal_row(task, entry))
        return Entry(name=task.name, settings=task.settings, signal=signal)
    if task.booked_until and task.own and task.own.settings != task.settings:
        return task.own  # its position stands, and means nothing under other settings
    hedge = None
    if isinstance(entry, Holding):
        risk = task.attempt(RiskRow, entry.model, "VaR", lambda: holding_risk(task, entry))
    else:
        multiplier = config.multiplier_of(task.name)
        hedge = row = task.attempt(HedgeRow, entry.model, "position", lambda: hedge_row(task, entry, multiplier))
        risk = task.attempt(RiskRow, entry.risk_model, "VaR", lambda: hedge_risk(task, entry, multiplier, row))
    start = task.stored_start if (hedge or risk).status == "failed" else task.exposure(entry).start
    decided = Entry(name=task.name, settings=task.settings, start=start, hedge=hedge, risk=risk)
    if hedge and not hedge.position and task.own and task.own.hedge and task.own.hedge.booked:
        return kept_despite_failure(task.own, decided)
    return decided


def _entry_settings(config: Config, entry: Hedge | Holding | Signal) -> str:
    settings = entry.model_dump(mode="json")
    if isinstance(entry, Hedge):
        settings |= config.series[entry.futures].model_dump(include={"multiplier", "roll"})
    return json.dumps(settings, sort_keys=True)
