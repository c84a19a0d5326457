"""The risk row of a holding or a hedged position."""

import json
from dataclasses import replace
from functools import cache
from itertools import pairwise

from hedgedesk.desk.config import Config
from hedgedesk.desk.entry_settings import Hedge, Holding
from hedgedesk.desk.positions import hedged_position, holding_position
from hedgedesk.desk.risk_settings import Stress
from hedgedesk.desk.task import Task, doubts, finite, status_of
from hedgedesk.desk.valuation import new_value, valuation
from hedgedesk.desk.watch import blank_row, watched
from hedgedesk.errors import InputError
from hedgedesk.market.calendar import paces
from hedgedesk.risk.forecast import FEWEST_SCENARIOS, RiskForecast, StressResult
from hedgedesk.risk.legs import LegsModel
from hedgedesk.risk.method import Method, fewest_returns, holding_method, is_thin
from hedgedesk.risk.outlook import Outlook, foresee
from hedgedesk.risk.position import Position
from hedgedesk.risk.scoring import gains_after
from hedgedesk.risk.stress import replay, shock
from hedgedesk.store.records import Entry, HedgeRow, RiskRow

_STAND_IN = "preset-t"  # which has nothing to estimate that could fail

# A step between prices longer than this many days is an outage. It swells the volatility for about 20 periods.
_LONGEST_STEP, _REMEMBERED = {"day": 14, "week": 21, "month": 70}, 20


def risk_row(task: Task, entry: Hedge | Holding, hedge: HedgeRow | None) -> tuple[RiskRow, Outlook | None]:
    before = _same_position_before(task, entry)
    last = before.risk if before else None
    try:
        row, outlook, position = _measured(task, entry, hedge, before)
        if before and last and last.valuation and task.previous_on:
            units = (before.hedge.held or 0) * task.config.multiplier_of(task.name) if before.hedge else 0.0
            outlook = replace(outlook, realised=gains_after(position, last.valuation, units, task.previous_on))
    except Exception as error:
        model = entry.risk_model if isinstance(entry, Hedge) else entry.model or "default"
        blank = blank_row(task.config, model, task.failure("VaR", error))
        return watched(blank, last, {}, entry.var_limit, task.config.risk), None
    return watched(row, last, outlook.realised, entry.var_limit, task.config.risk), outlook


def _same_position_before(task: Task, entry: Hedge | Holding) -> Entry | None:
    """The entry on the date before, unless its figures were of other series or in another currency."""
    if not (before := task.previous) or not before.risk or before.risk.currency != task.config.currency:
        return None
    same = entry.inputs.items() <= json.loads(before.settings).items()
    return before if same and before.currency == task.config.currency_of(entry) else None


def _measured(
    task: Task, entry: Hedge | Holding, hedge: HedgeRow | None, before: Entry | None
) -> tuple[RiskRow, Outlook, Position]:
    config = task.config
    if isinstance(entry, Hedge):
        assert hedge is not None
        position = hedged_position(task, entry, hedge)
        method, fewest = Method(entry.risk_model, "constant", "empirical"), FEWEST_SCENARIOS
        fewest = max(fewest, fewest_returns(method, config.risk.levels[-1]))
        marked = f"the VaR rests on a stale position, marked on {position.priced_on}."
        stale = (marked,) if hedge.status == "stale" else tuple[str, ...]()
    else:
        position = holding_position(task, entry)
        count = min(len(position.usable), entry.window)
        method = holding_method(position.period, count, config.risk.levels[-1], entry.model, entry.mean, entry.quantile)
        fewest, stale = fewest_returns(method, config.risk.levels[-1]), task.prices.freshness(entry.series).reasons
    if paces(position.dates.values[-_REMEMBERED:])[-1] > 2:
        raise InputError("it is priced less often than monthly. Supply monthly prices at least.")
    if (count := min(len(position.usable), entry.window)) < fewest:
        raise InputError(f"it needs {fewest:,} returns and has {count:,}. Supply a longer history or `window`.")
    if rate := config.exchange_rate_of(entry):
        stale += task.prices.freshness(rate.series).reasons

    stand_in = [Method(_STAND_IN, "zero", method.quantile)] * (method.model != _STAND_IN)
    models = [LegsModel(each) for each in (method, *stand_in)]
    moves = cache(lambda first: position.since(first, entry.window))
    fitted = task.policy("risk", position.dates, method.mean).fitted(models, lambda first: moves(first).values)
    relative = moves(fitted.record.first_date).relative
    forecasts, outlook = foresee(position, fitted.fit, relative, config.risk.levels, config.risk.horizons)
    compromises = (*fitted.compromises, *fitted.fit.compromises)
    row = RiskRow(
        model=fitted.record.model,
        status=status_of(stale, compromises),
        fit=fitted.record,
        alerts=(
            *stale,
            *compromises,
            *doubts(fitted.fit.warnings),
            *_beyond_reason(forecasts[len(config.risk.levels) - 1], position),
            *_thin_tail(method, len(outlook.scenarios), config.risk.levels[-1]),
            *_gap(position),
            *new_value(task, entry, position, before),
        ),
        currency=config.currency,
        valuation=finite(valuation(task, position, method.quantile, hedge, before)),
        forecasts=tuple(map(finite, forecasts)),
        stresses=tuple(
            finite(StressResult(scenario=name, pnl=pnl, missing=int(pnl is None)))
            for name, stress in config.stress_on(task.as_of).items()
            for pnl in [_stressed(position, stress, config, entry)]
        ),
    )
    return row, outlook, position


def _stressed(position: Position, stress: Stress, config: Config, entry: Hedge | Holding) -> float | None:
    if stress.first and stress.last:
        return replay(position, stress.first, stress.last)
    rises, rate_rise = {series: percent / 100 for series, percent in stress.shocks.items()}, 0.0
    if rate := config.exchange_rate_of(entry):
        rise = rises.get(rate.series, 0.0)
        rate_rise = 1 / (1 + rise) - 1 if rate.inverted else rise
    return shock(position, rises, stress.others / 100, rate_rise)


def _beyond_reason(highest: RiskForecast, position: Position) -> tuple[str, ...]:
    if highest.es is None or not position.exposure or highest.es <= abs(position.exposure):
        return ()
    return (
        f"the {100 * highest.level:g}% ES is larger than the whole exposure. The model is extrapolating from an "
        "extreme move: read its figures as a warning, not as a measurement.",
    )


def _thin_tail(method: Method, scenarios: int, level: float) -> tuple[str, ...]:
    if method.quantile != "empirical" or not is_thin(scenarios, level):
        return ()
    return (
        f"the {100 * level:g}% ES is only the worst of {scenarios:,} scenarios, so too low. Use a longer `window`.",
    )


def _gap(position: Position) -> tuple[str, ...]:
    days = position.dates.values[-_REMEMBERED - 1 :].astype("datetime64[D]").tolist()
    return tuple(
        f"there is no live price between {before} and {after}. The whole move counts as one "
        f"{position.period}'s, which may overstate the VaR. Supply the prices between, or if a date is mistyped, "
        "reject it with `hedgedesk quarantine reject`."
        for before, after in pairwise(days)
        if (after - before).days > _LONGEST_STEP[position.period]
    )
