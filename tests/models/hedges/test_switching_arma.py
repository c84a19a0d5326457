import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.signal import lfilter

import hedgedesk as hd
from hedgedesk.models.catalogue import MODELS
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.hedges.switching_arma import fit_mrs_arma
from tests.simulated import chain, switching_market


def series(n, mu, sigma, phi, theta, seed=0):
    rng, count = np.random.default_rng(seed), len(mu)
    states = chain(0.85 * np.eye(count) + 0.15 / count, n, rng)
    return np.take(mu, states) + lfilter([1, *theta], [1, *-np.array(phi)], rng.normal(0, np.take(sigma, states)))


def test_without_ma_it_is_hamiltons_model_in_statsmodels():
    returns = series(300, [1, 5], [1, 1.5], [0.5], [])
    ours = fit_mrs_arma(returns, ar=1, ma=0)
    p = ours.params
    peer = sm.tsa.MarkovAutoregression(returns, 2, order=1, switching_variance=True).smooth(
        [
            p["p[0,0]"],
            1 - p["p[1,1]"],
            *p[["mu[0]", "mu[1]"]],
            *p[["sigma[0]", "sigma[1]"]] ** 2,
            *p[["phi[0]", "phi[1]"]],
        ]
    )
    assert (ours.loglik, ours.nobs) == approx((peer.llf, peer.nobs))
    assert ours.filtered.to_numpy()[1:] == approx(peer.filtered_marginal_probabilities, abs=1e-8)
    assert ours.smoothed.to_numpy()[1:] == approx(peer.smoothed_marginal_probabilities, abs=1e-8)


def test_three_regimes_are_recovered():
    fit = fit_mrs_arma(series(1200, [0, 5, -5], [0.6, 1, 1.6], [0.6], [0.4]), regimes=3, shared=True)
    chances = [0.9, 0.05, 0.05, 0.9, 0.05, 0.9]
    truth = pd.Series([0, 5, -5, 0.6, 1, 1.6, 0.6, 0.4, *chances], fit.params.index)
    assert fit.converged and not fit.warnings
    assert ((fit.params - truth).abs() < 3.5 * fit.std_errors).all()


def test_with_futures_and_one_ma_lag_it_is_mrs1_ma():
    market = switching_market(400, theta=(-0.3, -0.5))
    general = fit_mrs_arma(*(100 * np.log(leg).diff().dropna() for leg in market), ar=0)
    special = hd.fit_hedge("mrs1-ma", *market)
    assert general.loglik == approx(special.loglik, abs=1e-6)
    assert general.params[special.params.index].to_numpy() == approx(special.params.to_numpy(), abs=1e-3)
    assert general.std_errors[special.params.index].to_numpy() == approx(special.std_errors.to_numpy(), rel=1e-2)


def test_mrs_ma_garch_nests_mrs1_ma():
    market = switching_market(400, theta=(-0.3, -0.5))
    small, large = (hd.fit_hedge(name, *market) for name in ("mrs1-ma", "mrs-ma-garch"))
    assert large.loglik > small.loglik - 1e-6
    off = MODELS["mrs-ma-garch"].fix(large._sample, Estimate(params=small.estimate.params | {"a": 0.0, "b": 0.0}))
    assert off.outlook.hedged(0.5) == approx(small.outlook.hedged(0.5))
    assert off.hedge_ratio == approx(small.hedge_ratio)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regimes": 0}, "1 or more"),
        ({"ar": 2, "depth": 1}, "2 or more"),
        ({"depth": 20}, "paths"),
        ({"regimes": 3}, "needs 130 returns and has 100"),
        ({"regimes": 1, "ar": 0, "ma": 0, "start": {"mu[0]": 0, "sigma[0]": -1}}, "sigma above 0"),
        ({"start": {"mu[0]": 0.0}}, r"lacks 'mu\[1\]'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(hd.InputError, match=message):
        fit_mrs_arma(series(100, [1, 5], [1, 1], [], []), **options)
