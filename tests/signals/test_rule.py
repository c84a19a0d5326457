import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hedgedesk.errors import InputError
from hedgedesk.models.catalogue import MODELS
from hedgedesk.signals.rule import TimingRule, decide
from hedgedesk.signals.weeks import weekly_sample
from tests.models.bayesian.reference import market
from tests.simulated import prices_from

CLOSES = pd.Series(prices_from(market(200)[0]), pd.date_range("2010-01-06", periods=200, freq="7D"))
SHARE = st.floats(0, 1)


@pytest.mark.parametrize(
    ("settings", "p_up", "p_down", "previous", "expected"),
    [
        ({}, 0.51, 0.48, None, "long"),
        ({}, 0.48, 0.51, None, "short"),
        ({}, 0.49, 0.49, "long", "cash"),
        ({}, 0.5, 0.5, None, "cash"),
        ({"long_above": 0.6}, 0.55, 0.44, None, "cash"),
        ({"long_above": 0.4, "short_above": 0.4}, 0.45, 0.54, None, "short"),
        ({"long_above": 0.4, "long_only": True}, 0.42, 0.57, None, "long"),
        ({"long_only": True, "band": 0.1}, 0.4, 0.6, "short", "cash"),
        ({"short_weight": 0}, 0.4, 0.6, None, "cash"),
        ({"band": 0.02}, 0.481, 0.519, "long", "long"),
        ({"band": 0.02}, 0.479, 0.521, "long", "short"),
        ({"band": 0.02}, 0.519, 0.481, "short", "short"),
        ({"band": 0.02}, 0.519, 0.481, "cash", "cash"),
        ({"band": 0.02}, 0.521, 0.479, "cash", "long"),
        ({"band": 0.02}, 0.501, 0.499, None, "long"),
    ],
)
def test_the_stance(settings, p_up, p_down, previous, expected):
    assert TimingRule(**settings).stance(p_up, p_down, previous) == expected


@given(SHARE, SHARE, SHARE, SHARE, st.floats(0, 0.2), st.floats(-0.99, 0.99), st.floats(-0.99, 0.99), st.booleans())
def test_noise_within_the_band_never_flips_a_signal(p_up, p_down, above, below, band, noise, more, long_only):
    rule = TimingRule(long_above=above, short_above=below, band=band, long_only=long_only)
    first = rule.stance(p_up, p_down)
    assert rule.stance(p_up + noise * band, p_down + more * band, first) == first
    assert rule.weight(first) >= 0 or not long_only


def test_cash_earns_the_last_rate_known():
    rule = TimingRule(
        cash_rate=pd.Series([0.02, np.nan, 0.1], pd.to_datetime(["2020-01-01", "2020-02-01", "2020-03-01"]))
    )
    assert rule.cash_return(pd.Timestamp("2020-02-29"), 1461) == approx(1.02**4 - 1)
    assert rule.cash_return(pd.Timestamp("2020-03-01"), 1461) == approx(1.1**4 - 1)
    with pytest.raises(InputError, match="no cash rate by 2019-12-31"):
        rule.cash_return(pd.Timestamp("2019-12-31"), 7)
    with pytest.raises(InputError, match="500% a year"):
        TimingRule(cash_rate=5).cash_return(pd.Timestamp("2020-01-01"), 7)


@pytest.mark.parametrize("settings", [{"long_above": 50}, {"band": -0.1}, {"short_weight": -1}, {"band": np.nan}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        TimingRule(**settings)


@pytest.mark.parametrize("model", ["bull-bear", "bull-bear-2"])
def test_a_signal_holds_the_fits_probabilities(model):
    fit = MODELS[model].fit(weekly_sample(CLOSES), draws=200, burn=100)
    signal = decide(CLOSES, fit, TimingRule(long_above=0, short_above=1, long_weight=0.3, cash_rate=0.2), None)
    assert (signal.priced_on, signal.signal, signal.weight) == (CLOSES.index[-1].date(), "long", 0.3)
    assert signal.p_up == approx(1 - fit.forecast().cdf(100 * np.log(1.2) * 7 / 365.25))
    assert signal.p_down == approx(fit.forecast().cdf(0)) and 0 < signal.p_error < 0.02
    states = [signal.p_bear, signal.p_bear_rally, signal.p_correction, signal.p_bull_state]
    assert [p for p in states if p is not None] == approx(fit.filtered.iloc[-1].tolist())
    assert signal.p_bull == approx((signal.p_correction or 0) + signal.p_bull_state)
    with pytest.raises(InputError, match="the fit runs to"):
        decide(CLOSES[:-1], fit, TimingRule(), None)


def test_the_rule_loads_neither_the_compiler_nor_hindsight():
    check = "import sys, hedgedesk.signals.rule; assert not {'numba', 'hedgedesk.signals.hindsight'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
