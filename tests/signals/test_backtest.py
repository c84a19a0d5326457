import numpy as np
import pandas as pd
import pytest
from pytest import approx

from hedgedesk.errors import InputError
from hedgedesk.signals.backtest import backtest_signal
from hedgedesk.signals.rule import TimingRule
from tests.simulated import gjr_returns, prices_from

PRICES = prices_from(gjr_returns(600))
WEDNESDAYS = PRICES[PRICES.index.day_of_week == 2]
START = WEDNESDAYS.index[-12]
OPTIONS = {"rule": TimingRule(cash_rate=0.03), "start": START, "refit_every": 8}


@pytest.fixture(scope="module")
def result():
    return backtest_signal("bull-bear-2", PRICES, **OPTIONS)


def test_the_benchmarks_and_forecast_errors(result):
    wealth = result.table["final_wealth"]
    assert len(wealth) == 10
    assert wealth["buy and hold"] == approx(100 * WEDNESDAYS.iloc[-1] / WEDNESDAYS[START])
    assert wealth["cash"] == approx(100 * 1.03 ** (77 / 365.25))
    assert result.weights["long 0.2, short 0.8"].equals(result.weights["rule"].map({1: 0.2, 0: 0.0, -1: -0.8}))

    returns = 100 * np.diff(np.log(WEDNESDAYS))
    assert result.forecast_error == approx(np.mean((returns[-11:] - result.signals["forecast"].to_numpy()[:-1]) ** 2))
    assert result.average_error == approx(np.mean([(returns[t] - returns[:t].mean()) ** 2 for t in range(-11, 0)]))


def test_later_prices_change_no_earlier_decision(result):
    cut, told = WEDNESDAYS.index[-4], []
    crashed = PRICES.where(PRICES.index <= cut, PRICES * 0.6)
    other = backtest_signal("bull-bear-2", crashed, **OPTIONS, progress=lambda *counts: told.append(counts))
    pd.testing.assert_frame_equal(other.signals.loc[:cut], result.signals.loc[:cut], check_exact=True)
    pd.testing.assert_frame_equal(other.wealth.loc[:cut], result.wealth.loc[:cut], check_exact=True)
    assert other.signals["p_bull"].iloc[-3] != result.signals["p_bull"].iloc[-3]
    assert told == [(done, 12) for done in range(1, 13)]


def test_delay_and_costs_move_the_trades_and_not_the_decisions(result):
    end = WEDNESDAYS.index[-5] + pd.Timedelta(days=1)
    delayed = backtest_signal("bull-bear-2", PRICES, **OPTIONS, end=end, delay=True, cost_bp=10)
    assert delayed.weights.equals(result.weights.loc[:end])
    bought = PRICES[START + pd.Timedelta(days=1)]
    assert delayed.table.loc["buy and hold", "final_wealth"] == approx(99.9 * PRICES[end] / bought)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2012-06-01"}, "needs 104 weekly closes before its start and 4 from it on, and has 22 and 98"),
        ({"start": "2030-01-01"}, "has 120 and 0"),
        ({"start": "soon"}, "start must be a date"),
        ({"end": "2000-01-01"}, "no prices"),
        ({"refit_every": 0}, "refit_every"),
        ({"cost_bp": -1}, "cost_bp"),
        ({"rule": TimingRule(cash_rate=PRICES[-5:] * 0)}, "no cash rate"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        backtest_signal("bull-bear-2", PRICES, **options)
