import numpy as np
import pytest
from pytest import approx
from scipy import signal

from hedgedesk.models.bayesian.convergence import average


def autoregressive(phi, shape, seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.05 * np.sqrt(1 - phi**2), shape)
    return 0.5 + signal.lfilter([1], [1, -phi], noise)


@pytest.mark.parametrize("phi", [0, 0.5, 0.9])
def test_the_effective_size_is_that_of_theory(phi):
    found = average(autoregressive(phi, (4, 10_000)))
    assert found.ess == approx(40_000 * (1 - phi) / (1 + phi), rel=0.12)
    assert found.r_hat == approx(1, abs=0.005) and found.settled


def test_the_error_is_the_spread_between_repeats():
    repeats = [average(draws) for draws in autoregressive(0.6, (300, 4, 250))]
    assert np.mean([each.error for each in repeats]) == approx(np.std([each.value for each in repeats]), rel=0.12)


@pytest.mark.parametrize("fault", [np.array([[0], [0], [0], [0.1]]), np.linspace(0, 0.2, 250)])
def test_a_chain_apart_or_a_common_drift_is_unsettled(fault):
    found = average(autoregressive(0, (4, 250)) + fault)
    assert found.r_hat > 1.1 and not found.settled


def test_chains_stuck_apart_are_unsettled_but_a_certainty_is_not():
    stuck = np.repeat([[0.0], [0.0], [1.0], [1.0]], 250, axis=1)
    assert not average(stuck).settled
    assert average(1e-6 * stuck).settled
    assert average(np.ones((4, 250))).error == 0
