"""A signal's row."""

from datetime import date

import pandas as pd

from hedgedesk.desk import entry_settings
from hedgedesk.desk.prices import PricesAsOf
from hedgedesk.desk.task import Task, doubts, finite, status_of
from hedgedesk.errors import InputError
from hedgedesk.models.catalogue import MODELS
from hedgedesk.signals.rule import Signal, TimingRule, decide
from hedgedesk.signals.weeks import weekly_closes, weekly_sample
from hedgedesk.store.records import Finding, FitRecord, SignalRow

# As a fraction, this is above any dollar rate yet. As a percent, few histories stay below it.
_SMALL_RATE = 0.3


def signal_row(task: Task, entry: entry_settings.Signal) -> SignalRow:
    prices = task.prices.series(entry.series)
    closes = weekly_closes(prices)
    sample = weekly_sample(closes)
    fitted = task.policy("signal", prices.index).fitted([MODELS[entry.model]], lambda first: sample)

    previous = task.held.signal.signal if task.held and task.held.signal else None
    if signal := _standing(task, entry, fitted.record, closes.index[-1].date()):
        warnings = ()
    else:
        rule = timing_rule(entry, task.prices)
        signal = finite(decide(closes, fitted.fit, rule, previous.signal if previous else None))
        warnings = fitted.fit.warnings
    stale = task.prices.freshness(*dict.fromkeys(entry.inputs.values())).reasons
    return SignalRow(
        model=entry.model,
        status=status_of(stale, fitted.compromises),
        fit=fitted.record,
        alerts=(*stale, *fitted.compromises, *doubts(warnings)),
        findings=_change(previous, signal),
        signal=signal,
        price=float(closes.iloc[-1]),
    )


def _standing(task: Task, entry: entry_settings.Signal, fit: FitRecord, close: date) -> Signal | None:
    """The date before's, if there is nothing new to filter.

    A fit is kept only under the same settings and returns. It cannot vouch for later weeks or cash rates.
    """
    last = task.previous.signal if task.previous else None
    if not last or not last.signal or last.alerts or last.fit != fit or isinstance(entry.cash_rate, str):
        return None
    return last.signal if last.signal.priced_on == fit.last_date == close else None


def timing_rule(entry: entry_settings.Signal, prices: PricesAsOf) -> TimingRule:
    rate = _yearly_fractions(entry.cash_rate, prices) if isinstance(entry.cash_rate, str) else entry.cash_rate
    return TimingRule(
        long_above=entry.long_above,
        short_above=entry.short_above,
        long_weight=entry.long_weight,
        short_weight=entry.short_weight,
        band=entry.band,
        long_only=entry.long_only,
        cash_rate=rate,
    )


def _yearly_fractions(series: str, prices: PricesAsOf) -> pd.Series:
    percents = prices.rates(series)
    if 0 < percents.abs().max() < _SMALL_RATE:
        raise InputError(
            f"`cash_rate` needs rates in percent, and no figure of {series} reaches {_SMALL_RATE}. If 0.02 means 2%, "
            "give the series a new name and scale = 100. If rates are that low, supply a longer history, or give "
            "`cash_rate` as a number."
        )
    return percents / 100


def _change(previous: Signal | None, signal: Signal) -> tuple[Finding, ...]:
    if previous is None or previous.signal == signal.signal:
        return ()
    message = (
        f"the signal has changed from {previous.signal} to {signal.signal}. Next week beats cash with probability "
        f"{signal.p_up:.3f} and loses with {signal.p_down:.3f}, each with a Monte Carlo error of up to "
        f"{signal.p_error:.4f}."
    )
    return (Finding("signal", message),)
