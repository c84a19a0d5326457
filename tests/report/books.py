"""A book of any size, published from made-up figures. No model is fitted, so it takes no time."""

import json
from collections import defaultdict
from dataclasses import replace
from datetime import UTC, date, datetime, time
from functools import cache

import numpy as np
import pandas as pd

from hedgedesk.hedging.position import HedgePosition, Order
from hedgedesk.hedging.workings import Workings
from hedgedesk.market.quotes import as_quotes
from hedgedesk.models.estimate import Estimate
from hedgedesk.report.edition import read_edition
from hedgedesk.risk.forecast import LEVELS, TOTAL, RiskForecast, Score, StressResult, Valuation
from hedgedesk.signals.rule import Signal
from hedgedesk.store.loading import Update, add_loads
from hedgedesk.store.prices import Load, last_load_id
from hedgedesk.store.publish import publish
from hedgedesk.store.records import Entry, Finding, FitRecord, HedgeRow, Publication, RiskRow, SignalRow
from hedgedesk.store.runs import Request
from hedgedesk.store.views import read_day

_SCALE = dict(zip(LEVELS, (0.65, 0.82, 1.0), strict=True))
_PRICED = pd.bdate_range("2018-01-01", "2023-12-31")


class Book:
    def __init__(self, database, holdings=2, hedges=1, signals=1, title="A made-up book"):
        database.require_schema(create=True)
        self.database, self.title, self._random = database, title, np.random.default_rng(1)
        self.holdings, self.hedges, self.signals = (
            [f"{kind}_{number}" for number in range(count)]
            for kind, count in [("fund", holdings), ("hedge", hedges), ("market", signals)]
        )
        self._sizes = defaultdict(lambda: 1e6 * self._random.lognormal(1, 1.2))
        self._records, self._prices = defaultdict(str), cache(self._load)

    def fill(self, count, last=date(2023, 3, 10)):
        for day in pd.bdate_range(end=last, periods=count).date:
            self.publish(day)
        return self

    def publish(self, day, **edits):
        """Each of `edits` is a function that changes the entry of its name."""
        entries = {name: self._hedge(name, day) for name in self.hedges}
        entries |= {name: self._entry(name, risk=self._risk(name, day)) for name in self.holdings}
        entries |= {name: self._signal(name, day) for name in self.signals}
        if risks := [entry.risk for entry in entries.values() if entry.risk]:
            self._sizes[TOTAL] = sum(risk.valuation.exposure for risk in risks)
            total = self._risk(TOTAL, day, 0.6 * sum(risk.forecasts[2].var for risk in risks))
            entries[TOTAL] = self._entry(TOTAL, risk=replace(total, in_total=None, fit=None))
        entries |= {name: edit(entries[name]) for name, edit in edits.items()}
        settings = {
            "title": self.title,
            "currency": "USD",
            "series": {name: {} for name in entries if name != TOTAL},
            "stress": {"crash": {"from": None, "to": None, "shocks_pct": {}, "others_pct": -10}},
            "risk": {"limit_level": 0.99, "limit_horizon": 1},
        }
        now = datetime.combine(day, time(22), UTC)
        with self.database.writing() as connection:
            publication = Publication(as_of=day, settings=json.dumps(settings), entries=entries)
            publish(connection, publication, Request(kind="run", requested_at=now), last_load_id(connection), now)

    def edition(self, day=None):
        with self.database.reading() as connection:
            published = read_day(connection, day)
        return read_edition(self.database, published)

    def _load(self, name):
        closes = 100 * self._random.lognormal(0, 0.02, len(_PRICED)).cumprod()
        load = Load(series=name, origin="{}", digest="", file_notes=(), line_ended=True)
        with self.database.writing() as connection:
            quotes = as_quotes(pd.DataFrame({"date": _PRICED, "contract": "", "price": closes}))
            now = datetime(2018, 1, 1, tzinfo=UTC)
            add_loads(connection, [Update(load=load, stored=quotes[:0], changed=quotes)], now)
        return pd.Series(closes, _PRICED)

    def _entry(self, name, **rows):
        return Entry(
            name=name, settings=json.dumps({"series": name, "spot": name, "futures": "cl"}), currency="USD", **rows
        )

    def _risk(self, name, day, var=None):
        size = self._sizes[name]
        var = var or 0.02 * size * self._random.uniform(0.9, 1.1)
        pnl = self._random.normal(0, var / 2.33)
        limit = 0.015 * size if name == TOTAL else None
        scores = []
        for level, scale in _SCALE.items():
            self._records[name, level] = record = (self._records[name, level] + str(int(-pnl > scale * var)))[-250:]
            scores.append(Score(level=level, record=record, zone="green", forecast_on=day, var=scale * var, pnl=pnl))
        forecasts = [
            RiskForecast(
                level=level,
                horizon=horizon,
                var=(loss := var * scale * horizon**0.5),
                es=1.3 * loss,
                var_contribution=None if name == TOTAL else 0.6 * loss,
                var_limit=limit if (level, horizon) == (0.99, 1) else None,
            )
            for horizon in (1, 10)
            for level, scale in _SCALE.items()
        ]
        exception = Finding("exception", f"the loss of USD {-pnl:,.0f} exceeds the 99% VaR of USD {var:,.0f}.")
        return RiskRow(
            model="gjr-t",
            status="ok",
            fit=_FIT,
            findings=(exception,) if -pnl > var else (),
            currency="USD",
            valuation=Valuation(priced_on=day, period="day", quantile="empirical", exposure=size, marked=size, pnl=pnl),
            in_total="joined",
            forecasts=tuple(forecasts),
            scores=tuple(scores),
            stresses=(StressResult(scenario="crash", pnl=-0.1 * size),),
        )

    def _hedge(self, name, day):
        size, ratio = self._sizes[name], self._random.uniform(0.9, 1)
        spot, basis = self._random.normal(0, (0.01 * size, 0.002 * size))
        trade = -12 if day.weekday() == 4 else 0
        money = {"cost": (cost := 74.0 if trade else 0.0), "spot_pnl": spot, "futures_pnl": basis - ratio * spot}
        position = HedgePosition(
            **{"priced_on": day, "hedge_ratio": ratio, "contract": "2023-06", "contracts": -512, "trade": trade},
            **{"start": day, "start_value": None, "spot_quantity": size / 50, "spot_price": 50.0, "spot_value": size},
            **{"futures_price": 51.0, "pnl": spot + money["futures_pnl"] - cost, "utility": -0.5},
            **money,
        )
        workings = Workings(
            **{"decided_on": str(day), "week": str(day), "regimes": {}, "spot_value": size, "futures_price": 51.0},
            **{"multiplier": 1000, "cover": 1.0, "sizing": "nearest", "max_contracts": None},
            members={"ols": ratio - 0.1, "ewma": ratio + 0.1},
        )
        hedge = HedgeRow(
            **{"model": "blend", "status": "ok", "fit": _FIT, "position": position, "held": -512},
            **{"next_roll": date(2023, 5, 10), "p_turbulent": self._random.beta(1, 4), "workings": workings},
            orders=(Order(contract="2023-06", quantity=trade, price=51.0, cost=cost),) if trade else (),
        )
        return self._entry(name, hedge=hedge, risk=self._risk(name, day))

    def _signal(self, name, day):
        bull = self._random.uniform()
        stance = {"signal": "long", "weight": 1.0} if bull > 0.3 else {"signal": "short", "weight": -1.0}
        signal = Signal(
            priced_on=day, p_bull=bull, p_up=0.55, p_down=0.45, p_bull_state=bull, p_bear=1 - bull, **stance
        )
        row = SignalRow(model="bull-bear", status="ok", fit=_FIT, signal=signal, price=self._prices(name)[str(day)])
        return self._entry(name, signal=row)


def failed(entry):
    """An edit that leaves a position with no figure, and out of the total."""
    blank = {"status": "failed", "alerts": ("no figure: the file is empty.",)}
    cells = tuple(RiskForecast(level=each.level, horizon=each.horizon) for each in entry.risk.forecasts)
    risk = RiskRow(model="gjr-t", currency="USD", in_total="missing", forecasts=cells, **blank)
    return replace(entry, risk=risk, hedge=entry.hedge and HedgeRow(model="blend", **blank))


def stale(entry):
    return replace(entry, risk=replace(entry.risk, status="stale", alerts=(f"the price of {entry.name} is overdue.",)))


_FIT = FitRecord(
    **dict.fromkeys(("as_of", "priced_on", "first_date", "last_date"), date(2020, 1, 1)),
    **{"model": "gjr-t", "nobs": 1000, "sample_digest": "", "settings_digest": ""},
    estimate=Estimate(params={}, converged=True, seed=0),
)
