from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hedgedesk.hedging.sizing import wanted_contracts
from tests.hedging.markets import advice, terms


@settings(max_examples=300)
@given(st.integers(0, 10**6))
def test_no_whole_number_has_a_higher_utility(seed):
    rng = np.random.default_rng(seed)
    value, price, cap = rng.uniform(-5e6, 5e6), rng.uniform(20, 90), int(rng.choice([15, 10_000]))
    ratio, mean, variance = rng.uniform(-0.5, 1.5), rng.normal(0, 0.3), rng.uniform(0.3, 9)
    bp, each, aversion, cover = rng.uniform(0, 60), rng.uniform(0, 200), rng.uniform(0.2, 6), rng.uniform(0.2, 1)
    hedge = terms(
        sizing="utility", cost_bp=bp, cost_per_contract=each, risk_aversion=aversion, cover=cover, max_contracts=cap
    )
    held = round(-ratio * cover * value / (1000 * price) + rng.normal(0, 8))

    # Eqs. 27 and 32 from the two legs' moments, in money.
    counts = np.arange(-cap, cap + 1)
    spot, futures = cover * value, counts * price * 1000
    cost = np.abs(counts - held) * (bp * price / 10 + each)
    gain = spot * ratio * mean + futures * mean - 100 * cost
    risk = spot**2 * (0.25 + ratio**2 * variance) + 2 * spot * futures * ratio * variance + futures**2 * variance
    utility = gain / abs(spot) - aversion * risk / spot**2

    chosen = hedge.capped(wanted_contracts(hedge, advice(ratio, mean, variance), value, price, held))
    assert utility[chosen + cap] == approx(utility.max(), rel=1e-12)


def test_costs_open_a_band_with_no_trade():
    # Half its width is 0.32% / (2 * 4 * 4) of 1,000 contracts.
    hedge = terms(sizing="utility", cost_bp=32)
    chosen = [wanted_contracts(hedge, advice(), 50e6, 50, held) for held in (0, -995, -1008, -1500)]
    assert chosen == [-990, -995, -1008, -1010]


def test_a_fixed_ratio_is_taken_at_its_word():
    hedge, data_say = terms(sizing="utility"), advice(0.7, futures_mean=0.0)
    assert wanted_contracts(hedge, replace(data_say, hedge_ratio=1.0), 50e6, 50, 0) == -1000
    assert wanted_contracts(hedge, replace(advice(0.7, futures_mean=1.0), hedge_ratio=0.0), 50e6, 50, 0) == 0
