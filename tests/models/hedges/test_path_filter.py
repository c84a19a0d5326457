from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.special import softmax

from hedgedesk.models.hedges import hamilton_gray, path_filter
from hedgedesk.models.hedges.path_filter import HEADER, REACTION

seeds, regimes, orders = st.integers(0, 10**6), st.integers(1, 3), st.integers(0, 2)


def case(seed, n, p, q, depth, periods, garch=(0.0, 0.0)):
    rng = np.random.default_rng(seed)
    return np.r_[n, p, q, depth, garch, rng.normal(0, 0.25, (3 + p + q + n) * n)], rng.normal(size=(2, periods))


def every_path(x, data):
    """The exact likelihood, by listing all N**T paths."""
    n, p, q = map(int, x[:3])
    rows = x[HEADER:].reshape(-1, n).copy()
    rows[3:-n, 1:] += rows[3:-n, :1]
    (mu, beta, log_variance), phi, theta, chain = rows[:3], rows[3 : 3 + p], rows[3 + p : -n], softmax(rows[-n:], 1)
    stationary, total = np.linalg.matrix_power(chain, 500)[0], 0.0
    for path in map(np.array, product(range(n), repeat=data.shape[1])):
        w, u = data[0] - mu[path] - beta[path] * data[1], np.zeros(path.size + q)
        for t, s in list(enumerate(path))[p:]:
            u[t] = (
                w[t]
                - sum(phi[k, s] * w[t - 1 - k] for k in range(p))
                - sum(theta[k, s] * u[t - 1 - k] for k in range(q))
            )
        variance = np.exp(log_variance[path[p:]])
        density = np.exp(-(u[p : path.size] ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        total += stationary[path[0]] * chain[path[:-1], path[1:]].prod() * density.prod()
    return np.log(total)


@given(seeds, regimes, orders, orders)
def test_at_full_depth_it_is_the_sum_over_all_paths(seed, n, p, q):
    x, data = case(seed, n, p, q, depth=4, periods=5)
    assert path_filter.forward(x, data)[0] == approx(every_path(x, data), rel=1e-10)


def test_a_deeper_path_comes_closer_to_the_exact_likelihood():
    gaps = np.zeros(3)
    for seed in range(5):
        exact = every_path(*case(seed, 2, 1, 1, 1, 8))
        gaps += [abs(path_filter.forward(*case(seed, 2, 1, 1, depth, 8))[0] - exact) for depth in (1, 2, 4)]
    assert gaps[0] > 2 * gaps[1] > 4 * gaps[2]


@given(seeds)
def test_two_regimes_and_one_lag_are_the_unrolled_filter(seed):
    x, data = case(seed, 2, 0, 1, 1, 80)
    mu, beta, log_variance, theta, from_0, from_1 = x[HEADER:].reshape(-1, 2)
    stay = [from_0[0] - from_0[1], from_1[1] - from_1[0]]
    unrolled = np.r_[mu, beta, theta.cumsum(), log_variance, 0, 0, stay, 0, 0]
    assert path_filter.forward(x, data)[0] == approx(hamilton_gray.forward(unrolled, data[[0, 1, 1]])[0], rel=1e-10)


@given(seeds, regimes, orders, orders, st.integers(0, 1))
def test_gradient(seed, n, p, q, deeper):
    x, data = case(seed, n, p, q, max(p, q, 1) + deeper, 25, garch=(0.15, 0.8))
    gradient = np.empty_like(x)
    path_filter.loglik(x, data, gradient)
    nudges = 1e-6 * np.eye(x.size)[REACTION:]
    slopes = [(path_filter.forward(x + h, data)[0] - path_filter.forward(x - h, data)[0]) / 2e-6 for h in nudges]
    assert gradient[REACTION:] == approx(slopes, rel=1e-5, abs=1e-5)


def test_one_regime_with_garch_is_garch():
    from arch import arch_model

    x, data = case(0, 1, 0, 0, 1, 400, garch=(0.1, 0.8))
    x[HEADER:] = [0, 0, np.log(2), 0]
    peer = arch_model(data[0], mean="Zero", rescale=False).fix([2 * (1 - 0.1 - 0.72), 0.1, 0.72])
    assert 2 * path_filter.forward(x, data)[-1][200:-1] == approx(peer.conditional_volatility[200:] ** 2)
