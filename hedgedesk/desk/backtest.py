"""Back-tests of an entry as it is configured, on the stored prices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from hedgedesk.desk.hedge import terms_of
from hedgedesk.desk.prices import PricesAsOf
from hedgedesk.desk.run import Desk
from hedgedesk.desk.signal import timing_rule
from hedgedesk.errors import InputError
from hedgedesk.hedging.league import DEFAULT_MODELS, League, compare_hedges
from hedgedesk.hedging.position import DEFAULT_COST_BP
from hedgedesk.market.calendar import period_of
from hedgedesk.market.exposure import Exposure
from hedgedesk.signals.backtest import SignalBacktest, backtest_signal

# (what is at work, steps done, steps in all)
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    """What to vary. None leaves a choice to the entry, or to the data."""

    models: Sequence[str] = ()
    first: date | None = None
    last: date | None = None
    refit_every: int = 26
    delay: bool | None = None
    cost_bp: float | None = None


def try_hedge(desk: Desk, name: str, trial: Trial, progress: Progress) -> League:
    hedge, prices = desk.config.hedges[name], _prices(desk, name, trial)
    if trial.cost_bp is not None:
        hedge = hedge.model_copy(update={"cost_bp": trial.cost_bp})
    # The test gives the exposure its own start.
    exposure = Exposure(start=date.min, quantity=hedge.quantity, value=hedge.value)
    return compare_hedges(
        terms_of(hedge, desk.config.multiplier_of(name), exposure),
        prices.series(hedge.spot),
        prices.futures(hedge.futures),
        trial.models or [*DEFAULT_MODELS, hedge.model],
        start=trial.first,
        refit_every=trial.refit_every,
        delay=None if trial.delay is None else int(trial.delay),
        progress=progress,
    )


def try_signal(desk: Desk, name: str, trial: Trial, progress: Progress) -> tuple[dict[str, SignalBacktest], bool]:
    """Each model's test, and whether it traded a day late."""
    signal, prices = desk.config.signals[name], _prices(desk, name, trial)
    series = prices.series(signal.series)
    delay = period_of(series.index) == "day" if trial.delay is None else trial.delay
    tests = {
        model: backtest_signal(
            model,
            series,
            rule=timing_rule(signal, prices),
            start=trial.first,
            cost_bp=DEFAULT_COST_BP if trial.cost_bp is None else trial.cost_bp,
            delay=delay,
            refit_every=trial.refit_every,
            progress=partial(progress, model),
        )
        for model in trial.models or [signal.model]
    }
    return tests, delay


def _prices(desk: Desk, name: str, trial: Trial) -> PricesAsOf:
    for series in desk.config.entries[name].inputs.values():
        if series in desk.unreadable:
            raise InputError(desk.unreadable[series])
    return desk.prices(desk.price_dates(last=trial.last or date.max)[-1])
