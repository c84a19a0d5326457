from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import hedgedesk as hd
from hedgedesk.signals.cycles import cycle_statistics, predictive_cycles
from hedgedesk.signals.hindsight import PEAK, TROUGH, bry_boschan, lunde_timmermann, turning_points
from tests.models.bayesian.reference import market


def through(corners):
    """Log prices in straight lines between {week: price}."""
    return np.interp(np.arange(max(corners) + 1), list(corners), np.log(list(corners.values())))


def walk(seed):
    return np.cumsum(np.random.default_rng(seed).normal(0.001, 0.025, 1500))


@pytest.mark.parametrize(
    ("corners", "turns"),
    [
        ({0: 50, 100: 100, 150: 90, 300: 200}, [(100, PEAK), (150, TROUGH)]),
        ({0: 99, 100: 100, 110: 90, 140: 99, 300: 200}, []),  # a brief and mild fall
        ({0: 99, 100: 100, 110: 70, 140: 99, 300: 200}, [(100, PEAK), (110, TROUGH)]),  # brief, but over 20%
        # a brief cycle, whose lower peak goes
        ({0: 99, 50: 50, 150: 100, 180: 80, 210: 110, 300: 60, 400: 200}, [(50, TROUGH), (210, PEAK), (300, TROUGH)]),
        ({0: 50, 100: 100, 120: 70}, []),  # too recent to tell
        ({0: 50, 100: 100, 105: 97, 140: 99, 300: 200}, []),  # a pause, which no trough follows
    ],
)
def test_bry_boschan(corners, turns):
    assert bry_boschan(through(corners)) == turns


@given(st.integers(0, 10_000))
def test_bry_boschan_turns_keep_every_rule(seed):
    levels = walk(seed)
    turns = bry_boschan(levels)
    for (begin, kind), (end, other) in pairwise(turns):
        move = np.expm1(levels[end] - levels[begin])
        assert other == -kind == np.sign(move) and (end - begin >= 17 or abs(move) > 0.2)
    assert all(later - at >= 70 for (at, _), (later, _) in zip(turns, turns[2:], strict=False))
    assert all(kind * levels[at] == (kind * levels[at - 35 : at + 36]).max() for at, kind in turns)


@given(st.integers(0, 10_000))
def test_lunde_timmermann_is_the_papers_recursion(seed):
    prices = np.exp(walk(seed))
    high, low = prices[:26].argmax(), prices[:26].argmin()
    bull, extreme, expected = high > low, max(high, low), []
    for t in range(extreme, len(prices)):
        if prices[t] >= prices[extreme] if bull else prices[t] <= prices[extreme]:
            extreme = t
        elif prices[t] <= 0.8 * prices[extreme] if bull else prices[t] >= 1.2 * prices[extreme]:
            expected.append((extreme, PEAK if bull else TROUGH))
            bull, extreme = not bull, t
    assert lunde_timmermann(walk(seed)) == expected


def test_turning_points_are_dated_and_labelled_hindsight():
    levels = through({0: 50, 100: 100, 150: 70, 300: 200})
    prices = pd.Series(np.exp(levels), pd.date_range("2000-01-05", periods=301, freq="7D"))
    turns = turning_points(prices, "lunde-timmermann")
    assert turns.to_dict() == {prices.index[100]: "peak", prices.index[150]: "trough"} and "hindsight" in turns.name
    with pytest.raises(hd.InputError, match="Choose from: bry-boschan"):
        turning_points(prices, "bb")
    with pytest.raises(hd.InputError, match="needs 71 weekly closes and has 0"):
        turning_points(prices[:0], "bry-boschan")


def test_cycle_statistics_of_a_case_worked_by_hand():
    bear, bull = [-10.0, -10, 2, -12], [10.0, -1, -1, 10, 10, 8]
    found = cycle_statistics(np.array([0.1] * 30 + bear + bull + [-30]), "lunde-timmermann")
    names = ["count", "duration", "amplitude", "return", "deviation"]
    names += ["falling return", "falling run", "rising return", "rising run"]
    assert [found[f"bear {name}"] for name in names] == approx([1, 4, -30, -7.5, 41**0.5, -32 / 3, 1.5, 2, 1])
    assert [found[f"bull {name}"] for name in names] == approx([1, 6, 36, 6, 30**0.5, -1, 2, 9.5, 2])
    assert cycle_statistics(np.ones(200), "bry-boschan") == {"bear count": 0, "bull count": 0}


def test_the_true_models_simulations_resemble_its_data():
    returns = market(2000)[0]
    table = predictive_cycles(hd.fit("bull-bear", returns, draws=200, burn=100), "bry-boschan", 100)
    gaps = (pd.Series(cycle_statistics(returns, "bry-boschan")) - table["mean"]).abs()
    assert (gaps < 1.5 * (table["85%"] - table["15%"])).all()
