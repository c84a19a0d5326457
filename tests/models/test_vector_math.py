import numpy as np
from numba import njit

from hedgedesk.models import vector_math


@njit
def both(values):
    logs, exponentials = np.empty(values.size), np.empty(values.size)
    for i in range(values.size):
        logs[i], exponentials[i] = vector_math.log(values[i]), vector_math.exp(values[i])
    return logs, exponentials


def test_they_agree_with_numpy():
    rng = np.random.default_rng(0)
    powers = rng.uniform(-700, 700, 50_000) * rng.choice([1, 1e-3, 1e-9], 50_000)
    np.testing.assert_allclose(both(np.exp(powers))[0], np.log(np.exp(powers)), rtol=1e-15)
    np.testing.assert_allclose(both(powers)[1], np.exp(powers), rtol=1e-15)


def test_a_bad_argument_is_not_made_to_look_good():
    logs, exponentials = both(np.array([np.nan, 0.0, -1.0, np.inf]))
    assert np.isnan(logs).all() and np.isnan(exponentials[0])
