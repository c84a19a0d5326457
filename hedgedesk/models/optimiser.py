"""Projected BFGS within bounds, compiled once and shared by every likelihood.

A likelihood costs tens of microseconds here, less than SciPy spends between two calls of it.
"""

import numpy as np
from numba import njit, types

from hedgedesk.models.arrays import KERNEL, Array, Objective

_VECTOR = types.float64[::1]
_MATRIX = types.float64[:, ::1]

# A likelihood reaches the optimiser as a pointer of this type, so both stay in numba's cache.
OBJECTIVE = types.float64(_VECTOR, _MATRIX, _VECTOR)

_MAX_ITERATIONS = 500
_MAX_STEP = 1.5
_ARMIJO = 1e-4


@njit(**KERNEL)
def _newton_step(curvature: Array, slope: Array, free: Array, factor: Array, step: Array) -> float:
    """Solve curvature @ step = slope over the free parameters, by Cholesky. Returns slope @ step."""
    n = slope.size
    gain = 0.0
    for i in range(n):
        step[i] = 0.0
        if not free[i]:
            continue
        rest = slope[i]
        for j in range(i + 1):
            if not free[j]:
                factor[i, j] = 0.0
                continue
            total = curvature[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = total / factor[j, j]
                rest -= factor[i, j] * step[j]
            else:
                factor[i, i] = np.sqrt(total)
        step[i] = rest / factor[i, i]
        gain += step[i] * step[i]
    for i in range(n - 1, -1, -1):
        if free[i]:
            for k in range(i + 1, n):
                if free[k]:
                    step[i] -= factor[k, i] * step[k]
            step[i] /= factor[i, i]
    return gain


@njit(**KERNEL)
def _learn_curvature(curvature: Array, moved: Array, change: Array, image: Array) -> None:
    """The BFGS update, damped as in Powell (1978) to stay positive definite."""
    n = moved.size
    expected = seen = 0.0
    for i in range(n):
        image[i] = 0.0
        for j in range(n):
            image[i] += curvature[i, j] * moved[j]
        expected += moved[i] * image[i]
        seen += moved[i] * change[i]
    if seen < 0.2 * expected:
        weight = 0.8 * expected / (expected - seen)
        for i in range(n):
            change[i] = weight * change[i] + (1 - weight) * image[i]
        seen = 0.2 * expected
    for i in range(n):
        for j in range(n):
            curvature[i, j] += change[i] * change[j] / seen - image[i] * image[j] / expected


@njit(
    types.Tuple((types.float64, types.boolean))(
        types.FunctionType(OBJECTIVE), _MATRIX, _VECTOR, _VECTOR, _VECTOR, _VECTOR, types.float64
    ),
    **KERNEL,
)
def maximise(
    objective: Objective, data: Array, x: Array, lower: Array, upper: Array, guess: Array, tolerance: float
) -> tuple[float, bool]:
    """Climb from `x`, in place, until a step promises less than `tolerance`. Returns (value, converged).

    `guess` is the rough diagonal of minus the Hessian. A parameter with equal bounds is fixed.
    """
    n = x.size
    curvature, factor = np.empty((n, n)), np.empty((n, n))
    slope, next_slope, step = np.empty(n), np.empty(n), np.empty(n)
    trial, free, scratch = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        x[i] = min(max(x[i], lower[i]), upper[i])
    value = objective(x, data, slope)
    if not np.isfinite(value):
        return -np.inf, False

    restart = True
    for _ in range(_MAX_ITERATIONS):
        fresh, restart = restart, False
        steepness = 0.0
        for i in range(n):
            if fresh:
                for j in range(n):
                    curvature[i, j] = guess[i] if i == j else 0.0
            pinned = (x[i] <= lower[i] and slope[i] <= 0) or (x[i] >= upper[i] and slope[i] >= 0)
            free[i] = not pinned
            if not pinned:
                steepness += slope[i] * slope[i] / guess[i]
        gain = _newton_step(curvature, slope, free, factor, step)
        # The second test holds when the learnt curvature is too large, and so promises too little.
        if gain < tolerance and steepness < 100 * tolerance:
            return value, True

        length = 1.0
        for i in range(n):
            if length * abs(step[i]) > _MAX_STEP:
                length = _MAX_STEP / abs(step[i])
        next_value, accepted = value, False
        for _ in range(25 if np.isfinite(gain) else 0):
            promised = 0.0
            for i in range(n):
                trial[i] = min(max(x[i] + length * step[i], lower[i]), upper[i])
                promised += slope[i] * (trial[i] - x[i])
            if promised <= 0:  # the bounds bent the step downhill
                length *= 0.3
                continue
            next_value = objective(trial, data, next_slope)
            accepted = np.isfinite(next_value) and next_value > value + _ARMIJO * promised
            if accepted:
                break
            peak = 0.5 * promised / (promised - (next_value - value))
            length *= min(peak, 0.5) if peak > 0.1 else 0.1
        if not accepted:
            if fresh:  # even the gradient leads nowhere: the top, up to rounding, if the ground is flat
                return value, steepness < 1e-3
            restart = True
            continue

        value = next_value
        for i in range(n):
            step[i], x[i] = trial[i] - x[i], trial[i]
            trial[i] = slope[i] - next_slope[i] if step[i] != 0 else 0.0
            slope[i] = next_slope[i]
        _learn_curvature(curvature, step, trial, scratch)
    return value, False


@njit(_VECTOR(types.FunctionType(OBJECTIVE), _MATRIX, _MATRIX, _VECTOR, _VECTOR, _VECTOR, types.float64), **KERNEL)
def maximise_each(
    objective: Objective, data: Array, points: Array, lower: Array, upper: Array, guess: Array, tolerance: float
) -> Array:
    """`maximise` from each row of `points`. Passing a likelihood in from Python costs as much as five calls of it."""
    values = np.empty(len(points))
    for row in range(len(points)):
        values[row] = maximise(objective, data, points[row], lower, upper, guess, tolerance)[0]
    return values
