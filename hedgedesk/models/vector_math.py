"""A logarithm, an exponential and a dot product that compile to SIMD instructions.

numba calls the C library once for each element, which would be most of the cost of a likelihood.
These are plain arithmetic, so a loop over them is vectorised. Both functions are good to 1e-15.
"""

import numpy as np
from numba import njit

from hedgedesk.models.arrays import INLINED, SUMMING, Array

_LOG_2_HEAD, _LOG_2_REST = 0.693359375, -2.1219444005469058e-4  # the head's multiples are exact
_ROOT_HALF_BITS = int(np.float64(np.sqrt(0.5)).view(np.int64))


@njit(**INLINED)
def log(value: float) -> float:
    """Splits off a power of two, and sums the series of 2 atanh(s) for the rest. NaN unless positive and finite."""
    bits = np.float64(value).view(np.int64)
    power = (bits - _ROOT_HALF_BITS) >> 52
    rest = np.int64(bits - (power << 52)).view(np.float64)
    s = (rest - 1) / (rest + 1)
    w = s * s
    series = 1 / 11 + w * (1 / 13 + w * (1 / 15 + w * (1 / 17 + w * (1 / 19))))
    series = 1 + w * (1 / 3 + w * (1 / 5 + w * (1 / 7 + w * (1 / 9 + w * series))))
    result = power * _LOG_2_HEAD + (power * _LOG_2_REST + 2 * s * series)
    return float(result) if (value > 0) & (value < np.inf) else np.nan


@njit(**INLINED)
def exp(value: float) -> float:
    """Splits off a power of two, and sums Taylor's series for the rest. The argument is held within 700 of zero."""
    held = -700.0 if value < -700 else (700.0 if value > 700 else value)
    power = np.floor(held / (_LOG_2_HEAD + _LOG_2_REST) + 0.5) if held == held else 0.0
    r = held - power * _LOG_2_HEAD - power * _LOG_2_REST
    series = 1 / 40320 + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r * (1 / 479001600))))
    series = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * series)))
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * series)))
    return series * np.int64((np.int64(power) + 1023) << 52).view(np.float64)


@njit(**SUMMING)
def dot(left: Array, right: Array, count: int) -> float:
    """Of the first `count` elements, summed in any order."""
    total = 0.0
    for t in range(count):
        total += left[t] * right[t]
    return total
