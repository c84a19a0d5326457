"""The array types and compiler options that all kernels share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# (parameters, data, gradient to fill) -> log-likelihood
Objective = Callable[[Array, Array, Array], float]

# `nogil` lets entries be fitted in threads. With NumPy's error model a division by zero gives an
# infinity for the caller to reject. The fast-math flags are those that leave NaN and infinity intact.
KERNEL: dict[str, Any] = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp"},
}

# A kernel that only other kernels call: it is cached inside them, and needs no entry from Python.
STAGE: dict[str, Any] = KERNEL | {"cache": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

# Left as a call, a stage is one compilation in the process that builds it and another in those that load it.
# Their vectorised loops can differ in the last bit.
INLINED: dict[str, Any] = STAGE | {"forceinline": True}

# A stage that may add up in any order, which lets its sums be vectorised.
SUMMING: dict[str, Any] = INLINED | {"fastmath": KERNEL["fastmath"] | {"reassoc"}}

LOG_2PI = float(np.log(2 * np.pi))
