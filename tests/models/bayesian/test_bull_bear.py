from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import hedgedesk as hd
from hedgedesk.models.bayesian import MODELS as BAYESIAN
from hedgedesk.models.bayesian import chains
from hedgedesk.models.catalogue import MODELS
from hedgedesk.models.samples import returns_sample
from tests.models.bayesian.reference import MU, SIGMA, P, market, stationary
from tests.simulated import gjr_returns

RETURNS, STATES = market(2000)
QUICK = {"draws": 200, "burn": 100}


@pytest.fixture(scope="module")
def fit():
    return hd.fit("bull-bear", RETURNS, draws=2000, burn=200)


def certain(fit, returns):
    """The fit on `returns`, were every draw the true parameters."""
    draws = np.tile(np.r_[MU, SIGMA, P[P > 0]], (40, 1)).astype("<f4").tobytes()
    return MODELS["bull-bear"].fix(returns_sample(returns), replace(fit.estimate, draws=draws))


def test_known_parameters_and_regimes_are_recovered(fit):
    assert ((fit.params - np.r_[MU, SIGMA, P[P > 0]]).abs() < 3.5 * fit.std_errors).all()
    assert ((fit.smoothed[[2, 3]].sum(axis=1) > 0.5) == (STATES >= 2)).mean() > 0.85
    assert fit.posterior["mean"].to_numpy() == approx(fit.params.to_numpy(), rel=1e-6)
    published = [fit.probabilities[f"p_{name}"].value for name in ("bear", "bear_rally", "correction", "bull_state")]
    assert published == approx(fit.filtered.iloc[-1].tolist())
    assert fit.probabilities["p_bull"].value == approx(sum(published[2:]))
    assert fit.probability_above(0.3).value == approx(1 - fit.forecast().cdf(0.3))


def test_regime_statistics_are_those_of_a_long_simulation(fit):
    implied, (returns, states) = certain(fit, RETURNS).regime_statistics["mean"], market(300_000)
    assert implied.filter(like="pi[").to_numpy() == approx(stationary(P[None])[0], rel=1e-5)
    for regime, inside in {"bear": states < 2, "bull": states >= 2}.items():
        own = returns[inside]
        assert implied[f"{regime} duration"] == approx(own.size / (np.diff(inside.astype(int)) == 1).sum(), rel=0.08)
        assert implied[f"{regime} mean"] == approx(own.mean(), abs=0.03)
        assert implied[f"{regime} deviation"] == approx(own.std(), rel=0.02)
        assert implied[f"{regime} variance between states"] == approx(MU[states[inside]].var(), rel=0.03)
        assert implied[f"{regime} skewness"] == approx(stats.skew(own), abs=0.05)
        assert implied[f"{regime} kurtosis"] == approx(stats.kurtosis(own, fisher=False), rel=0.04)


@pytest.mark.parametrize("model", BAYESIAN, ids=lambda model: model.name)
def test_every_model_is_rebuilt_from_its_estimate_and_simulates_its_own_forecast(model):
    sample = returns_sample(RETURNS[:150])
    fit = model.fit(sample, **QUICK)
    again = model.fix(sample, replace(fit.estimate, params=dict(sorted(fit.estimate.params.items()))))
    assert again.probabilities == fit.probabilities and again.loglik == fit.loglik
    assert np.isfinite(fit.params).all() and np.isfinite(fit.scenarios).all() and fit.summary()
    simulated = fit.simulate(1, 40_000).loc[1]
    for value in (-3.0, 0.0, 2.0):
        assert fit.forecast().cdf(value) == approx((simulated <= value).mean(), abs=0.01)


@pytest.mark.parametrize("drift", [-1.5, 1.5, 30])
def test_a_one_way_market_does_not_stall_it(drift):
    fit = hd.fit("bull-bear", np.random.default_rng(0).normal(drift, 1, 300), **QUICK)
    assert fit.forecast().mean == approx(drift, rel=0.15)
    assert fit.forecast(4).mean == approx(4 * drift, rel=0.2)


def test_it_is_seeded_and_the_unit_does_not_matter():
    one, again, scaled, other = (
        hd.fit("bull-bear", RETURNS[:300] * unit, seed=seed, **QUICK)
        for unit, seed in [(1, 1), (1, 1), (1 / 64, 1), (1, 2)]
    )
    assert one.estimate == again.estimate != other.estimate
    assert one.forecast().var(0.99) == approx(64 * scaled.forecast().var(0.99))


def test_a_warm_start_is_repeatable_and_finds_the_same_posterior_with_less_burn_in(fit):
    model, sample = MODELS["bull-bear"], returns_sample(np.r_[RETURNS, 0.5])
    warm, again = (model.fit(sample, fit.estimate, draws=200, burn=0) for _ in range(2))
    assert warm.estimate == again.estimate != model.fit(sample, draws=200, burn=0).estimate
    assert ((warm.params - fit.params).abs() < 0.6 * fit.std_errors).all()


def test_another_models_estimate_is_no_start_and_no_fit(fit):
    model, sample = MODELS["bull-bear-2"], returns_sample(RETURNS[:200])
    assert model.fit(sample, fit.estimate, **QUICK).estimate == model.fit(sample, **QUICK).estimate
    with pytest.raises(hd.InputError, match="no posterior draws of bull-bear-2"):
        model.fix(sample, fit.estimate)


def test_it_draws_more_only_while_unsettled_and_then_says_so(monkeypatch):
    sweeps, run = [], chains.Chains.run
    monkeypatch.setattr(
        chains.Chains, "run", lambda self, rows, thin: sweeps.append(rows * thin) or run(self, rows, thin)
    )
    short = hd.fit("bull-bear", RETURNS[:400], draws=100, burn=100)  # 100 draws cannot all be effective
    assert sweeps[1:] == [25, 25, 50]
    assert not short.converged and "R-hat" in short.warnings[0]
    assert short.estimate.converged  # the desk publishes it, with the warning

    sweeps.clear()
    settled = hd.fit("bull-bear-2", RETURNS[:400], draws=2000, burn=100)
    assert sweeps[1:] == [500] and settled.converged and not settled.warnings


def test_the_largest_model_stores_under_100_kb():
    assert len(hd.fit("bull-bear-mixture", RETURNS[:104], draws=1900, burn=0).estimate.draws) < 100_000


def test_under_the_true_model_scenarios_follow_the_forecast(fit):
    known = certain(fit, market(10_000, seed=1)[0])
    scenarios, ahead = known.scenarios, known.forecast()
    for p in (0.01, 0.05, 0.5, 0.99):
        assert ahead.cdf(scenarios.quantile(p)) == approx(p, abs=3 * np.sqrt(p * (1 - p) / 10_000))


def test_a_scenario_is_as_rare_as_its_dates_return_was(fit):
    returns = np.r_[RETURNS[:200], -9.0, RETURNS[200:260]]
    now = certain(fit, returns)
    for day in (50, 200, 201, 260):
        assert now.forecast().cdf(now.scenarios[day]) == approx(
            certain(fit, returns[:day]).forecast().cdf(returns[day]), rel=5e-3
        )


def test_on_daily_returns_scenarios_widen_after_a_crash_and_survive_any():
    daily, model = gjr_returns(600), MODELS["bull-bear"]
    fit = hd.fit("bull-bear", daily, **QUICK)
    assert fit.scenarios.index.equals(daily.index)
    calm, crashed, wrong = (
        model.fix(returns_sample(pd.Series(np.r_[daily, [0.1] * 10, last])), fit.estimate).scenarios
        for last in (0.1, -8, -5000)
    )
    assert crashed.quantile(0.05) < 1.5 * calm.quantile(0.05) < 0
    assert np.isfinite(wrong).all() and wrong.iloc[-1] == wrong.min()


@pytest.mark.parametrize("options", [{"draws": 10}, {"draws": 500.5}, {"burn": -1}, {"seed": -1}])
def test_bad_options_are_refused(options):
    with pytest.raises(hd.InputError, match="whole number"):
        hd.fit("bull-bear", RETURNS, **options)
