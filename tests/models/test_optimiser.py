import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from pytest import approx
from scipy.optimize import lsq_linear

from hedgedesk.models.optimiser import OBJECTIVE, maximise


@njit(OBJECTIVE)
def least_squares(x, data, gradient):
    value = 0.0
    for j in range(x.size):
        gradient[j] = 0.0
    for row in data:
        error = row[-1]
        for j in range(x.size):
            error -= row[j] * x[j]
        for j in range(x.size):
            gradient[j] += error * row[j]
        value -= error * error / 2
    return value


@given(st.integers(0, 10**6))
def test_it_finds_the_bounded_optimum_that_scipy_does(seed):
    rng = np.random.default_rng(seed)
    data = rng.normal(size=(12, 7)) + 2 * rng.normal(size=(12, 1))
    x, lower, upper = np.zeros(6), -rng.random(6) / 2, rng.random(6) / 2
    _, converged = maximise(least_squares, data, x, lower, upper, np.ones(6), 1e-10)
    assert converged
    assert x == approx(lsq_linear(data[:, :-1], data[:, -1], (lower, upper), method="bvls").x, abs=1e-4)


def test_a_start_with_no_value_does_not_converge():
    ones = np.ones(1)
    assert maximise(least_squares, np.full((2, 2), np.nan), np.zeros(1), -ones, ones, ones, 1e-9) == (-np.inf, False)
