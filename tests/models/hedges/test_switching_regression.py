import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

import hedgedesk as hd
from tests.simulated import prices_from, switching_market


def log_returns(prices):
    return 100 * np.log(prices).diff().dropna().to_numpy()


def test_mrs1_agrees_with_statsmodels():
    spot, futures = switching_market(600)
    fit = hd.fit_hedge("mrs1", spot, futures)
    p = fit.params
    peer = sm.tsa.MarkovRegression(log_returns(spot), 2, exog=log_returns(futures), switching_variance=True)
    at_ours = peer.smooth(
        [p["p[0,0]"], 1 - p["p[1,1]"], *p[["mu[0]", "mu[1]", "beta[0]", "beta[1]"]], *p[["sigma[0]", "sigma[1]"]] ** 2],
        cov_type="approx",
    )
    assert fit.loglik == approx(at_ours.llf, abs=1e-7)
    assert fit.loglik > peer.fit().llf - 1e-6
    assert fit.filtered.to_numpy() == approx(at_ours.filtered_marginal_probabilities, abs=1e-8)
    assert fit.smoothed.to_numpy() == approx(at_ours.smoothed_marginal_probabilities, abs=1e-8)
    assert fit.std_errors[["p[0,0]", "p[1,1]", "mu[0]", "mu[1]", "beta[0]", "beta[1]"]].to_numpy() == approx(
        at_ours.bse[:6], rel=1e-3
    )
    assert (fit.aic, fit.bic) == approx((at_ours.aic, at_ours.bic))
    ahead = at_ours.regime_transition[:, :, 0] @ at_ours.filtered_marginal_probabilities[-1]
    assert fit.hedge_ratio == approx(ahead @ p[["beta[0]", "beta[1]"]])


def test_mrs2_switches_on_last_weeks_average_basis():
    spot, futures = switching_market(400, seed=3)
    fit = hd.fit_hedge("mrs2", spot, futures)
    p, basis = fit.params, (100 * np.log(spot / futures)).rolling(4, min_periods=1).mean().to_numpy()
    peer = sm.tsa.MarkovRegression(
        log_returns(spot), 2, exog=log_returns(futures), switching_variance=True, exog_tvtp=sm.add_constant(basis[:-1])
    )
    chain = [p["phi0[0]"], -p["phi0[1]"], p["phi1[0]"], -p["phi1[1]"]]
    rest = [*p[["mu[0]", "mu[1]", "beta[0]", "beta[1]"]], *p[["sigma[0]", "sigma[1]"]] ** 2]
    assert fit.loglik == approx(peer.loglike(np.array(chain + rest)), abs=1e-6)
    stay = 1 / (1 + np.exp(-p[["phi0[0]", "phi0[1]"]].to_numpy() - p[["phi1[0]", "phi1[1]"]].to_numpy() * basis[-1]))
    calm = fit.filtered.iloc[-1] @ np.array([stay[0], 1 - stay[1]])
    assert fit.hedge_ratio == approx(calm * p["beta[0]"] + (1 - calm) * p["beta[1]"])


def test_known_parameters_are_recovered():
    fit = hd.fit_hedge("mrs1-ma", *switching_market(3000, seed=1, theta=(-0.3, -0.6)))
    truth = pd.Series([0, 0, 1.0, 0.7, -0.3, -0.6, 0.3, 1.0, 0.95, 0.9], fit.params.index)
    assert fit.converged and not fit.warnings
    assert ((fit.params - truth).abs() < 3.5 * fit.std_errors).all()


def test_no_model_scores_below_one_that_it_nests():
    market = switching_market(200, seed=2, sigma=(0.5, 0.6), beta=(1, 0.95))
    score = {name: hd.fit_hedge(name, *market).loglik for name in ["ols", "mrs1", "mrs2", "mrs3"]}
    score |= {f"mrs{k}-ma": hd.fit_hedge(f"mrs{k}-ma", *market).loglik for k in (1, 2, 3)}
    pairs = [("ols", "mrs1"), ("mrs1", "mrs2"), ("mrs2", "mrs3"), ("mrs1-ma", "mrs2-ma"), ("mrs2-ma", "mrs3-ma")]
    for small, large in pairs + [(f"mrs{k}", f"mrs{k}-ma") for k in (1, 2, 3)]:
        assert score[large] > score[small] - 1e-6


def test_the_calm_regime_is_first_every_week():
    spot, futures = switching_market(320, seed=4, sigma=(1.0, 0.3), beta=(0.7, 1.0))
    for end in range(301, 321):
        p = hd.fit_hedge("mrs1", spot[:end], futures[:end]).params
        assert p["sigma[0]"] < p["sigma[1]"] and p["beta[0]"] > p["beta[1]"]


def test_no_regime_collapses_onto_repeated_prices():
    spot, futures = switching_market(300, seed=5)
    spot.iloc[100:110], futures.iloc[100:110] = spot.iloc[100], futures.iloc[100]
    assert hd.fit_hedge("mrs1", spot, futures).params["sigma[0]"] > 0.1


def test_the_outlook_of_equal_regimes_is_that_of_least_squares():
    market = switching_market(1500, seed=6, sigma=(0.5, 0.5), beta=(0.9, 0.9), stay=(0.5, 0.5))
    ours, plain = (hd.fit_hedge(name, *market).outlook.hedged(0.8) for name in ("mrs1", "ols"))
    assert ours[1] == approx(plain[1], rel=0.15)
    assert plain[1] == approx(0.25 + 0.1**2 * 2.5**2, rel=0.1)


def test_ols_agrees_with_statsmodels():
    spot, futures = switching_market(200)
    fit, peer = (
        hd.fit_hedge("ols", spot, futures),
        sm.OLS(log_returns(spot), sm.add_constant(log_returns(futures))).fit(),
    )
    assert (fit.hedge_ratio, fit.loglik) == approx((peer.params[1], peer.llf))
    assert fit.std_errors[["mu", "beta"]].to_numpy() == approx(peer.bse * np.sqrt(198 / 200))
    assert [hd.fit_hedge(name, spot, futures).hedge_ratio for name in ("naive", "unhedged")] == [1, 0]


@pytest.mark.parametrize("leg", ["spot", "futures"])
def test_a_flat_leg_is_refused_by_name(leg):
    legs = dict(zip(["spot", "futures"], switching_market(500), strict=True))
    legs[leg][:] = 10.0
    with pytest.raises(hd.InputError, match=f"{leg} returns have zero variance"):
        hd.fit_hedge("mrs1", **legs)


@pytest.mark.parametrize("count", [0, 1, 30, 100])
def test_a_short_history_is_refused_with_both_counts(count):
    with pytest.raises(hd.InputError, match=f"needs 104 returns and has {count}"):
        hd.fit_hedge("mrs3-ma", *switching_market(count))


def test_proportional_legs_have_no_regimes():
    futures = switching_market(200)[1]
    spot = prices_from(0.5 * 100 * np.log(futures).diff().fillna(0))
    with pytest.raises(hd.InputError, match="Use ols"):
        hd.fit_hedge("mrs1", spot, futures)
