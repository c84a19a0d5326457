from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hedgedesk import InputError
from hedgedesk.hedging.fills import Fill, held_on, remaining_orders, running_totals
from tests.hedging.markets import advice, by_contract, daily, run_desk, terms

CLOSES = {"2020-04": daily(50, 52, -3, 49), "2020-05": daily(53, 54, 20, 51)}
FUTURES = by_contract(CLOSES)


def pnl_between(fills, futures, multiplier, since, until):
    totals = running_totals(fills, futures, multiplier, pd.DatetimeIndex([since, until]))
    return tuple(totals[["futures_pnl", "cost"]].diff().iloc[-1])


def fill(day, contract, quantity, price, cost=0.0):
    return Fill(day=date(2020, 3, day), contract=contract, quantity=quantity, price=price, cost=cost)


HALF_ROLLED = [fill(2, "2020-04", -10, 50.5, 20), fill(3, "2020-04", 6, 51, 12), fill(3, "2020-05", -5, 54.5, 10)]


def test_what_is_held():
    assert [held_on(HALF_ROLLED, date(2020, 3, day)) for day in (1, 2, 3)] == [
        {},
        {"2020-04": -10},
        {"2020-04": -4, "2020-05": -5},
    ]
    assert held_on([*HALF_ROLLED, fill(3, "2020-04", 4, 51)], date(2020, 3, 3)) == {"2020-05": -5}


def test_pnl_runs_from_the_price_traded():
    assert pnl_between(HALF_ROLLED, FUTURES, 1000, date(2020, 3, 1), date(2020, 3, 2)) == approx((5000, 20))
    # 6 bought back a dollar dearer, 4 marked two dearer, and 5 sold half a dollar above the close.
    assert pnl_between(HALF_ROLLED, FUTURES, 1000, date(2020, 3, 2), date(2020, 3, 3)) == approx((-11_500, 22))


trades = st.tuples(
    st.integers(2, 5), st.sampled_from(list(CLOSES)), st.integers(-9, 9).filter(bool), st.integers(-5, 60)
)


@given(st.lists(trades, max_size=8), st.integers(2, 5))
def test_the_total_is_each_fill_marked_on_its_own(rows, day):
    close = pd.Timestamp(2020, 3, day)
    expected = sum(size * (CLOSES[name][close] - price) for on, name, size, price in rows if on <= day)
    gain, _ = pnl_between([fill(*row) for row in rows], FUTURES, 10, date(2020, 3, 1), close.date())
    assert gain == approx(10 * expected)


def test_what_remains_finishes_the_roll():
    position = run_desk(terms(), daily(50, 52), FUTURES, lambda day: advice())[-1].position
    target = replace(position, contract="2020-05", contracts=-9)
    orders = remaining_orders(HALF_ROLLED, target, terms(cost_per_contract=2), FUTURES)
    assert [(o.contract, o.quantity, o.price, o.cost) for o in orders] == [
        ("2020-04", 4, 52, 8),
        ("2020-05", -4, 54, 8),
    ]
    done = [*HALF_ROLLED, *(fill(3, o.contract, o.quantity, o.price) for o in orders)]
    assert remaining_orders(done, target, terms(), FUTURES) == ()


def test_a_missing_close_is_flagged():
    futures = by_contract({"2020-04": daily(50, np.nan, 51)})
    totals = running_totals(HALF_ROLLED[:1], futures, 1, daily(0, 0, 0).index)
    assert totals["priced"].tolist() == [True, False, True]
    assert totals["futures_pnl"].tolist() == [5, 5, -5]


def test_bad_fills_are_refused():
    with pytest.raises(InputError, match="2020-09, which has no price"):
        pnl_between([fill(2, "2020-09", 1, 50)], FUTURES, 1, date(2020, 3, 1), date(2020, 3, 3))
    with pytest.raises(InputError, match="whole number"):
        fill(2, "2020-04", 1.5, 50)
    with pytest.raises(InputError, match="finite price"):
        fill(2, "2020-04", 1, np.nan)
