"""GJR-GARCH(1,1) with normal or t errors: Glosten, Jagannathan and Runkle (1993).

    e[t] = r[t] - mu        h[t+1] = omega + (alpha + gamma * (e[t] < 0)) * e[t]**2 + beta * h[t]

The presample variance and squared error are both the mean squared error, as in the benchmark of
Fiorentini, Calzolari and Panattoni (1996).

The working parameters turn every constraint into a bound. REACTION is alpha + gamma / 2. TILT, from
-1 to 1, shares it between rises and falls. MEMORY is -log of the share of 1 - REACTION that beta
leaves over, which keeps the persistence below one. TAIL is 1 / nu, and zero for normal errors.
"""

import math

import numpy as np
from numba import njit

from hedgedesk.models.arrays import KERNEL, LOG_2PI, Array
from hedgedesk.models.optimiser import OBJECTIVE

MU, LOG_OMEGA, REACTION, TILT, MEMORY, TAIL = range(6)


@njit(**KERNEL)
def coefficients(x: Array) -> tuple[float, float, float, float]:
    """omega, the weights of a squared rise and of a squared fall, and beta."""
    beta = (1 - x[REACTION]) * (1 - np.exp(-x[MEMORY]))
    return np.exp(x[LOG_OMEGA]), x[REACTION] * (1 - x[TILT]), x[REACTION] * (1 + x[TILT]), beta


@njit(**KERNEL)
def variances(x: Array, data: Array) -> Array:
    """(T + 1,): h[t] uses returns before t only, so h[T] is the forecast."""
    omega, rise, fall, beta = coefficients(x)
    n = data.shape[1]
    squares = 0.0
    for t in range(n):
        squares += (data[0, t] - x[MU]) ** 2
    h = np.empty(n + 1)
    h[0] = variance = omega + (x[REACTION] + beta) * squares / n
    for t in range(n):
        e = data[0, t] - x[MU]
        h[t + 1] = variance = omega + (fall if e < 0 else rise) * e * e + beta * variance
    return h


@njit(**KERNEL)
def _digamma(value: float) -> float:
    """By recurrence up to 10, then the asymptotic series. numba cannot cache a call to SciPy's."""
    total = 0.0
    while value < 10:
        total -= 1 / value
        value += 1
    w = 1 / (value * value)
    return total + np.log(value) - 0.5 / value - w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w / 240)))


@njit(OBJECTIVE, **KERNEL)
def loglik(x: Array, data: Array, gradient: Array) -> float:
    """The log-likelihood, and its exact gradient by one sweep backwards."""
    _, rise, fall, beta = coefficients(x)
    h, n = variances(x, data), data.shape[1]
    tail = x[TAIL]
    spread = tail / (1 - 2 * tail)  # 1 / (nu - 2)
    power = (1 + tail) / (1 - 2 * tail)  # (nu + 1) / (nu - 2)

    # by_h is the derivative of all later terms by the next variance.
    by_h = by_mu = by_omega = by_rise = by_fall = by_beta = 0.0
    errors = squares = weighted = log_h = log_kernel = 0.0
    product_h = product_kernel = 1.0
    for t in range(n - 1, -1, -1):
        e = data[0, t] - x[MU]
        by_omega += by_h
        by_beta += by_h * h[t]
        by_fall += by_h * e * min(e, 0.0)
        by_rise += by_h * e * max(e, 0.0)
        by_mu -= 2 * by_h * (fall if e < 0 else rise) * e

        precision = 1 / h[t]
        z2 = e * e * precision
        weight = power / (1 + spread * z2)
        by_mu += weight * e * precision
        by_h = beta * by_h + 0.5 * (weight * z2 - 1) * precision
        errors, squares, weighted = errors + e, squares + e * e, weighted + weight * z2

        # Two logarithms serve many periods.
        product_h *= h[t]
        product_kernel *= 1 + spread * z2
        if t == 0 or product_kernel > 1e100 or not 1e-100 < product_h < 1e100:
            log_h, log_kernel = log_h + np.log(product_h), log_kernel + np.log(product_kernel)
            product_h = product_kernel = 1.0

    presample = by_h * squares / n
    by_beta += presample
    gradient[MU] = by_mu - 2 * by_h * (x[REACTION] + beta) * errors / n
    gradient[LOG_OMEGA] = (by_omega + by_h) * np.exp(x[LOG_OMEGA])
    gradient[REACTION] = (
        presample + by_rise * (1 - x[TILT]) + by_fall * (1 + x[TILT]) - by_beta * (1 - np.exp(-x[MEMORY]))
    )
    gradient[TILT] = (by_fall - by_rise) * x[REACTION]
    gradient[MEMORY] = by_beta * (1 - x[REACTION]) * np.exp(-x[MEMORY])
    if tail == 0:
        gradient[TAIL] = 0.0
        return -0.5 * (n * LOG_2PI + log_h + weighted)

    nu = 1 / tail
    by_nu = 0.5 * (n * (_digamma((nu + 1) / 2) - _digamma(nu / 2) - spread) - log_kernel + spread * weighted)
    gradient[TAIL] = -nu * nu * by_nu
    constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * np.log(np.pi * (nu - 2))
    return n * constant - 0.5 * (log_h + (nu + 1) * log_kernel)
