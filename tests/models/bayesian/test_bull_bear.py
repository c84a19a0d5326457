from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import hedgedesk as hd
from hedgedesk.models.bayesian import gibbs
from tests.simulated import chain

MU, SIGMA = np.array([-0.9, 0.25, -0.5, 0.7]), np.array([4.7, 2.2, 1.6, 0.9])
P = np.array([[0.88, 0.08, 0, 0.04], [0.04, 0.96, 0, 0], [0, 0, 0.7, 0.3], [0.02, 0, 0.18, 0.8]])
DRAW = np.concatenate([MU, SIGMA, P.ravel()])


def market(n, seed=0):
    rng = np.random.default_rng(seed)
    states = chain(P, n, rng)
    return rng.normal(MU[states], SIGMA[states]), states


def every_path(returns):
    paths = np.array(list(product(range(4), repeat=len(returns))))
    densities = stats.norm.pdf(returns, MU[paths], SIGMA[paths]).prod(axis=1)
    return paths, 0.25 * densities * P[paths[:, :-1], paths[:, 1:]].prod(axis=1)


def test_the_filter_and_smoother_are_sums_over_all_paths():
    returns, probabilities = np.array([0.5, -6.0, 2.0, 0.3, -1.0, 14.0]), np.empty((6, 4))
    paths, weights = every_path(returns)
    expected = np.array([np.bincount(column, weights) for column in paths.T]) / weights.sum()
    assert gibbs.filter_states(DRAW, returns, probabilities) == approx(np.log(weights.sum()), rel=1e-11)
    assert probabilities[-1] == approx(expected[-1], rel=1e-9)
    gibbs.smooth_states(DRAW, probabilities)
    assert probabilities == approx(expected, abs=1e-10)


def stationary(matrices):
    """Eq. 4.7, for a stack of matrices."""
    a = np.concatenate([matrices.transpose(0, 2, 1) - np.eye(4), np.ones((len(matrices), 1, 4))], axis=1)
    return np.linalg.solve(a.transpose(0, 2, 1) @ a, np.ones((len(matrices), 4, 1)))[..., 0]


def restricted_prior(n, rng):
    """The paper's own way: draw from eqs. 5.9-5.13, and discard what breaks a restriction."""
    mu = rng.normal([-2, 1, -1, 2], np.sqrt(2), (n, 4))
    p = np.zeros((n, 4, 4))
    p[:, 0, [0, 1, 3]], p[:, 3, [0, 2, 3]] = rng.dirichlet([0.6, 0.37, 0.03], n), rng.dirichlet([0.03, 0.27, 0.7], n)
    p[:, 1, :2], p[:, 2, 2:] = rng.dirichlet([0.5, 0.5], n), rng.dirichlet([0.5, 0.5], n)
    keep = (np.sign(mu) == [-1, 1, -1, 1]).all(axis=1) & (p[:, 0, 3] > 0.01) & (p[:, 3, 0] > 0.01)
    mu, p = mu[keep], p[keep]
    pi = stationary(p)
    keep = ((pi * mu)[:, :2].sum(1) < 0) & ((pi * mu)[:, 2:].sum(1) > 0) & (pi[:, :2].sum(1) < 0.5)
    least = stats.gamma(0.05, scale=2).cdf(1 / 25**2)
    sigma = stats.gamma(0.05, scale=2).ppf(rng.uniform(least, 1, (keep.sum(), 4))) ** -0.5
    return np.hstack([mu[keep], sigma, p[keep].reshape(-1, 16)])


def test_the_sampler_finds_the_posterior_that_importance_sampling_does():
    rng, returns = np.random.default_rng(0), np.array([-4.0, -2.5, 1.0, 0.8, 1.5, -0.3])
    prior, scratch = restricted_prior(3_000_000, rng), np.empty((6, 4))
    weights = np.exp([gibbs.filter_states(draw, returns, scratch) for draw in prior])
    draws = np.empty((150_000, gibbs.SIZE))
    gibbs.sample(DRAW.copy(), returns, 100, draws, rng)
    error = np.abs(draws.mean(axis=0) - weights @ prior / weights.sum())
    assert (error <= 0.1 * draws.std(axis=0)).all()


def test_known_parameters_and_regimes_are_recovered():
    returns, states = market(4000)
    fit = hd.fit("bull-bear", returns, draws=2000, burn=200)
    truth = np.delete(DRAW, np.flatnonzero(DRAW == 0))
    assert ((fit.params - truth).abs() < 3.5 * fit.std_errors).all()
    assert ((fit.smoothed[[2, 3]].sum(axis=1) > 0.5) == (states >= 2)).mean() > 0.85
    assert fit.filtered.sum(axis=1).to_numpy() == approx(1)
    assert fit.p_bull == approx(fit.filtered.iloc[-1, 2:].sum())


@pytest.mark.parametrize("drift", [-1.5, 1.5])
def test_a_one_way_market_does_not_stall_it(drift):
    fit = hd.fit("bull-bear", np.random.default_rng(0).normal(drift, 1, 300), draws=1000)
    assert fit.forecast().mean == approx(drift, abs=0.25)
    assert fit.forecast(4).mean == approx(4 * drift, abs=1.2)


def test_it_is_seeded_and_the_unit_does_not_matter():
    returns = market(300)[0]
    one, again, scaled, other = (
        hd.fit("bull-bear", returns * unit, draws=400, seed=seed)
        for unit, seed in [(1, 1), (1, 1), (1 / 64, 1), (1, 2)]
    )
    assert one.estimate == again.estimate != other.estimate
    assert one.forecast().var(0.99) == approx(64 * scaled.forecast().var(0.99))
