import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from pytest import approx

import hedgedesk as hd
from tests.simulated import gjr_returns

RETURNS = gjr_returns(1500)


@pytest.mark.parametrize("variance", ["garch", "gjr"])
@pytest.mark.parametrize("law", ["normal", "t"])
def test_agrees_with_arch(variance, law):
    fit = hd.fit(f"{variance}-{law}", RETURNS)
    start = float(((RETURNS - fit.params["mu"]) ** 2).mean())
    peer = arch_model(RETURNS, o=int(variance == "gjr"), dist=law).fit(disp="off", backcast=start, cov_type="classic")
    assert fit.loglik == approx(peer.loglikelihood, abs=1e-3)
    assert fit.params.to_numpy() == approx(peer.params.to_numpy(), rel=5e-3)
    assert fit.std_errors.to_numpy() == approx(peer.std_err.to_numpy(), rel=0.02)
    variances = peer.forecast(horizon=10).variance.iloc[-1]
    assert fit.forecast().volatility == approx(np.sqrt(variances.iloc[0]), rel=1e-3)
    assert fit.forecast(10).volatility == approx(np.sqrt(variances.sum()), rel=0.015)
    residuals = (fit.scenarios - fit.params["mu"]) / fit.forecast().volatility
    assert residuals.to_numpy() == approx(peer.std_resid.to_numpy(), abs=5e-3)


def test_known_parameters_are_recovered():
    fit = hd.fit("gjr-t", gjr_returns(20_000, seed=1))
    assert ((fit.params - [0.04, 0.03, 0.03, 0.12, 0.88, 7.0]).abs() < 3.5 * fit.std_errors).all()


def test_the_unit_does_not_matter():
    percent, fraction = hd.fit("gjr-t", RETURNS), hd.fit("gjr-t", RETURNS / 100)
    assert percent.forecast().var(0.99) == approx(100 * fraction.forecast().var(0.99), rel=1e-5)
    assert percent.loglik == approx(fraction.loglik - len(RETURNS) * np.log(100))


def test_a_zero_mean_has_no_mu():
    assert list(hd.fit("garch-normal", RETURNS, mean="zero").params.index) == ["omega", "alpha", "beta"]


def test_an_estimate_on_its_bound_is_reported():
    fit = hd.fit("garch-t", np.random.default_rng(0).standard_t(1.5, 1500))
    assert "nu is on its bound" in fit.warnings and np.isnan(fit.std_errors["nu"])
    assert "nu is on its bound" in fit.summary()
    assert 0 < fit.forecast().var(0.99) < fit.forecast().es(0.99) < np.inf


def test_one_crash_leaves_the_forecast_finite():
    returns = pd.Series(np.random.default_rng(0).normal(size=1500))
    returns[700] = -51
    fit = hd.fit("gjr-t", returns)
    assert fit.converged and 2 < fit.forecast().var(0.99) < 4
