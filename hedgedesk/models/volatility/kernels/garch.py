"""The likelihood of a mean, a variance and a law, in one regime or in the two of Haas, Mittnik and Paolella (2004).

Each regime's variance runs on the same errors whichever regime holds, so the stages follow one another.
"""

import zlib
from functools import cache
from pathlib import Path

from numba import njit

from hedgedesk.models import vector_math
from hedgedesk.models.arrays import KERNEL, Array, Objective
from hedgedesk.models.optimiser import OBJECTIVE
from hedgedesk.models.vector_math import dot
from hedgedesk.models.volatility.kernels import chain, densities, means, variances
from hedgedesk.models.volatility.kernels.tape import (
    BLOCK,
    BY_ERROR,
    BY_SKEW,
    BY_TAIL,
    ERRORS,
    IS_GED,
    LEVEL,
    LOG_DENSITY,
    LOG_LIKELIHOOD,
    REGIMES,
    REGRESSORS,
    ROWS,
    SETTINGS,
    SKEW,
    TAIL,
    UNCONDITIONAL_START,
    WEIGHT,
)


@cache
def objective(exponential: bool, with_ged: bool, switching: bool) -> Objective:
    """The log-likelihood and its exact gradient. numba compiles only the stages that the flags ask for."""
    regimes = 2 if switching else 1
    first_mean = 2 * BLOCK + 2 if switching else BLOCK

    def loglik(x: Array, tape: Array, gradient: Array) -> float:
        n, errors, by_error, intercept = tape.shape[1] - 1, tape[ERRORS], tape[BY_ERROR], x[first_mean]
        means.errors(x[first_mean:], tape)
        # The mean square of standardised returns about the intercept: Fiorentini, Calzolari and Panattoni (1996).
        presample = 0.0 if tape[SETTINGS, UNCONDITIONAL_START] else 1 + intercept * intercept
        for j in range(regimes):
            own, rows = x[j * BLOCK :], tape[REGIMES + j * ROWS :]
            level, is_ged = own[LEVEL] + j * x[LEVEL], tape[SETTINGS, IS_GED + j] != 0
            if exponential:
                size, _ = densities.ged_mean_size(own[TAIL]) if is_ged else densities.t_mean_size(own[TAIL])
                variances.egarch(own, level, presample, size, errors, rows)
            else:
                variances.gjr(own, level, presample, errors, rows)
            densities.standardise(errors, rows)
            if is_ged:
                if with_ged:
                    densities.ged(own[TAIL], rows)
            elif own[TAIL]:
                densities.skewed_t(own[TAIL], own[SKEW], rows)
            else:
                densities.normal(rows)

        terms = tape[REGIMES + LOG_DENSITY]
        if switching:
            chain.mix(x[2 * BLOCK :], tape, gradient[2 * BLOCK :])
            terms = tape[LOG_LIKELIHOOD]

        by_presample = 0.0
        for j in range(regimes):
            own, rows, by_own = x[j * BLOCK :], tape[REGIMES + j * ROWS :], gradient[j * BLOCK :]
            level, is_ged = own[LEVEL] + j * x[LEVEL], tape[SETTINGS, IS_GED + j] != 0
            shaped = is_ged or own[TAIL] != 0
            by_own[TAIL] = dot(rows[WEIGHT], rows[BY_TAIL], n) if shaped else 0.0
            by_own[SKEW] = dot(rows[WEIGHT], rows[BY_SKEW], n) if shaped else 0.0
            if exponential:
                size, by_tail = densities.ged_mean_size(own[TAIL]) if is_ged else densities.t_mean_size(own[TAIL])
                by_start, by_size = variances.egarch_gradient(own, level, presample, size, rows, by_error, by_own)
                by_own[TAIL] += by_size * by_tail
            else:
                by_start = variances.gjr_gradient(own, level, presample, errors, rows, by_error, by_own)
            by_presample += by_start
            gradient[LEVEL] += j * by_own[LEVEL]
        means.errors_gradient(x[first_mean:], tape, gradient[first_mean:])
        gradient[first_mean] += 2 * intercept * by_presample
        return dot(terms, tape[REGRESSORS], n)

    # numba's cache goes by name, and would not notice a change to a stage in another file.
    sources = [Path(vector_math.__file__), *sorted(Path(__file__).parent.glob("*.py"))]
    stamp = zlib.crc32(b"".join(path.read_bytes() for path in sources))
    loglik.__qualname__ = f"loglik_{exponential:d}{with_ged:d}{switching:d}_{stamp:x}"
    return njit(OBJECTIVE, **KERNEL)(loglik)
