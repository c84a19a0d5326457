import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from hedgedesk.risk.forecast import RiskForecast
from hedgedesk.risk.outlook import Outlook
from hedgedesk.risk.paths import PATHS
from hedgedesk.risk.total import Member, add_up

DAYS = pd.bdate_range("2018-01-01", periods=1000)
NORMAL = stats.norm.ppf((np.arange(PATHS) + 0.5) / PATHS)


def member(gains, dates=DAYS, period="day", outcomes=None):
    own = [RiskForecast(level=0.99, horizon=horizon, var=7.0 * horizon, es=9.0 * horizon) for horizon in (1, 10)]
    return Member(period, own, Outlook(dates.values, np.asarray(gains, float), outcomes or {}))


def correlated(count, rho, dates=1000, seed=0):
    rng = np.random.default_rng(seed)
    return np.sqrt(rho) * rng.normal(size=dates) + np.sqrt(1 - rho) * rng.normal(size=(count, dates))


def test_a_weekend_price_and_a_missing_week_leave_the_weeks_between_them_in_step():
    fridays = pd.date_range(end="2023-06-30", periods=400, freq="7D")
    gains = pd.Series(correlated(1, 0, 400)[0], fridays)
    odd = pd.concat([gains.drop(fridays[370]), gains.iloc[[30]].shift(2, "D")]).sort_index()
    total = add_up({"a": member(gains, fridays, "week"), "b": member(odd, odd.index, "week")}, [0.95], [1])
    assert total.figures[1, 0.95][0] == approx(-2 * np.quantile(gains, 0.05), rel=0.05)


def test_the_total_is_the_quantile_of_the_summed_scenarios():
    gains = correlated(3, 0.3) * [[1], [-2], [5]]
    total = add_up(dict(zip("abc", map(member, gains), strict=True)), [0.99], [1])
    sums = gains.sum(axis=0)
    assert total.figures[1, 0.99] == approx(
        (-np.quantile(sums, 0.01, method="weibull"), -np.sort(sums)[:9].mean()), rel=1e-3
    )
    assert total.contributions[1, 0.99]["c"][1] == approx(-gains[2, sums.argsort()[:9]].mean(), rel=1e-3)


@settings(deadline=None, max_examples=30, derandomize=True)
@given(
    st.integers(0, 999), st.integers(1, 5), st.integers(40, 400), st.sampled_from([0.8, 0.975, 0.999]), st.booleans()
)
def test_contributions_add_up(seed, count, dates, level, by_law):
    rng = np.random.default_rng(seed)
    members = {}
    for name, gains in enumerate(correlated(count, 0.5, dates, seed) * rng.normal(size=(count, 1))):
        own = rng.random(dates) > 0.03
        outcomes = {10: 3 * gains.std() * NORMAL} | ({1: gains.std() * NORMAL} if by_law else {})
        members[str(name)] = member(gains[own], DAYS[:dates][own], outcomes=outcomes)
    total = add_up(members, [level], [1, 10])
    for cell, (var, es) in total.figures.items():
        assert np.sum(list(total.contributions[cell].values()), axis=0) == approx((var, es), abs=1e-9)


@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize("rho", [0.0, 0.6])
def test_normal_positions_add_up_as_their_covariance_says(horizon, rho):
    dates, sizes = pd.bdate_range("1990-01-01", periods=8000), np.array([1.0, 2.0])
    members = {
        name: member(size * gains, dates, outcomes={horizon: size * NORMAL})
        for name, size, gains in zip("ab", sizes, correlated(2, rho, 8000), strict=True)
    }
    total, marginal = add_up(members, [0.95], [horizon]), sizes * ([[1, rho], [rho, 1]] @ sizes)
    assert total.figures[horizon, 0.95][0] == approx(1.645 * np.sqrt(marginal.sum()), rel=0.04)
    shares = [var for var, _ in total.contributions[horizon, 0.95].values()]
    assert shares == approx(1.645 * marginal / np.sqrt(marginal.sum()), rel=0.12)


@pytest.mark.parametrize("horizon", [1, 10])
def test_one_position_is_its_own_total_and_its_opposite_cancels_it(horizon):
    (gains,), skewed = correlated(1, 0), 1 - np.exp(NORMAL / 2)
    long, short = (member(side * gains, outcomes={horizon: side * skewed}) for side in (1, -1))
    alone = add_up({"a": long}, [0.99], [horizon]).figures[horizon, 0.99]
    assert alone == approx((np.exp(2.3263 / 2) - 1, -np.sort(skewed)[:100].mean()), rel=1e-3)
    assert add_up({"a": long, "b": short}, [0.99], [horizon]).figures[horizon, 0.99] == approx((0, 0), abs=0.01)


def test_a_monthly_or_new_position_is_added_in_full():
    a, b = correlated(2, 0.5)
    months = pd.date_range("2010-01-31", periods=120, freq="ME")
    members = {"a": member(a), "new": member(b[-300:], DAYS[-300:]), "monthly": member(b[:120], months, "month")}
    total, alone = add_up(members, [0.99], [1]), add_up({"a": members["a"]}, [0.99], [1])
    assert total.inclusion == {"a": "joined", "new": "added", "monthly": "added"}
    assert total.figures[1, 0.99] == approx(np.add(alone.figures[1, 0.99], (14, 18)))


@pytest.mark.parametrize("period, var", [("month", 7), ("week", 70)])
def test_an_added_position_covers_the_totals_horizon(period, var):
    (gains,) = correlated(1, 0)
    members = {"a": member(gains, outcomes={10: NORMAL}), "slow": member(gains, period=period)}
    assert add_up(members, [0.99], [10]).contributions[10, 0.99]["slow"][0] == var


def test_weeks_that_end_on_different_days_are_not_taken_for_independent():
    (gains,) = correlated(1, 0, 300)
    weeks = {day: pd.date_range("2015-01-01", periods=300, freq=f"W-{day}") for day in ("WED", "FRI", "SUN")}
    total = add_up({day: member(gains, dates, "week") for day, dates in weeks.items()}, [0.99], [1])
    assert total.inclusion == {"WED": "added", "FRI": "joined", "SUN": "joined"}


def test_scattered_missing_prices_do_not_use_up_the_common_dates():
    gains, rng = correlated(300, 0.4), np.random.default_rng(1)
    whole = {str(name): member(own) for name, own in enumerate(gains)}
    holed = {str(i): member(own[has], DAYS[has]) for i, own in enumerate(gains) for has in [rng.random(1000) > 0.01]}
    total = add_up(holed, [0.99], [1])
    assert set(total.inclusion.values()) == {"joined"}
    assert total.figures[1, 0.99] == approx(add_up(whole, [0.99], [1]).figures[1, 0.99], rel=0.03)


def test_another_exchanges_holidays_are_left_out():
    (gains,), open_there = correlated(1, 0), np.arange(1000) % 10 > 0
    members = {"long": member(gains), "short": member(-gains[open_there], DAYS[open_there])}
    assert add_up(members, [0.99], [1]).figures[1, 0.99][0] < 0.1


def test_a_tiny_position_with_a_law_of_its_own_leaves_the_total_alone():
    big, tiny = np.random.default_rng(2).standard_t(4, (2, 500))
    members = {"big": member(big, DAYS[:500]), "tiny": member(tiny / 1e6, DAYS[:500], outcomes={1: NORMAL / 1e6})}
    alone, both = (add_up(book, [0.99], [1]).figures[1, 0.99] for book in ({"big": members["big"]}, members))
    assert both[0] == approx(alone[0], rel=1e-3) and both[1] == approx(alone[1], rel=0.02)


def test_a_slower_positions_expected_gain_does_not_lower_the_total():
    (gains,) = correlated(1, 0)
    steady = Member("month", [RiskForecast(level=0.99, var=-3.0, es=-2.0)], None)
    assert add_up({"a": member(gains), "b": steady}, [0.99], [1]).contributions[1, 0.99]["b"] == (0, 0)
