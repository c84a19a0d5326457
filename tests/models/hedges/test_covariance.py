import numpy as np
import pandas as pd
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import multivariate_normal, norm

import hedgedesk as hd
from hedgedesk.models.hedges import bekk
from tests.simulated import numerical_gradient, prices_from, switching_market


def returns_of(market):
    return (100 * np.diff(np.log(leg)) for leg in market)


def test_ewma_is_weighted_least_squares():
    market = switching_market(900)
    spot, futures = returns_of(market)
    peer = sm.WLS(spot, futures, weights=0.97 ** np.arange(900)[::-1]).fit()
    assert hd.fit_hedge("ewma", *market).hedge_ratio == approx(peer.params[0], rel=1e-9)


def test_ewma_basis_is_weighted_least_squares_with_last_weeks_basis():
    market = switching_market(900)
    (spot, futures), basis = returns_of(market), 100 * np.log(market[0] / market[1]).to_numpy()
    weights = 0.97 ** np.arange(900)[::-1]
    peer = sm.WLS(spot, np.column_stack([futures, basis[:-1], np.ones(900)]), weights=weights).fit()
    outlook = hd.fit_hedge("ewma-basis", *market).outlook
    assert (outlook.ratio, outlook.intercept) == approx((peer.params[0], peer.params[1:] @ [basis[-1], 1]))
    assert outlook.error_variance == approx(peer.ssr / weights.sum())


def bekk_step(p, h, e):
    c = np.array([[p["c[f,f]"], 0], [p["c[s,f]"], p["c[s,s]"]]])
    a, b = np.diag([p["a[f]"], p["a[s]"]]), np.diag([p["b[f]"], p["b[s]"]])
    return c @ c.T + a @ np.outer(e, e) @ a + b @ h @ b


def test_garch_recovers_its_parameters_and_follows_the_matrix_recursion():
    truth = {"mu[f]": 0.1, "mu[s]": 0.0, "a[f]": 0.3, "a[s]": 0.35, "b[f]": 0.93, "b[s]": 0.9}
    truth |= {"c[f,f]": 0.5, "c[s,f]": 0.5, "c[s,s]": 0.2}
    rng, h, returns = np.random.default_rng(0), 4 * np.eye(2), []
    for shock in rng.normal(size=(1500, 2)):
        returns.append(np.linalg.cholesky(h) @ shock)
        h = bekk_step(truth, h, returns[-1])
    returns, dates = np.array(returns[100:]) + np.array([0.1, 0]), pd.date_range("1990-01-03", periods=1400, freq="7D")
    fit = hd.fit_hedge("garch", *(pd.Series(prices_from(returns[:, leg]), dates) for leg in (1, 0)))
    assert fit.converged and ((fit.params - pd.Series(truth)).abs() < 3.5 * fit.std_errors).all()
    assert fit.robust_std_errors.to_numpy() == approx(fit.std_errors.to_numpy(), rel=0.3)  # the errors are normal

    p, h, loglik = fit.estimate.params, np.cov(returns[1:].T, ddof=0), 0.0
    for e in returns[1:] - [p["mu[f]"], p["mu[s]"]]:
        loglik += multivariate_normal.logpdf(e, cov=h) - norm.logpdf(e[0], scale=np.sqrt(h[0, 0]))
        h = bekk_step(p, h, e)
    assert (fit.hedge_ratio, fit.loglik) == approx((h[0, 1] / h[0, 0], loglik))


@given(st.integers(0, 10**6))
def test_garch_gradient(seed):
    rng = np.random.default_rng(seed)
    x, data, gradient = rng.uniform(0.1, 0.8, 9), rng.normal(size=(3, 60)), np.empty(9)
    data[2] = 0.6
    bekk.loglik(x, data, gradient)
    assert gradient == approx(numerical_gradient(bekk.loglik, x, data), rel=1e-5, abs=1e-5)
