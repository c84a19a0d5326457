"""The Gibbs sampler of Maheu, McCurdy and Song (2009), section 5.1, and the filter that it rests on.

States 0 to 3 are bear, bear rally, correction and bull. A model of two `states` visits only 0 and 3,
and a model of one only 3. The first period is equally likely to be in any state that is visited.
A draw is one vector: four means, four deviations, four mixture weights, and the 4 x 4 transition
matrix. The deviations belong to the states or, if `mixed`, to the components of eq. 4.11.

The paper discards a draw that breaks a restriction, which stalls on a market that only rose or only
fell. Here each parameter is slice-sampled (Neal, 2003) inside the restrictions: the posterior is the
same, and every step ends.

Some loops over periods have functions of their own, since they do not vectorise inside another loop.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hedgedesk.models import vector_math
from hedgedesk.models.arrays import LOG_2PI, Array
from hedgedesk.models.compiler import allocating_kernel, kernel, stage

Labels = NDArray[np.uint8]

MU, SIGMA, ETA, P, SIZE = 0, 4, 8, 12, 28

# Eqs. 5.9-5.13, on the scale of the paper's weekly percent. What differs between models is in `layout`.
MEAN_VARIANCE, PRECISION_SHAPE, PRECISION_RATE = 2.0, 0.05, 0.5
_LEAST_EXIT = 0.01  # footnote 3
# The prior on a deviation has no mean, so a state that is never visited would swamp every forecast.
MOST_SIGMA = 25.0
LEAST_SHARE = 1e-12  # no probability may round to zero

_PASSES = 2  # over the parameters in each sweep: they cost little beside the states


@stage
def _exp(value: float) -> float:
    """Floored, so that no outlier makes a probability zero."""
    return vector_math.exp(value if value > -150.0 else -150.0)


@stage
def _add_normal(mu: float, sigma: float, weight: float, returns: Array, nearest: Array, densities: Array) -> None:
    half, height = 0.5 / (sigma * sigma), weight / sigma
    for t in range(returns.size):
        densities[t] += height * _exp(nearest[t] - half * (returns[t] - mu) * (returns[t] - mu))


@stage
def _densities(draw: Array, mixed: bool, returns: Array, densities: Array, nearest: Array) -> None:
    """Each state's density of each return, times sqrt(2 pi) exp(nearest), which keeps it in range."""
    for t in range(returns.size):
        nearest[t] = np.inf
    for k in range(4):
        mu, half = draw[MU + k], 0.5 / draw[SIGMA + (3 if mixed else k)] ** 2
        for t in range(returns.size):
            distance = half * (returns[t] - mu) * (returns[t] - mu)
            nearest[t] = distance if distance < nearest[t] else nearest[t]
            densities[k, t] = 0.0
    for k in range(4):
        for part in range(0 if mixed else k, 4 if mixed else k + 1):
            weight = draw[ETA + part] if mixed else 1.0
            _add_normal(draw[MU + k], draw[SIGMA + part], weight, returns, nearest, densities[k])


@kernel
def filter_states(draw: Array, states: int, mixed: bool, returns: Array, odds: Array, spare: Array) -> float:
    """Hamilton's filter (eqs. 5.3, 5.4). Returns the log-likelihood, and overwrites the (T,) `spare`.

    Each column of the (4, T) `odds` is left proportional to that period's filtered probabilities.
    """
    _densities(draw, mixed, returns, odds, spare)
    p00, p01, p03, p10, p11 = draw[P], draw[P + 1], draw[P + 3], draw[P + 4], draw[P + 5]
    p22, p23, p30, p32, p33 = draw[P + 10], draw[P + 11], draw[P + 12], draw[P + 14], draw[P + 15]
    a3 = 1 / states
    a0 = a3 if states > 1 else 0.0
    a1 = a2 = a3 if states > 2 else 0.0
    loglik = -0.5 * returns.size * LOG_2PI
    for t in range(returns.size):
        q0, q1, q2, q3 = odds[0, t] * a0, odds[1, t] * a1, odds[2, t] * a2, odds[3, t] * a3
        odds[0, t], odds[1, t], odds[2, t], odds[3, t] = q0, q1, q2, q3
        a0, a1 = q0 * p00 + q1 * p10 + q3 * p30, q0 * p01 + q1 * p11
        a2, a3 = q2 * p22 + q3 * p32, q0 * p03 + q2 * p23 + q3 * p33
        loglik -= spare[t]
        total = (q0 + q1) + (q2 + q3)
        if not 1e-50 < total < 1e50:  # a division in every period would double the recursion's time
            loglik += math.log(total)
            a0, a1, a2, a3 = a0 / total, a1 / total, a2 / total, a3 / total
    return loglik + math.log(a0 + a1 + a2 + a3)


@allocating_kernel
def smooth_states(draw: Array, probabilities: Array) -> None:
    """Turn (4, T) filtered probabilities into smoothed ones, in place: Kim (1994)."""
    gain = np.empty(4)
    for t in range(probabilities.shape[1] - 2, -1, -1):
        for j in range(4):
            predicted = 0.0
            for i in range(4):
                predicted += probabilities[i, t] * draw[P + 4 * i + j]
            gain[j] = probabilities[j, t + 1] / predicted if predicted > 0 else 0.0
        for i in range(4):
            total = 0.0
            for j in range(4):
                total += draw[P + 4 * i + j] * gain[j]
            probabilities[i, t] *= total


@kernel
def identified(draw: Array, states: int, mixed: bool) -> bool:
    """Whether a draw meets its model's restrictions.

    With four states they are eqs. 4.5, 4.8 and 4.9, bull markets the commoner, and footnote 3. The
    paper leaves the deviations free, but then its Table 4 is only a local mode, and at higher ones the
    crashes are called rallies or corrections. So no state is wilder than the bear, nor a rally calmer than the bull.
    """
    for k in range(4):
        if draw[SIGMA + k] >= MOST_SIGMA or (mixed and k > 0 and draw[SIGMA + k] <= draw[SIGMA + k - 1]):
            return False
    if states < 4:
        return states == 1 or bool(draw[MU] < 0 < draw[MU + 3])
    if not (draw[MU] < 0 < draw[MU + 1] and draw[MU + 2] < 0 < draw[MU + 3]):
        return False
    if not mixed and not (draw[SIGMA] >= draw[SIGMA + 1] >= draw[SIGMA + 3] and draw[SIGMA] >= draw[SIGMA + 2]):
        return False
    if draw[P + 3] <= _LEAST_EXIT or draw[P + 12] <= _LEAST_EXIT:
        return False
    # The states lie on a line, 1-0-3-2, so the stationary flows between neighbours balance.
    pi0 = 1.0
    pi1, pi3 = draw[P + 1] / draw[P + 4], draw[P + 3] / draw[P + 12]
    pi2 = pi3 * draw[P + 14] / draw[P + 11]
    bear, bull = pi0 * draw[MU] + pi1 * draw[MU + 1], pi2 * draw[MU + 2] + pi3 * draw[MU + 3]
    return bool(bear < 0 < bull and pi0 + pi1 < pi2 + pi3)


@stage
def _pick(w0: float, w1: float, w2: float, w3: float, uniform: float) -> int:
    """One of 0 to 3, with probability proportional to its weight."""
    u = uniform * (w0 + w1 + w2 + w3)
    return int(u >= w0) + int(u >= w0 + w1) + int(u >= w0 + w1 + w2)


@stage
def _draw_before(draw: Array, later: int, odds: Array, uniforms: Array, before: Labels) -> None:
    p0, p1, p2, p3 = draw[P + later], draw[P + 4 + later], draw[P + 8 + later], draw[P + 12 + later]
    for t in range(before.size):
        before[t] = _pick(odds[0, t] * p0, odds[1, t] * p1, odds[2, t] * p2, odds[3, t] * p3, uniforms[t])


@stage
def _draw_path(draw: Array, odds: Array, uniforms: Array, before: Labels, path: Labels) -> None:
    """Eq. 5.5. Each period's state is first drawn for every state that could follow it, into `before`."""
    for later in range(4):
        _draw_before(draw, later, odds, uniforms, before[later])
    last = path.size - 1
    path[last] = state = _pick(odds[0, last], odds[1, last], odds[2, last], odds[3, last], uniforms[last])
    for t in range(last - 1, -1, -1):
        path[t] = state = before[state, t]


@stage
def _draw_component(draw: Array, error: float, uniform: float) -> int:
    """The component of eq. 4.11 from which an error came."""
    v0, v1, v2, v3 = 1 / draw[SIGMA], 1 / draw[SIGMA + 1], 1 / draw[SIGMA + 2], 1 / draw[SIGMA + 3]
    half = 0.5 * error * error
    w0 = draw[ETA] * v0 * _exp(half * (v3 * v3 - v0 * v0))
    w1 = draw[ETA + 1] * v1 * _exp(half * (v3 * v3 - v1 * v1))
    w2 = draw[ETA + 2] * v2 * _exp(half * (v3 * v3 - v2 * v2))
    return _pick(w0, w1, w2, draw[ETA + 3] * v3, uniform)


@stage
def _tally(returns: Array, path: Labels, parts: Labels, moments: Array, counts: Array) -> None:
    """The count, sum and sum of squares by state and deviation, and the count for each probability's cell."""
    for cell in range(16):
        moments[cell, 0] = moments[cell, 1] = moments[cell, 2] = counts[P + cell] = 0.0
    for t in range(returns.size):
        cell = 4 * path[t] + parts[t]
        moments[cell, 0] += 1
        moments[cell, 1] += returns[t]
        moments[cell, 2] += returns[t] * returns[t]
        if t > 0:
            counts[P + 4 * path[t - 1] + path[t]] += 1
    for part in range(4):
        counts[ETA + part] = moments[part, 0] + moments[4 + part, 0] + moments[8 + part, 0] + moments[12 + part, 0]


@stage
def _conditional(
    draw: Array, first: int, last: int, prior: Array, moments: Array, counts: Array
) -> tuple[float, float, float, float]:
    """One parameter's law given the rest, unrestricted: `a` and `b` of `_log_density`, its spread, and its value."""
    if first >= ETA:  # under a Dirichlet, one cell's share of the sum of two is a beta variable
        a, other = prior[first] + counts[first], prior[last] + counts[last]
        return a, a + other, math.sqrt((1 + 1 / a) / a + (1 + 1 / other) / other), math.log(draw[first] / draw[last])
    if first >= SIGMA:  # eq. 5.7
        a, b = PRECISION_SHAPE, PRECISION_RATE
        for part in range(first - SIGMA, last - SIGMA + 1):
            for k in range(4):
                cell, mu = 4 * k + part, draw[MU + k]
                a += 0.5 * moments[cell, 0]
                b += 0.5 * (moments[cell, 2] - 2 * mu * moments[cell, 1] + mu * mu * moments[cell, 0])
        return a, b, math.sqrt((1 + 1 / a) / a), -2 * math.log(draw[first])
    a, b = prior[first] / MEAN_VARIANCE, 1 / MEAN_VARIANCE  # eq. 5.6
    for k in range(first, last + 1):
        for part in range(4):
            precision = 1 / (draw[SIGMA + part] * draw[SIGMA + part])
            a += precision * moments[4 * k + part, 1]
            b += precision * moments[4 * k + part, 0]
    return a, b, 1 / math.sqrt(b), draw[first]


@stage
def _log_density(first: int, a: float, b: float, u: float) -> float:
    """Up to a constant, where `u` is a share's logit, the log of a precision, or a mean."""
    if first >= ETA:
        return a * u - b * math.log(1 + math.exp(u))
    return a * u - b * (math.exp(u) if first >= SIGMA else 0.5 * u * u)


@stage
def _place(draw: Array, first: int, last: int, u: float) -> bool:
    """Put `u` of `_log_density` in the draw. False if a probability would vanish."""
    if first >= ETA:
        both, ratio = draw[first] + draw[last], math.exp(u)
        draw[first], draw[last] = both * ratio / (1 + ratio), both / (1 + ratio)
        return bool(draw[first] > LEAST_SHARE and draw[last] > LEAST_SHARE)
    for cell in range(first, last + 1):
        draw[cell] = math.exp(-0.5 * u) if first >= SIGMA else u
    return True


def sample(
    draw: Array,
    states: int,
    mixed: bool,
    steps: NDArray[np.int64],
    prior: Array,
    returns: Array,
    thin: int,
    kept: Array,
    rng: np.random.Generator,
) -> None:
    """Run one chain on from `draw`, which must be `identified`, for `thin` sweeps to each row of `kept`.

    A row of `steps` is the first and last cell of a mean or deviation that states share, or two
    probabilities that share their sum anew. `prior` holds each mean's centre and each probability's count.
    """
    n = returns.size
    room = np.empty((6, n)), np.empty((6, n), np.uint8), np.empty((16, 3)), np.empty(SIZE)
    _sample(draw, states, mixed, steps, prior, returns, thin, kept, rng, room)


@kernel
def _sample(
    draw: Array,
    states: int,
    mixed: bool,
    steps: NDArray[np.int64],
    prior: Array,
    returns: Array,
    thin: int,
    kept: Array,
    rng: np.random.Generator,
    room: tuple[Array, Labels, Array, Array],
) -> None:
    n, (numbers, labels, moments, counts) = returns.size, room
    odds, spare, errors = numbers[:4], numbers[4], numbers[5]
    before, path, parts = labels[:4], labels[4], labels[5]
    for sweep in range(thin * kept.shape[0]):
        filter_states(draw, states, mixed, returns, odds, spare)
        for t in range(n):
            spare[t] = rng.random()
        _draw_path(draw, odds, spare, before, path)
        if mixed:
            for t in range(n):
                errors[t], spare[t] = returns[t] - draw[MU + path[t]], rng.random()
            for t in range(n):
                parts[t] = _draw_component(draw, errors[t], spare[t])
        _tally(returns, path, parts if mixed else path, moments, counts)

        for step in range(_PASSES * steps.shape[0]):
            first, last = steps[step % steps.shape[0], 0], steps[step % steps.shape[0], 1]
            a, b, spread, now = _conditional(draw, first, last, prior, moments, counts)
            height = _log_density(first, a, b, now) + math.log(1 - rng.random())
            low = now - 10 * spread * rng.random()
            high = low + 10 * spread
            for _ in range(100):
                trial = low + (high - low) * rng.random()
                inside = _log_density(first, a, b, trial) > height
                if inside and _place(draw, first, last, trial) and identified(draw, states, mixed):
                    break
                low, high = (trial, high) if trial < now else (low, trial)
            else:
                _place(draw, first, last, now)
        for cell in range(SIZE):
            kept[sweep // thin, cell] = draw[cell]
