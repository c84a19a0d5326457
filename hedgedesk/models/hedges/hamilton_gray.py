"""The extended Hamilton-Gray filter for two regimes and MA(1) errors: Chen and Tsay (2011), eqs. 12-20.

    y[t] = mu[j] + beta[j] x[t] + u[t] + theta[j] u[t-1]      in regime j        (eq. 23)
    log Var u[t] = lambda0[j] + lambda1[j] z[t]                                   (eq. 5)
    logit P(stay in j) = phi0[j] + phi1[j] z[t]                                   (eq. 4)

`data` has the rows y, x and z, where z[t] is known before period t. The chain starts from its
stationary probabilities and the lagged error from zero. With theta = 0 this is Hamilton's filter.
"""

import numpy as np
from numba import njit

from hedgedesk.models.arrays import KERNEL, LOG_2PI, Array
from hedgedesk.models.optimiser import OBJECTIVE

# Where each pair of parameters, one a regime, starts in the vector.
MU, BETA, THETA, LAMBDA0, LAMBDA1, PHI0, PHI1 = range(0, 14, 2)
SIZE = 14

# Columns of the tape. PAIR + 2i + j is P(regime i at t-1, j at t | data to t); ERROR + j is the
# expected u[t] given regime j (eq. 13); the others are inputs kept for the gradient.
PAIR, ERROR, PRECISION, STAY = 0, 4, 6, 8

# Log densities further than this below the best are raised to it, so no probability is ever zero.
_FAR = -250.0


@njit(inline="always", **KERNEL)
def _logistic(value: float) -> float:
    return 1.0 / (1.0 + np.exp(-min(max(value, -30.0), 30.0)))


@njit(**KERNEL)
def forward(x: Array, data: Array) -> tuple[float, Array]:
    """Run the filter. Returns the log-likelihood and the (T, 10) tape."""
    n = data.shape[1]
    tape = np.empty((n, 10))
    mu0, mu1, beta0, beta1 = x[MU], x[MU + 1], x[BETA], x[BETA + 1]
    theta0, theta1 = x[THETA], x[THETA + 1]
    has_ma = theta0 != 0 or theta1 != 0
    variance_moves = x[LAMBDA1] != 0 or x[LAMBDA1 + 1] != 0
    chain_moves = x[PHI1] != 0 or x[PHI1 + 1] != 0

    stay0 = stay1 = log_var0 = log_var1 = precision0 = precision1 = p0 = p1 = 0.0
    lag0 = lag1 = loglik = 0.0
    product = 1.0
    for t in range(n):
        z = data[2, t]
        if chain_moves or t == 0:
            stay0, stay1 = _logistic(x[PHI0] + x[PHI1] * z), _logistic(x[PHI0 + 1] + x[PHI1 + 1] * z)
        if variance_moves or t == 0:
            log_var0, log_var1 = x[LAMBDA0] + x[LAMBDA1] * z, x[LAMBDA0 + 1] + x[LAMBDA1 + 1] * z
            precision0, precision1 = np.exp(-log_var0), np.exp(-log_var1)
        if t == 0:
            p0 = (1 - stay1) / (2 - stay0 - stay1)
            p1 = (1 - stay0) / (2 - stay0 - stay1)

        # e01 is the error on the path from regime 0 to regime 1 (eq. 12), d01 its density (eq. 19).
        r0, r1 = data[0, t] - mu0 - beta0 * data[1, t], data[0, t] - mu1 - beta1 * data[1, t]
        if has_ma:
            e00, e10, e01, e11 = (
                r0 - theta0 * lag0,
                r0 - theta0 * lag1,
                r1 - theta1 * lag0,
                r1 - theta1 * lag1,
            )
            l00, l10 = -0.5 * (log_var0 + e00 * e00 * precision0), -0.5 * (log_var0 + e10 * e10 * precision0)
            l01, l11 = -0.5 * (log_var1 + e01 * e01 * precision1), -0.5 * (log_var1 + e11 * e11 * precision1)
            best = max(max(l00, l10), max(l01, l11))
            d00, d10 = np.exp(max(l00 - best, _FAR)), np.exp(max(l10 - best, _FAR))
            d01, d11 = np.exp(max(l01 - best, _FAR)), np.exp(max(l11 - best, _FAR))
        else:
            e00, e10, e01, e11 = r0, r0, r1, r1
            l00, l11 = -0.5 * (log_var0 + r0 * r0 * precision0), -0.5 * (log_var1 + r1 * r1 * precision1)
            best = max(l00, l11)
            worse = np.exp(max(-abs(l00 - l11), _FAR))
            d00 = d10 = 1.0 if l00 >= l11 else worse
            d01 = d11 = worse if l00 >= l11 else 1.0

        q00, q01 = p0 * (stay0 * d00), p0 * ((1 - stay0) * d01)
        q10, q11 = p1 * ((1 - stay1) * d10), p1 * (stay1 * d11)
        in0, in1 = q00 + q10, q01 + q11
        lag0, lag1 = r0, r1
        if has_ma:
            lag0, lag1 = (q00 * e00 + q10 * e10) / in0, (q01 * e01 + q11 * e11) / in1
        scale = 1.0 / (in0 + in1)
        p0, p1 = in0 * scale, in1 * scale

        # One logarithm serves many periods.
        loglik += best
        product *= in0 + in1
        if product < 1e-100:
            loglik += np.log(product)
            product = 1.0

        tape[t, PAIR], tape[t, PAIR + 1] = q00 * scale, q01 * scale
        tape[t, PAIR + 2], tape[t, PAIR + 3] = q10 * scale, q11 * scale
        tape[t, ERROR], tape[t, ERROR + 1] = lag0, lag1
        tape[t, PRECISION], tape[t, PRECISION + 1] = precision0, precision1
        tape[t, STAY], tape[t, STAY + 1] = stay0, stay1
    return loglik + np.log(product) - 0.5 * n * LOG_2PI, tape


@njit(OBJECTIVE, **KERNEL)
def loglik(x: Array, data: Array, gradient: Array) -> float:
    """The log-likelihood, and its exact gradient by one sweep back over the tape."""
    value, tape = forward(x, data)
    theta0, theta1 = x[THETA], x[THETA + 1]
    mu0 = mu1 = beta0 = beta1 = ma0 = ma1 = 0.0
    level0 = level1 = tilt0 = tilt1 = phi0 = phi1 = drift0 = drift1 = 0.0

    # by_p is the derivative of all later terms by log P(regime | data to t), by_lag by its expected error.
    last = data.shape[1] - 1
    by_p0, by_p1 = tape[last, PAIR] + tape[last, PAIR + 2], tape[last, PAIR + 1] + tape[last, PAIR + 3]
    by_lag0 = by_lag1 = 0.0
    for t in range(last, -1, -1):
        regressor, z = data[1, t], data[2, t]
        lag0, lag1 = (tape[t - 1, ERROR], tape[t - 1, ERROR + 1]) if t else (0.0, 0.0)
        r0 = data[0, t] - x[MU] - x[BETA] * regressor
        r1 = data[0, t] - x[MU + 1] - x[BETA + 1] * regressor
        e00, e10, e01, e11 = r0 - theta0 * lag0, r0 - theta0 * lag1, r1 - theta1 * lag0, r1 - theta1 * lag1
        precision0, precision1 = tape[t, PRECISION], tape[t, PRECISION + 1]
        stay0, stay1 = tape[t, STAY], tape[t, STAY + 1]

        # k01 is P(came from 0 | now in 1); s01 and g01 are derivatives by that path's log weight and error.
        over0, over1 = 1 / (tape[t, PAIR] + tape[t, PAIR + 2]), 1 / (tape[t, PAIR + 1] + tape[t, PAIR + 3])
        k00, k10 = tape[t, PAIR] * over0, tape[t, PAIR + 2] * over0
        k01, k11 = tape[t, PAIR + 1] * over1, tape[t, PAIR + 3] * over1
        s00 = k00 * (by_p0 + by_lag0 * (e00 - tape[t, ERROR]))
        s10 = k10 * (by_p0 + by_lag0 * (e10 - tape[t, ERROR]))
        s01 = k01 * (by_p1 + by_lag1 * (e01 - tape[t, ERROR + 1]))
        s11 = k11 * (by_p1 + by_lag1 * (e11 - tape[t, ERROR + 1]))
        g00, g10 = by_lag0 * k00 - s00 * e00 * precision0, by_lag0 * k10 - s10 * e10 * precision0
        g01, g11 = by_lag1 * k01 - s01 * e01 * precision1, by_lag1 * k11 - s11 * e11 * precision1

        mu0, mu1 = mu0 - (g00 + g10), mu1 - (g01 + g11)
        beta0, beta1 = beta0 - (g00 + g10) * regressor, beta1 - (g01 + g11) * regressor
        ma0, ma1 = ma0 - (g00 * lag0 + g10 * lag1), ma1 - (g01 * lag0 + g11 * lag1)
        v0 = 0.5 * ((s00 * e00 * e00 + s10 * e10 * e10) * precision0 - s00 - s10)
        v1 = 0.5 * ((s01 * e01 * e01 + s11 * e11 * e11) * precision1 - s01 - s11)
        level0, level1, tilt0, tilt1 = level0 + v0, level1 + v1, tilt0 + v0 * z, tilt1 + v1 * z

        by_p0, by_p1 = s00 + s01, s10 + s11
        c0, c1 = s00 - by_p0 * stay0, s11 - by_p1 * stay1
        if t == 0:  # the stationary start depends on the chain too
            leave = 2 - stay0 - stay1
            c0 += stay0 * ((1 - stay0) / leave - by_p1)
            c1 += stay1 * ((1 - stay1) / leave - by_p0)
        phi0, phi1, drift0, drift1 = phi0 + c0, phi1 + c1, drift0 + c0 * z, drift1 + c1 * z
        by_lag0, by_lag1 = -(g00 * theta0 + g01 * theta1), -(g10 * theta0 + g11 * theta1)

    totals = (mu0, mu1, beta0, beta1, ma0, ma1, level0, level1, tilt0, tilt1, phi0, phi1, drift0, drift1)
    for i in range(SIZE):
        gradient[i] = totals[i]
    return value
