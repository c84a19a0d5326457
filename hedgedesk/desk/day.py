"""From prices and history to one date's publication. Touches neither the database nor the clock."""

import json
import os
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from datetime import date

from hedgedesk.desk.config import Config, Hedge, Holding, Position, Signal
from hedgedesk.desk.hedge import hedge_row
from hedgedesk.desk.prices import PricesAsOf
from hedgedesk.desk.risk import hedge_risk, holding_risk
from hedgedesk.desk.signal import signal_row
from hedgedesk.desk.task import Task
from hedgedesk.store.history import History
from hedgedesk.store.records import Entry, HedgeRow, Notice, Publication, RiskRow, SignalRow


def decide_day(
    config: Config, as_of: date, prices: PricesAsOf, history: History, refit: Collection[str]
) -> Publication:
    own = history.own.entries if history.own else {}

    def decide(name: str) -> Entry:
        task = Task(
            name=name,
            as_of=as_of,
            refit_day=config.schedule.last_refit_day(as_of),
            refit_requested=name in refit,
            settings=_entry_settings(config, live[name]),
            prices=prices,
            own=own.get(name),
            previous=history.previous.get(name),
            held=history.held.get(name),
            booked_until=history.booked_until.get(name),
            executed=history.executed.get(name),
        )
        return _decide_entry(task, live[name], config)

    live = {name: entry for name, entry in config.entries.items() if _has_started(entry, as_of)}
    # The kernels release the interpreter's lock, and no entry depends on another.
    with ThreadPoolExecutor(config.workers or os.cpu_count()) as workers:
        entries = dict(zip(live, workers.map(decide, live), strict=True))
    # A position that later rows follow on from stays, even if its hedge has since left the config.
    entries = {name: own[name] for name in history.booked_until if name in own} | entries

    if history.price_notices is None:
        notices = history.own.notices if history.own else ()
    else:
        notices = (*history.price_notices, *_abandoned(history, entries))
    settings = config.model_dump(mode="json", include={"title": True, "series": True, "schedule": {"refit_day"}})
    return Publication(as_of=as_of, settings=json.dumps(settings, sort_keys=True), entries=entries, notices=notices)


def _decide_entry(task: Task, entry: Hedge | Holding | Signal, config: Config) -> Entry:
    if isinstance(entry, Signal):
        signal = task.attempt(SignalRow, entry.model, "signal", lambda: signal_row(task, entry))
        return Entry(name=task.name, settings=task.settings, signal=signal)
    hedge = None
    if isinstance(entry, Holding):
        risk = task.attempt(RiskRow, entry.model, "VaR", lambda: holding_risk(task, entry))
    else:
        multiplier = config.multiplier_of(task.name)
        hedge = row = task.attempt(HedgeRow, entry.model, "position", lambda: hedge_row(task, entry, multiplier))
        risk = task.attempt(RiskRow, entry.risk_model, "VaR", lambda: hedge_risk(task, entry, multiplier, row))
    start = task.stored_start if (hedge or risk).status == "failed" else task.exposure(entry).start
    return Entry(name=task.name, settings=task.settings, start=start, hedge=hedge, risk=risk)


def _has_started(entry: Hedge | Holding | Signal, as_of: date) -> bool:
    return not (isinstance(entry, Position) and entry.start and entry.start > as_of)


def _entry_settings(config: Config, entry: Hedge | Holding | Signal) -> str:
    settings = entry.model_dump(mode="json")
    if isinstance(entry, Hedge):
        settings |= config.series[entry.futures].model_dump(include={"multiplier", "roll"})
    return json.dumps(settings, sort_keys=True)


def _abandoned(history: History, entries: dict[str, Entry]) -> list[Notice]:
    return [
        Notice(name, f"the hedge is no longer run, but last held {position.contracts:+,} contracts. Close them.")
        for name, entry in sorted(history.previous.items())
        if entry.hedge and (position := entry.hedge.position) and position.contracts
        if name not in entries or not entries[name].hedge
    ]
