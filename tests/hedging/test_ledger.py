from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hedgedesk import InputError
from hedgedesk.hedging.ratio import as_futures
from hedgedesk.market.exposure import Exposure
from tests.hedging.markets import MONDAY, advice, by_contract, daily, run_desk, terms


def positions(hedge, spot, futures=None, ratio=1.0):
    made = run_desk(hedge, spot, as_futures(spot if futures is None else futures), lambda day: advice(ratio))
    return [decision.position for decision in made]


def opening(hedge, spot=50, futures=50, ratio=1.0):
    return run_desk(hedge, daily(spot), as_futures(daily(futures)), lambda day: advice(ratio))[0]


@pytest.mark.parametrize(
    ("hedge", "contracts"),
    [
        (terms(), -10),
        (terms(-10_000), 10),
        (terms(cover=0.8), -8),
        (terms(max_contracts=6), -6),
        (terms(-10_000, max_contracts=6), 6),
    ],
)
def test_sellers_buyers_cover_and_cap(hedge, contracts):
    decision = opening(hedge)
    assert decision.position.contracts == contracts
    assert any("6 of the 10" in notice for notice in decision.notices) == (hedge.max_contracts is not None)


def test_a_cross_hedge_matches_values_not_units():
    gallons_on_barrels = opening(terms(-4_200_000), spot=2, futures=60, ratio=0.9)
    assert gallons_on_barrels.position.contracts == 126  # 0.9 * 8,400,000 / 60,000


def test_a_small_exposure_says_so():
    assert "too small to hedge: one contract is worth 50,000" in opening(terms(300)).notices[0]
    assert not opening(terms(300), ratio=0.0).notices


@pytest.mark.parametrize(("bp", "each", "total"), [(0, 2, 30), (1, 0, 75), (1, 2, 105), (0, 0, 0)])
def test_costs_from_flat_to_long_to_short(bp, each, total):
    spot = daily(50, 50)
    ratios = dict(zip(spot.index, [-0.5, 0.5], strict=True))
    hedge = terms(cost_bp=bp, cost_per_contract=each)
    made = run_desk(hedge, spot, as_futures(spot), lambda day: advice(ratios[day]), lambda day: True)
    assert [decision.position.contracts for decision in made] == [5, -5]
    assert sum(decision.position.pnl for decision in made) == approx(-total)


def test_the_published_utility_is_eq_27():
    # 9 contracts against a ratio of 0.93 leave 0.03 open; 450 of cost is 0.09% of the exposure.
    assert opening(terms(cost_bp=10), ratio=0.93).position.utility == approx(-0.09 - 4 * (0.25 + 0.03**2 * 4))


def test_margin_through_a_negative_price():
    rows = positions(terms(-1000), daily(18, -37, 10))
    assert [(row.contracts, row.futures_pnl, row.pnl) for row in rows[1:]] == [(1, -55_000, 0), (1, 47_000, 0)]


def test_a_roll_makes_no_price_pnl_and_pays_for_both_sides():
    futures = by_contract({"2020-04": daily(*[100] * 8), "2020-05": daily(*[105] * 8)})
    made = run_desk(terms(21_000, cost_per_contract=2), daily(*[100] * 8), futures, lambda day: advice())
    roll = made[6]
    assert roll.position.priced_on == date(2020, 3, 10)
    assert [(order.contract, order.quantity) for order in roll.orders] == [("2020-04", 21), ("2020-05", -20)]
    assert [decision.position.pnl for decision in made[1:]] == [0, 0, 0, 0, 0, -82, 0]


def test_a_roll_waits_for_a_price():
    futures = by_contract({"2020-04": daily(*[100] * 8), "2020-05": daily(*[105] * 6, np.nan, 105)})
    made = run_desk(terms(), daily(*[100] * 8), futures, lambda day: advice())
    assert [decision.position.contract for decision in made[6:]] == ["2020-04", "2020-05"]
    assert "waits for a price of 2020-05" in made[6].notices[0]


def test_a_change_of_exposure_is_hedged_on_its_day_and_may_be_to_nothing():
    changes = (Exposure(start=date(2020, 3, 3), value=1_020_000), Exposure(start=date(2020, 3, 5), quantity=0))
    rows = positions(terms(changes=changes), daily(50, 51, 53, 52, 60))
    assert [row.contracts for row in rows] == [-10, -20, -20, 0, 0]
    assert [row.spot_pnl for row in rows] == approx([0, 10_000, 40_000, -20_000, 0])


def test_with_no_fit_the_contracts_follow_a_change_in_proportion():
    spot, hedge = daily(50, 51), terms(changes=(Exposure(start=date(2020, 3, 3), quantity=5000),))
    made = run_desk(hedge, spot, as_futures(spot), lambda day: advice(0.8) if day.date() == MONDAY else None)
    assert [decision.position.contracts for decision in made] == [-8, -4]


@given(st.dictionaries(st.integers(1, 18), st.integers(-9, 9), max_size=4), st.sets(st.integers(1, 13), max_size=4))
def test_spot_pnl_is_exact_whichever_runs_are_missed(sizes, run_on):
    spot = daily(*50 + np.random.default_rng(0).normal(0, 2, 15))
    dated = {pd.Timestamp(MONDAY) + pd.Timedelta(days=days): 1000.0 * sizes[days] for days in sorted(sizes)}
    hedge = terms(changes=tuple(Exposure(start=day.date(), quantity=size) for day, size in dated.items()))
    runs = spot.index[[0, *sorted(run_on), 14]]
    made = run_desk(hedge, spot, as_futures(spot[runs]), lambda day: advice())
    units = pd.Series({spot.index[0]: 10_000.0} | dated).reindex(spot.index, method="ffill")
    assert sum(decision.position.spot_pnl for decision in made) == approx((units.shift() * spot.diff()).sum())


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"cover": 80}, "cover"),
        ({"cost_bp": np.nan}, "cost_bp"),
        ({"cost_per_contract": -1}, "cost_per_contract"),
        ({"max_contracts": 2.5}, "max_contracts"),
        ({"sizing": "best"}, "sizing"),
        ({"changes": (Exposure(start=MONDAY, quantity=1),) * 2}, "date order"),
        ({"changes": (Exposure(start=MONDAY),)}, "either"),
    ],
)
def test_bad_terms_are_named(settings, named):
    with pytest.raises(InputError, match=named):
        terms(**settings)
