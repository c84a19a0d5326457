"""Walk a signal forward week by week, beside the rules of Maheu, McCurdy and Song's (2009) Table 10."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.market.returns import as_prices
from hedgedesk.models.catalogue import find_model
from hedgedesk.models.model import Model
from hedgedesk.signals.rule import Signal, TimingRule, decide
from hedgedesk.signals.wealth import perform, trading_prices
from hedgedesk.signals.weeks import weekly_closes, weekly_sample

if TYPE_CHECKING:
    from hedgedesk.models.bayesian.bull_bear import BullBearFit

RULE, BUY_AND_HOLD, CASH = "rule", "buy and hold", "cash"

# The long and short weights. Every threshold that is in use is a half.
_TABLE_10 = [(0.2, 0.2), (0.5, 0.5), (0.5, 0.0), (1.0, 0.0), (0.5, 0.6), (0.5, 0.8), (0.2, 0.8)]
_FEWEST_CLOSES = 4  # two weeks' returns, even if the last close cannot be traded


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class SignalBacktest:
    """The strategies are the given rule, Table 10's rules, buy-and-hold and cash."""

    table: pd.DataFrame  # these two as in `wealth.Performance`
    wealth: pd.DataFrame
    weights: pd.DataFrame  # as decided at each weekly close
    signals: pd.DataFrame  # the given rule's `Signal` at each, and the `forecast` of the next week's log return
    forecast_error: float  # the mean squared error of that forecast, in squared percent
    average_error: float  # the same, of forecasting the average return so far
    unsettled_weeks: int  # those on which the desk would have warned of the sampler's convergence


def backtest_signal(
    model: str,
    prices: Any,
    *,
    rule: TimingRule | None = None,
    start: Any = None,
    end: Any = None,
    cost_bp: float = 0.0,
    delay: bool = False,
    refit_every: int = 13,
    progress: Callable[[int, int], None] | None = None,
) -> SignalBacktest:
    """Decide at each weekly close from `start`, by default halfway through the prices, to `end`.

    Each trade costs `cost_bp` of its value, and is made at the deciding close or, with `delay`, a day later.
    The model is refitted every `refit_every` weeks: with 1 the signals are the desk's own.
    `progress` is told the weeks done and their total.
    """
    found, rule = find_model(model, "signal"), rule or TimingRule()
    if not (0 <= cost_bp < 10_000 and isinstance(refit_every, Integral) and refit_every >= 1):
        raise InputError("give cost_bp from 0 to below 10,000, and refit_every as a whole number of weeks, 1 or more.")
    prices = as_prices(prices, "prices").loc[: _day(end, "end")]
    if prices.empty:
        raise InputError("there are no prices to test on. Supply some, or choose a later end.")
    closes = weekly_closes(prices)
    first = max(len(closes) // 2, found.minimum) if start is None else closes.index.searchsorted(_day(start, "start"))
    if first < found.minimum or len(closes) - first < _FEWEST_CLOSES:
        raise InputError(
            f"a back-test of {model} needs {found.minimum} weekly closes before its start and {_FEWEST_CLOSES} from "
            f"it on, and has {min(first, len(closes))} and {len(closes[first:])}. Move the start, or add prices."
        )
    weeks = closes.index[first:]
    traded_at = trading_prices(weeks, prices, delay=delay)
    rule.cash_return(weeks[0], 7)  # a rate that is missing is refused before the long work

    rules = {RULE: rule} | {
        f"long {long:g}, short {short:g}": TimingRule(long_weight=long, short_weight=short, cash_rate=rule.cash_rate)
        for long, short in _TABLE_10
    }
    sample, forecasts, unsettled = weekly_sample(closes), [], 0
    decided: dict[str, list[Signal]] = {name: [] for name in rules}
    for week, fit in zip(weeks, _fits(found, sample, weeks, refit_every), strict=True):
        for name, signals in decided.items():
            signals.append(decide(closes.loc[:week], fit, rules[name], signals[-1].signal if signals else None))
        forecasts.append(fit.forecast().mean)
        unsettled += bool(fit.warnings)
        if progress:
            progress(len(forecasts), len(weeks))

    held = {name: [signal.weight for signal in signals] for name, signals in decided.items()}
    weights = pd.DataFrame({**held, BUY_AND_HOLD: 1.0, CASH: 0.0}, weeks)
    performance, returns = perform(weights, traded_at, rule, cost_bp), sample["returns"]
    realised = returns.shift(-1)[weeks]
    return SignalBacktest(
        table=performance.table,
        wealth=performance.wealth,
        weights=weights,
        signals=pd.DataFrame(map(asdict, decided[RULE]), weeks).drop(columns="priced_on").assign(forecast=forecasts),
        forecast_error=float(((realised - forecasts) ** 2).mean()),
        average_error=float(((realised - returns.expanding().mean()[weeks]) ** 2).mean()),
        unsettled_weeks=unsettled,
    )


def _fits(model: Model, sample: pd.DataFrame, weeks: pd.DatetimeIndex, refit_every: int) -> Iterator["BullBearFit"]:
    fit = None
    for count, week in enumerate(weeks):
        history = sample.loc[:week]
        if fit and count % refit_every:
            fit = model.fix(history, fit.estimate)
        else:
            fit = model.fit(history, fit.estimate if fit else None)
        yield cast("BullBearFit", fit)


def _day(value: Any, name: str) -> pd.Timestamp | None:
    try:
        return None if value is None else pd.Timestamp(pd.Timestamp(value).date())
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a date such as '2008-01-02', not {value!r}.") from None
