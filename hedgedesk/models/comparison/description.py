"""The description of a series with which Blazsek and Downarowicz (2008) and Maiyo (2018) begin."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

from hedgedesk.models.samples import check_sample, returns_sample

_FEWEST_RETURNS = 24


def moments(returns: pd.Series) -> pd.Series:
    """The kurtosis is 3 for a normal law."""
    return pd.Series(
        {
            "mean": returns.mean(),
            "deviation": returns.std(),
            "skewness": stats.skew(returns),
            "kurtosis": stats.kurtosis(returns, fisher=False),
            "minimum": returns.min(),
            "maximum": returns.max(),
        }
    )


def diagnostics(returns: pd.Series, lags: int = 12) -> pd.DataFrame:
    """For each test: its `hypothesis`, its `statistic` and its `pvalue`. NaN where the series allows no test."""
    # These take seconds to import, and only this function needs them.
    from arch.unitroot import ADF, PhillipsPerron
    from arch.utility.exceptions import InfeasibleTestException
    from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch  # type: ignore[import-untyped, unused-ignore]

    check_sample(returns_sample(returns), "a description", _FEWEST_RETURNS)
    lags, errors = min(lags, len(returns) // 5), ((returns - returns.mean()) / returns.std()).to_numpy()
    with warnings.catch_warnings(action="ignore"):  # of a degenerate series, which shows as NaN
        rows = {
            "Jarque-Bera": ("normal", *stats.jarque_bera(errors)),
            f"Ljung-Box({lags})": ("no autocorrelation", *acorr_ljungbox(errors, [lags]).iloc[0]),
            f"Ljung-Box({lags}), squares": ("no volatility clusters", *acorr_ljungbox(errors**2, [lags]).iloc[0]),
            f"ARCH-LM({lags})": ("no volatility clusters", *tuple(het_arch(errors, nlags=lags))[:2]),
        }
        for name, test in {"ADF": ADF(errors), "Phillips-Perron": PhillipsPerron(errors)}.items():
            try:
                rows[name] = ("a unit root", test.stat, test.pvalue)
            except InfeasibleTestException:
                rows[name] = ("a unit root", np.nan, np.nan)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["hypothesis", "statistic", "pvalue"])
