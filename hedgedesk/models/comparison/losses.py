"""Scores of forecasts against what happened. Lower is better in all."""

import numpy as np

from hedgedesk.models.arrays import Array


def nrmse(realised: Array, forecast: Array) -> float:
    """The root mean squared error over the range of the returns: Blazsek and Downarowicz (2008), eq. 26."""
    spread = np.ptp(realised)
    return float(np.sqrt(((realised - forecast) ** 2).mean()) / spread) if spread else np.nan


def volatility_losses(realised: Array, forecast: Array) -> dict[str, float]:
    """Maiyo (2018), eqs. 2.18 to 2.23, from squared moves and their forecasts. R2LOG skips a move of zero."""
    in_deviations, in_variances = np.sqrt(realised) - np.sqrt(forecast), realised - forecast
    ratios = (realised / forecast)[realised > 0]
    return {
        "MSE1": float((in_deviations**2).mean()),
        "MSE2": float((in_variances**2).mean()),
        "QLIKE": float((np.log(forecast) + realised / forecast).mean()),
        "R2LOG": float((np.log(ratios) ** 2).mean()) if ratios.size else np.nan,
        "MAD1": float(np.abs(in_deviations).mean()),
        "MAD2": float(np.abs(in_variances).mean()),
    }
