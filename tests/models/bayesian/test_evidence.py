from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import hedgedesk as hd
from hedgedesk.models.bayesian.chains import Chains
from hedgedesk.models.bayesian.evidence import log_marginal_likelihood
from hedgedesk.models.bayesian.layout import layout_of
from hedgedesk.models.catalogue import MODELS
from tests.models.bayesian.reference import market, restricted_prior

RETURNS = np.array([-4.0, -2.5, 1.0, 0.8, 1.5, -0.3])
RETURNS *= 2.29 / np.sqrt(np.mean(RETURNS**2))  # the scale on which the priors are stated


def chib(name, returns):
    layout = layout_of(MODELS[name].parts)
    chains = Chains(layout, returns, None, 0, 200).run(400, 2)
    return log_marginal_likelihood(layout, chains, returns, np.random.default_rng(0))


def one_state(returns, centre, low, high):
    """The likelihood of returns that share a state, integrated over its mean and precision by the midpoint rule."""
    middles = (np.arange(300) + 0.5) / 300
    mu, precision = low + (high - low) * middles[:, None], np.exp(-2 * np.log(25) + 11 * middles)
    prior = stats.norm.pdf(mu, centre, np.sqrt(2)) * stats.gamma.pdf(precision, 0.05, scale=2) * precision
    squares = ((returns - mu) ** 2).sum(axis=1, keepdims=True)
    return (
        prior * (precision / (2 * np.pi)) ** (len(returns) / 2) * np.exp(-precision * squares / 2)
    ).sum() / prior.sum()


def test_one_state_matches_numerical_integration_in_any_unit():
    expected = np.log(one_state(RETURNS, 0, -9, 9))
    assert chib("iid-normal", RETURNS).value == approx(expected, abs=0.03)
    assert chib("iid-normal", RETURNS / 100).value == approx(expected + 6 * np.log(100), abs=0.03)


def test_two_states_match_numerical_integration_over_every_path():
    total = 0.0
    for path in map(np.array, product([0, 1], repeat=len(RETURNS))):
        moves = np.bincount(2 * path[:-1] + path[1:], minlength=4).reshape(2, 2) + 0.5
        chance = 0.5 * (special.beta(moves[:, 0], moves[:, 1]) / special.beta(0.5, 0.5)).prod()
        total += chance * one_state(RETURNS[path == 0], -2, -10, 0) * one_state(RETURNS[path == 1], 2, 0, 10)
    assert chib("bull-bear-2", RETURNS).value == approx(np.log(total), abs=0.06)


@pytest.mark.parametrize("name", ["iid-mixture", "bull-bear-mixture", "bull-bear", "bull-bear-restricted"])
def test_the_others_match_the_mean_likelihood_over_their_prior(name):
    evidence = chib(name, RETURNS)
    assert evidence.value == approx(np.log(restricted_prior(name).likelihoods(RETURNS).mean()), abs=0.15)
    assert 0 < evidence.error < 0.1


def test_a_bayes_factor_favours_the_true_model():
    def factor(returns):
        switching, plain = (
            hd.fit(name, returns, draws=400, burn=100).log_marginal_likelihood(2000)
            for name in ("bull-bear-2", "iid-normal")
        )
        return switching - plain

    assert factor(market(400)[0]).value > 5
    assert factor(np.random.default_rng(0).normal(0.1, 2, 400)).value < 0
