from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hedgedesk as hd
from hedgedesk.errors import FitError
from hedgedesk.hedging.backtest import History
from hedgedesk.hedging.ratio import as_futures
from hedgedesk.market.exposure import Exposure
from hedgedesk.market.futures import Roll
from hedgedesk.models.hedges.switching_regression import SwitchingRegressionFit
from tests.hedging.markets import rolling_market, run_desk, terms
from tests.simulated import switching_market

SPOT, QUOTES = rolling_market()
START = "2019-09-04"
SIZE = {"value": 5e7, "multiplier": 1000}


def test_eqs_24_and_27_to_33():
    spot, futures = switching_market(80)
    test = hd.backtest_hedge("ols", spot, futures, start=spot.index[60], value=1e7, multiplier=250, cost_bp=20)
    s, f = (100 * np.diff(np.log(leg)) for leg in (spot, futures))
    ratio = np.array([np.polyfit(f[:t], s[:t], 1)[0] for t in range(60, 80)])
    value, price = 1e7 * spot.to_numpy()[60:] / spot.iloc[60], futures.to_numpy()[60:]  # eq. 28
    short = np.r_[np.round(ratio * value[:-1] / (price[:-1] * 250)), 0]  # eq. 29
    cost = 20e-4 * np.abs(np.diff(short, prepend=0)) * price * 250  # eqs. 30 and 31
    x = 100 * (np.diff(value) - short[:-1] * np.diff(price) * 250 - cost[:-1]) / value[:-1]  # eq. 32
    x[-1] -= 100 * cost[-1] / value[-2]  # eq. 33
    assert test.variance == approx(np.var(s[60:] - ratio * f[60:], ddof=1))
    assert (test.mean_return, test.utility) == approx((x.mean(), x.mean() - 4 * x.var(ddof=1)))
    assert test.ledger["contracts"].tolist() == (-short).tolist()


def test_it_books_what_a_daily_desk_would_have():
    futures = as_futures(QUOTES)
    history = History(SPOT, futures, start=START, delay=0)
    changes = (Exposure(start=date(2019, 10, 5), quantity=300_000), Exposure(start=date(2019, 11, 15), quantity=-1e5))
    hedge = terms(500_000, cost_bp=2, cost_per_contract=3, sizing="utility", changes=changes)
    hedge = replace(hedge, exposure=replace(hedge.exposure, start=history.weeks[0].date()))
    track = history.track("ewma")
    ledger = history.trade(track, hedge).ledger[:-1]

    def latest(day):
        return track.advice[max(week for week in track.advice if week <= day)]

    spot = SPOT[: ledger.index[-1]]
    made = run_desk(hedge, spot[START:], futures, latest, lambda day: day in track.advice)
    desk = pd.DataFrame([(d.position.contracts, d.position.pnl) for d in made], spot[START:].index)
    assert ledger["contract"].nunique() == 5
    assert ledger["contracts"].tolist() == desk[0][ledger.index].tolist()
    assert ledger["pnl"].cumsum().to_numpy() == approx(desk[1].cumsum()[ledger.index].to_numpy())


def test_a_day_later_the_same_orders_meet_the_next_closes():
    now, later = (hd.backtest_hedge("ols", SPOT, QUOTES, start=START, delay=delay, **SIZE).ledger for delay in (0, 1))
    assert later["decided_on"].tolist() == now.index.tolist()
    assert (later.index == now.index + pd.offsets.BDay()).all()
    assert later["contracts"].tolist() == now["contracts"].tolist()
    price = QUOTES.set_index(["date", "contract"])["price"]
    for before, row in zip(later.itertuples(), later[1:].itertuples(), strict=False):
        move = price[row.Index, before.contract] - price[before.Index, before.contract]
        assert row.futures_pnl == approx(before.contracts * 1000 * move)


def test_a_roll_follows_its_rule_and_pays_for_both_sides():
    costs = {"cost_bp": 0, "cost_per_contract": 1}
    ledger = hd.backtest_hedge("naive", SPOT, QUOTES, start=START, roll=Roll(1, 20), **SIZE, **costs).ledger
    before, roll = ledger[:"2019-09-20"][-2:].itertuples()
    assert (roll.Index, before.contract, roll.contract) == (pd.Timestamp("2019-09-20"), "2019-10", "2019-11")
    assert roll.cost == roll.traded == -before.contracts - roll.contracts


@pytest.mark.parametrize("delay", [0, 1])
def test_later_prices_change_nothing(delay):
    cut = pd.Timestamp("2019-11-07")
    crashed = SPOT.where(SPOT.index <= cut, SPOT / 3), QUOTES.assign(price=QUOTES.price.mask(QUOTES.date > cut, 9.0))
    calm, crash = (
        hd.backtest_hedge("ewma", *legs, start=START, delay=delay, sizing="utility", **SIZE).ledger[:cut]
        for legs in ((SPOT, QUOTES), crashed)
    )
    pd.testing.assert_frame_equal(calm, crash)


def test_a_failed_refit_keeps_the_last_parameters(monkeypatch):
    spot, futures = switching_market(130)
    search = SwitchingRegressionFit.search

    def fails_once(model, sample, previous):
        if len(sample) == 124:
            raise FitError("no estimate.")
        return search(model, sample, previous)

    history = History(spot, as_futures(futures), start=spot.index[120])
    without_refits = history.track("mrs1", refit_every=99)
    monkeypatch.setattr(SwitchingRegressionFit, "search", fails_once)
    track = history.track("mrs1", refit_every=4)
    assert track.failed_refits == (spot.index[124],)
    assert track.advice[spot.index[126]] == without_refits.advice[spot.index[126]]
    assert track.advice[spot.index[128]] != without_refits.advice[spot.index[128]]


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"start": "soon"}, "must be a date"),
        ({"start": "2019-12-20"}, "earlier start"),
        ({"start": "2019-02-01"}, "Start on 2019-07-03 or later"),
        ({"delay": 2}, "delay"),
        ({"refit_every": 0}, "refit_every"),
        ({"value": 0}, "exposure in fewer than two weeks"),
        ({"quantity": 5}, "either"),
        ({"spot": SPOT["2019-11":]}, r"2019-11-01 to 2019-12-30\) and the futures .* overlap too little"),
        ({"spot": SPOT.shift(600, "D")}, "no date in common"),
        ({"futures": QUOTES.drop(columns="contract")}, "date, contract and price"),
        ({"futures": QUOTES.assign(contract="CLK20")}, "delivery month"),
        ({"futures": pd.concat([QUOTES, QUOTES[:1]])}, "one finite price a date"),
        ({"futures": SPOT, "roll": Roll()}, "roll rule needs"),
    ],
)
def test_bad_input_is_named(changed, message):
    with pytest.raises(hd.InputError, match=message):
        hd.backtest_hedge("ols", **{"spot": SPOT, "futures": QUOTES, "start": START} | SIZE | changed)
