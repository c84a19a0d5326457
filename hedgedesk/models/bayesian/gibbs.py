"""The Gibbs sampler for four bull and bear states: Maheu, McCurdy and Song (2009), section 5.1.

States 0 to 3 are bear, bear rally, correction and bull. Returns are on the scale of the paper's
weekly percent. A draw is one vector: four means, four deviations, then the 4 x 4 transition matrix.
The first state is equally likely to be any of the four.

The paper discards a draw that breaks a restriction, which stalls on a market that only rose or only
fell. Here the means and transitions are slice-sampled (Neal, 2003) inside the restrictions: the
posterior is the same, and every step ends.
"""

import math

import numpy as np
from numba import njit

from hedgedesk.models.arrays import KERNEL, LOG_2PI, Array

MU, SIGMA, P, SIZE = 0, 4, 8, 24

# Eqs. 5.9-5.13. The last row is the reverse of eq. 5.13 as printed, which does not give Table 4.
_PRIOR_MEAN, _PRIOR_VARIANCE = np.array([-2.0, 1.0, -1.0, 2.0]), 2.0
_PRIOR_SHAPE, _PRIOR_RATE = 0.05, 0.5
_PRIOR_COUNTS = np.array([0.6, 0.37, 0, 0.03, 0.5, 0.5, 0, 0, 0, 0, 0.5, 0.5, 0.03, 0, 0.27, 0.7])
_LEAST_EXIT = 0.01  # footnote 3
# The prior on a deviation has no mean, so a state that is never visited would swamp every forecast.
_MOST_SIGMA = 25.0

# Pairs of cells in one row of the matrix, between which a step moves probability.
_EXCHANGES = np.array([[0, 1], [0, 3], [4, 5], [10, 11], [15, 14], [15, 12]])
_SLICES = 3  # for each parameter in a sweep: they cost nothing beside the states


@njit(**KERNEL)
def _exponentiate(values: Array) -> None:
    """exp in place, for values from -150 to 0, to 1e-12. Unlike the library's, this loop vectorises."""
    for i in range(values.size):
        small, series = values[i] / 1024, 1.0
        for term in range(10, 0, -1):
            series = 1 + series * small * (1 / term)
        for _ in range(10):
            series *= series
        values[i] = series


@njit(**KERNEL)
def filter_states(draw: Array, returns: Array, filtered: Array) -> float:
    """Hamilton's filter (eqs. 5.3, 5.4) into the (T, 4) `filtered`. Returns the log-likelihood."""
    mu0, mu1, mu2, mu3 = draw[MU], draw[MU + 1], draw[MU + 2], draw[MU + 3]
    v0, v1, v2, v3 = 1 / draw[SIGMA], 1 / draw[SIGMA + 1], 1 / draw[SIGMA + 2], 1 / draw[SIGMA + 3]
    loglik = 0.0
    for t in range(returns.size):
        r = returns[t]
        z0, z1, z2, z3 = (r - mu0) * v0, (r - mu1) * v1, (r - mu2) * v2, (r - mu3) * v3
        z0, z1, z2, z3 = 0.5 * z0 * z0, 0.5 * z1 * z1, 0.5 * z2 * z2, 0.5 * z3 * z3
        # Measured from the nearest state and floored, so that no outlier makes a probability zero.
        near = min(min(z0, z1), min(z2, z3))
        filtered[t, 0], filtered[t, 1] = max(near - z0, -150.0), max(near - z1, -150.0)
        filtered[t, 2], filtered[t, 3] = max(near - z2, -150.0), max(near - z3, -150.0)
        loglik -= near
    _exponentiate(filtered.reshape(-1))

    p00, p01, p03, p10, p11 = draw[P], draw[P + 1], draw[P + 3], draw[P + 4], draw[P + 5]
    p22, p23, p30, p32, p33 = draw[P + 10], draw[P + 11], draw[P + 12], draw[P + 14], draw[P + 15]
    a0 = a1 = a2 = a3 = 0.25
    product = 1.0
    for t in range(returns.size):
        q0, q1 = filtered[t, 0] * v0 * a0, filtered[t, 1] * v1 * a1
        q2, q3 = filtered[t, 2] * v2 * a2, filtered[t, 3] * v3 * a3
        total = (q0 + q1) + (q2 + q3)
        filtered[t, 0], filtered[t, 1] = q0 / total, q1 / total
        filtered[t, 2], filtered[t, 3] = q2 / total, q3 / total
        a0, a1 = (q0 * p00 + q1 * p10 + q3 * p30) / total, (q0 * p01 + q1 * p11) / total
        a2, a3 = (q2 * p22 + q3 * p32) / total, (q0 * p03 + q2 * p23 + q3 * p33) / total
        product *= total
        if not 1e-100 < product < 1e100:
            loglik += np.log(product)
            product = 1.0
    return loglik + np.log(product) - 0.5 * returns.size * LOG_2PI


@njit(**KERNEL)
def smooth_states(draw: Array, probabilities: Array) -> None:
    """Turn filtered probabilities into smoothed ones, in place: Kim (1994)."""
    gain = np.empty(4)
    for t in range(probabilities.shape[0] - 2, -1, -1):
        for j in range(4):
            predicted = 0.0
            for i in range(4):
                predicted += probabilities[t, i] * draw[P + 4 * i + j]
            gain[j] = probabilities[t + 1, j] / predicted
        for i in range(4):
            total = 0.0
            for j in range(4):
                total += draw[P + 4 * i + j] * gain[j]
            probabilities[t, i] *= total


@njit(**KERNEL)
def identified(draw: Array) -> bool:
    """Eqs. 4.5, 4.8 and 4.9, bull markets the commoner, and footnote 3."""
    if not (draw[MU] < 0 < draw[MU + 1] and draw[MU + 2] < 0 < draw[MU + 3]):
        return False
    if min(draw[P + 3], draw[P + 12]) <= _LEAST_EXIT:
        return False
    # The states lie on a line, 1-0-3-2, so the stationary flows between neighbours balance.
    pi0 = 1.0
    pi1, pi3 = draw[P + 1] / draw[P + 4], draw[P + 3] / draw[P + 12]
    pi2 = pi3 * draw[P + 14] / draw[P + 11]
    bear, bull = pi0 * draw[MU] + pi1 * draw[MU + 1], pi2 * draw[MU + 2] + pi3 * draw[MU + 3]
    return bool(bear < 0 < bull and pi0 + pi1 < pi2 + pi3)


@njit(**KERNEL)
def _draw_states(draw: Array, returns: Array, filtered: Array, uniforms: Array, moments: Array, moves: Array) -> None:
    """Draw a path backwards (eq. 5.5), keeping each state's count, sum and sum of squares, and the moves."""
    for k in range(4):
        moments[k, 0] = moments[k, 1] = moments[k, 2] = 0.0
    for cell in range(16):
        moves[cell] = 0.0
    later = -1
    for t in range(returns.size - 1, -1, -1):
        w0, w1, w2, w3 = filtered[t, 0], filtered[t, 1], filtered[t, 2], filtered[t, 3]
        if later >= 0:
            w0, w1 = w0 * draw[P + later], w1 * draw[P + 4 + later]
            w2, w3 = w2 * draw[P + 8 + later], w3 * draw[P + 12 + later]
        u = uniforms[t] * (w0 + w1 + w2 + w3)
        state = int(u >= w0) + int(u >= w0 + w1) + int(u >= w0 + w1 + w2)
        moments[state, 0] += 1
        moments[state, 1] += returns[t]
        moments[state, 2] += returns[t] ** 2
        if later >= 0:
            moves[4 * state + later] += 1
        later = state


@njit(**KERNEL)
def _draw_mean(draw: Array, k: int, count: float, total: float, rng: np.random.Generator) -> None:
    """Eq. 5.6, within the restrictions."""
    variance = 1 / (count / draw[SIGMA + k] ** 2 + 1 / _PRIOR_VARIANCE)
    centre = variance * (total / draw[SIGMA + k] ** 2 + _PRIOR_MEAN[k] / _PRIOR_VARIANCE)
    now = draw[MU + k]
    reach = np.sqrt((now - centre) ** 2 - 2 * variance * math.log1p(-rng.random()))
    low, high = centre - reach, centre + reach
    for _ in range(100):
        draw[MU + k] = trial = low + (high - low) * rng.random()
        if identified(draw):
            return
        low, high = (trial, high) if trial < now else (low, trial)
    draw[MU + k] = now


@njit(**KERNEL)
def _draw_exchange(draw: Array, first: int, second: int, moves: Array, rng: np.random.Generator) -> None:
    """Share the sum of two cells anew. Under a Dirichlet, the first one's share is a beta variable."""
    a, b = moves[first] + _PRIOR_COUNTS[first] - 1, moves[second] + _PRIOR_COUNTS[second] - 1
    was_first, was_second = draw[P + first], draw[P + second]
    both = was_first + was_second
    height = a * np.log(was_first) + b * np.log(was_second) + math.log1p(-rng.random())
    low, high = 1e-6 * both, (1 - 1e-6) * both  # no cell may round to zero
    for _ in range(100):
        trial = low + (high - low) * rng.random()
        draw[P + first], draw[P + second] = trial, both - trial
        if a * np.log(trial) + b * np.log(both - trial) > height and identified(draw):
            return
        low, high = (trial, high) if trial < was_first else (low, trial)
    draw[P + first], draw[P + second] = was_first, was_second


@njit(**KERNEL)
def sample(draw: Array, returns: Array, burn: int, kept: Array, rng: np.random.Generator) -> None:
    """Run one chain on from `draw`, which must be `identified`, filling each row of `kept`."""
    filtered, uniforms = np.empty((returns.size, 4)), np.empty(returns.size)
    moments, moves = np.empty((4, 3)), np.empty(16)
    for sweep in range(burn + kept.shape[0]):
        filter_states(draw, returns, filtered)
        for t in range(returns.size):
            uniforms[t] = rng.random()
        _draw_states(draw, returns, filtered, uniforms, moments, moves)
        for k in range(4):
            count, total, squares = moments[k, 0], moments[k, 1], moments[k, 2]
            for _ in range(_SLICES):
                _draw_mean(draw, k, count, total, rng)
            mu = draw[MU + k]
            rate = _PRIOR_RATE + 0.5 * (squares - 2 * mu * total + count * mu * mu)
            sigma = np.sqrt(rate / rng.standard_gamma(_PRIOR_SHAPE + count / 2))  # eq. 5.7
            if sigma < _MOST_SIGMA:
                draw[SIGMA + k] = sigma
        for _ in range(_SLICES):
            for pair in range(_EXCHANGES.shape[0]):
                _draw_exchange(draw, _EXCHANGES[pair, 0], _EXCHANGES[pair, 1], moves, rng)
        if sweep >= burn:
            for i in range(SIZE):
                kept[sweep - burn, i] = draw[i]
