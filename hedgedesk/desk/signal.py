"""A signal's row."""

from hedgedesk.desk.config import Signal
from hedgedesk.desk.task import Task, finite, status_of
from hedgedesk.market.returns import changes, log_returns, weekly_dates
from hedgedesk.models.catalogue import MODELS
from hedgedesk.models.samples import returns_sample
from hedgedesk.signals.rule import TimingRule
from hedgedesk.store.records import SignalRow


def signal_row(task: Task, signal: Signal) -> SignalRow:
    prices, fresh = task.prices.series(signal.series), task.prices.freshness(signal.series)
    # An overdue Wednesday is no holiday, so its Tuesday does not close the week.
    weeks = weekly_dates(prices > 0, prices.index[-1].date() if fresh.behind else task.as_of)
    sample = returns_sample(log_returns(changes(prices[weeks])))
    fitted = task.policy("signal").fitted([MODELS[signal.model]], lambda first: sample, behind=fresh.behind)
    rule = TimingRule(**signal.model_dump(exclude={"series", "model", "band", "long_only"}))
    return SignalRow(
        model=signal.model,
        status=status_of(fresh.reasons, fitted.compromises),
        fit=fitted.record,
        alerts=(*fresh.reasons, *fitted.compromises),
        signal=finite(rule.decide(fitted.fit.forecast(), fitted.fit.p_bull, weeks[-1].date())),
    )
