from itertools import product

import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from hedgedesk.models.bayesian import MODELS, gibbs
from hedgedesk.models.bayesian.layout import layout_of
from hedgedesk.models.bayesian.posterior import Posterior
from tests.models.bayesian.reference import MU, SIGMA, P, market, restricted_prior

LAYOUTS = {model.name: layout_of(model.parts) for model in MODELS}
DRAW = np.concatenate([MU, SIGMA, np.zeros(4), P.ravel()])


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_filter_and_smoother_are_sums_over_all_paths(name):
    layout, returns = LAYOUTS[name], np.array([0.5, -6.0, 2.0, 0.3, -1.0, 14.0])
    draw = layout.scattered_start(np.random.default_rng(0))
    mu, sigma, eta, p = draw[:4], draw[4:8], draw[8:12], draw[12:].reshape(4, 4)
    paths = np.array(list(product(layout.visited, repeat=len(returns))))
    errors = returns - mu[paths]
    densities = (
        stats.norm.pdf(errors[..., None], 0, sigma) @ eta if layout.mixed else stats.norm.pdf(errors, 0, sigma[paths])
    )
    weights = densities.prod(axis=1) * p[paths[:, :-1], paths[:, 1:]].prod(axis=1) / layout.states
    expected = np.array([np.bincount(column, weights)[layout.visited] for column in paths.T]) / weights.sum()

    posterior = Posterior(layout, draw[None], returns)
    assert posterior.logliks[0] == approx(np.log(weights.sum()), rel=1e-11)
    assert posterior.state_probabilities(smooth=False)[-1] == approx(expected[-1], rel=1e-9)
    assert posterior.state_probabilities(smooth=True) == approx(expected, abs=1e-10)


def test_a_long_history_matches_hmmlearn():
    returns, peer = market(5000)[0], GaussianHMM(4)
    peer.n_features, peer.startprob_, peer.transmat_ = 1, np.full(4, 0.25), P
    peer.means_, peer.covars_ = MU[:, None], SIGMA[:, None] ** 2
    loglik, smoothed = peer.score_samples(returns[:, None])
    posterior = Posterior(LAYOUTS["bull-bear"], DRAW[None], returns)
    assert posterior.logliks[0] == approx(loglik, rel=1e-11)
    assert posterior.state_probabilities(smooth=True) == approx(smoothed, abs=1e-8)


@pytest.mark.parametrize("name", LAYOUTS)
def test_sweeps_alone_find_the_posterior_that_importance_sampling_does(name):
    layout, rng = LAYOUTS[name], np.random.default_rng(0)
    returns, prior = np.array([-4.0, -2.5, 1.0, 0.8, 1.5, -0.3]), restricted_prior(name)
    weights, draws = prior.likelihoods(returns), np.empty((40_000, gibbs.SIZE))
    gibbs.sample(
        layout.scattered_start(rng), layout.states, layout.mixed, layout.steps, layout.prior, returns, 1, draws, rng
    )

    k = np.array(layout.visited)
    pairs = [
        (draws[:, k], prior.mu),
        (np.log(draws[:, 4:8] if layout.mixed else draws[:, 4 + k]), np.log(prior.sigma)),
        (draws[:, 12:].reshape(-1, 4, 4)[:, k][:, :, k], prior.p),
        *([(draws[:, 8:12], prior.eta)] if layout.mixed else []),
    ]
    for drawn, proposed in pairs:
        error = np.abs(drawn.mean(axis=0) - np.average(proposed, axis=0, weights=weights))
        assert (error <= 0.1 * drawn.std(axis=0) + 1e-12).all()


@given(
    st.sampled_from(list(LAYOUTS)),
    st.lists(st.floats(-1000, 1000), min_size=1, max_size=40),
    st.integers(0, 1000),
)
def test_on_any_returns_draws_meet_the_restrictions_and_probabilities_sum_to_one(name, returns, seed):
    layout, rng, draws = LAYOUTS[name], np.random.default_rng(seed), np.empty((20, gibbs.SIZE))
    returns = np.array(returns)
    gibbs.sample(
        layout.scattered_start(rng), layout.states, layout.mixed, layout.steps, layout.prior, returns, 1, draws, rng
    )
    assert all(map(layout.allows, draws))
    posterior = Posterior(layout, draws, returns)
    assert np.isfinite(posterior.logliks).all()
    assert posterior.state_probabilities(smooth=True).sum(axis=1) == approx(1)
