"""Models of spot returns given futures returns."""

from hedgedesk.models.model import Family

_REGRESSION = Family("hedges.regression.RegressionFit", "hedge")
_SWITCHING = Family("hedges.switching_regression.SwitchingRegressionFit", "hedge")
_EWMA = Family("hedges.covariance.EwmaFit", "hedge")
_BEKK = Family("hedges.bivariate_garch.BekkFit", "hedge")
_SWITCHING_GARCH = Family("hedges.switching_garch.SwitchingGarchFit", "hedge")
_BLEND = Family("hedges.blend.BlendFit", "hedge")

MODELS = [
    _REGRESSION.model("unhedged", minimum=12),
    _REGRESSION.model("naive", "unit-slope", minimum=12),
    _REGRESSION.model("ols", "slope", minimum=26),
    _REGRESSION.model("ols-constant", "slope", "constant", minimum=26),
    _EWMA.model("ewma", minimum=26),
    _EWMA.model("ewma-slow", "slow", minimum=26),
    _EWMA.model("ewma-basis", "basis", minimum=52),
    _BEKK.model("garch", minimum=104),
    _SWITCHING.model("mrs1", minimum=104),
    _SWITCHING.model("mrs2", "moving-chain", minimum=104),
    _SWITCHING.model("mrs3", "moving-chain", "moving-variance", minimum=104),
    _SWITCHING.model("mrs1-ma", "ma", minimum=104),
    _SWITCHING.model("mrs2-ma", "ma", "moving-chain", minimum=104),
    _SWITCHING.model("mrs3-ma", "ma", "moving-chain", "moving-variance", minimum=104),
    _SWITCHING_GARCH.model("mrs-ma-garch", minimum=104),
    _BLEND.model("blend", minimum=104),
]
