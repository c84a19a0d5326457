from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.special import expit
from scipy.stats import norm

from hedgedesk.models.hedges import hamilton_gray
from hedgedesk.models.hedges.hamilton_gray import PAIR, SIZE, THETA
from tests.simulated import numerical_gradient

seeds = st.integers(0, 10**6)


def case(seed, n, ma=True):
    rng = np.random.default_rng(seed)
    x = rng.normal(0, 0.4, SIZE)
    x[THETA : THETA + 2] *= ma
    return x, rng.normal(size=(3, n))


def transitions(x, z):
    stay = expit(x[10:12] + x[12:14] * z)
    return np.array([[stay[0], 1 - stay[0]], [1 - stay[1], stay[1]]])


def stationary(matrix):
    return np.linalg.matrix_power(matrix, 2000)[0]


def every_path(x, data):
    """The exact likelihood, and the last regime's probabilities, by listing all 2**T paths."""
    mu, beta, theta, lambda0, lambda1 = x.reshape(-1, 2)[:5]
    ending_in = np.zeros(2)
    for path in product((0, 1), repeat=data.shape[1]):
        weight, error = stationary(transitions(x, data[2, 0]))[path[0]], 0.0
        for t, (s, (y, f, z)) in enumerate(zip(path, data.T, strict=True)):
            error = y - mu[s] - beta[s] * f - theta[s] * error
            variance = np.exp(lambda0[s] + lambda1[s] * z)
            weight *= np.exp(-(error**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
            weight *= transitions(x, z)[path[t - 1], s] if t else 1
        ending_in[path[-1]] += weight
    return np.log(ending_in.sum()), ending_in / ending_in.sum()


@given(seeds)
def test_without_ma_it_is_the_sum_over_all_paths(seed):
    x, data = case(seed, 6, ma=False)
    loglik, tape = hamilton_gray.forward(x, data)
    expected, last = every_path(x, data)
    assert loglik == approx(expected, rel=1e-10)
    assert tape[-1, PAIR : PAIR + 4].reshape(2, 2).sum(axis=0) == approx(last)


@given(seeds)
def test_with_ma_it_is_exact_until_paths_first_merge(seed):
    x, data = case(seed, 2)
    assert hamilton_gray.forward(x, data)[0] == approx(every_path(x, data)[0], rel=1e-10)


@given(seeds)
def test_with_ma_it_is_the_papers_matrix_recursion(seed):
    x, data = case(seed, 40)
    mu, beta, theta, lambda0, lambda1 = x.reshape(-1, 2)[:5]
    now, before = np.array([0, 1, 0, 1]), np.array([0, 0, 1, 1])  # eq. 9
    first = transitions(x, data[2, 0])
    filtered, errors, expected = stationary(first)[before] * first[before, now], np.zeros(4), 0.0
    for y, f, z in data.T:
        star = (before[:, None] == now) * transitions(x, z)[before, now][:, None]  # eq. 10
        predicted = star @ filtered  # eq. 17
        errors = y - mu[now] - beta[now] * f - theta[now] * (star @ (filtered * errors)) / predicted  # eqs. 12, 20
        joint = predicted * norm.pdf(errors, scale=np.exp((lambda0[now] + lambda1[now] * z) / 2))
        filtered, expected = joint / joint.sum(), expected + np.log(joint.sum())  # eq. 16
    assert hamilton_gray.forward(x, data)[0] == approx(expected, rel=1e-10)


@given(seeds, st.booleans())
def test_gradient(seed, ma):
    x, data = case(seed, 60, ma)
    gradient = np.empty(SIZE)
    hamilton_gray.loglik(x, data, gradient)
    assert gradient == approx(numerical_gradient(hamilton_gray.loglik, x, data), rel=1e-5, abs=1e-5)


def test_an_absurd_outlier_leaves_it_finite():
    x, data = case(1, 50)
    data[0, 20] = 1e4
    gradient = np.empty(SIZE)
    assert np.isfinite([hamilton_gray.loglik(x, data, gradient), *gradient]).all()
