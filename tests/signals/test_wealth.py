import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hedgedesk.errors import InputError
from hedgedesk.signals.rule import TimingRule
from hedgedesk.signals.wealth import perform, trading_prices


def weekly(values):
    return pd.Series(values, pd.date_range("2020-01-01", periods=len(values), freq="7D"), dtype=float)


def outcome(weights, prices, cost_bp=0.0, cash_rate=0.0):
    found = perform(pd.DataFrame({"x": weights}), weekly(prices), TimingRule(cash_rate=cash_rate), cost_bp)
    return found.wealth["x"].tolist(), found.table.loc["x"]


def test_wealth_follows_the_papers_equations():
    rf = 1.05 ** (7 / 365.25) - 1
    long = 0.2 * 100 * 110 / 100 + 0.8 * (1 + rf) * 100
    short = 0.8 * long * ((1 + rf) - 121 / 110) + (1 + rf) * long
    wealth, row = outcome([0.2, -0.8, 0.0], [100, 110, 121, 50], cash_rate=0.05)
    assert wealth == approx([100, long, short, short * (1 + rf)])
    excess = pd.Series(wealth).pct_change() - rf
    assert row["sharpe"] == approx(excess.mean() / excess.std() * np.sqrt(365.25 / 7))
    assert row["drawdown"] == approx(1 - short / long)


def test_a_reversal_costs_twice_an_entry_and_holding_nothing():
    wealth, row = outcome([1.0, 1.0, -1.0], [100, 150, 150, 150], cost_bp=100)
    assert wealth == approx([100, 148.5, 148.5, 148.5 * 0.98])
    assert row["turnover"] == approx(3 / (21 / 365.25))


def test_rebalancing_is_charged():
    assert outcome([0.5, 0.5], [100, 200, 200], cost_bp=100)[0][-1] == approx(149.25 * (1 - 0.01 * (2 / 3 - 0.5)))


def test_ruin_is_final():
    wealth, row = outcome([-2.0, -2.0, 1.0], [100, 200, 400, 800])
    assert wealth == [100, 0, 0, 0] and row["drawdown"] == 1


def test_cash_has_no_sharpe_ratio():
    assert np.isnan(outcome([0.0] * 3, [100, 90, 95, 99], cost_bp=5, cash_rate=0.03)[1]["sharpe"])


@given(st.lists(st.tuples(st.floats(-3, 3), st.floats(50, 200)), min_size=3, max_size=20), st.floats(0, 500))
def test_costs_never_add_wealth(rows, cost_bp):
    weights, prices = map(list, zip(*rows, strict=True))
    net, gross = (np.array(outcome(weights, prices, cost)[0]) for cost in (cost_bp, 0))
    assert (net >= 0).all() and (net <= gross).all()


def test_a_delayed_trade_is_at_the_next_price():
    daily = pd.Series(np.arange(1.0, 17), pd.bdate_range("2020-01-01", periods=16)).drop(pd.Timestamp("2020-01-09"))
    closes = daily.index[daily.index.day_of_week == 2]
    assert trading_prices(closes, daily, delay=False).tolist() == [1, 6, 11, 16]
    assert trading_prices(closes, daily, delay=True).tolist() == [2, 8, 12]
    with pytest.raises(InputError, match="needs daily prices"):
        trading_prices(closes, daily[closes], delay=True)
