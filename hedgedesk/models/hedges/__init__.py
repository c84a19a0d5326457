"""Models of spot returns given futures returns."""

from hedgedesk.models.model import Family

_REGRESSION = Family("hedges.regression.RegressionFit", "hedge")
_SWITCHING = Family("hedges.switching_regression.SwitchingRegressionFit", "hedge")

MODELS = [
    _REGRESSION.model("unhedged", minimum=12),
    _REGRESSION.model("naive", "unit-slope", minimum=12),
    _REGRESSION.model("ols", "slope", minimum=26),
    _SWITCHING.model("mrs1", minimum=104),
    _SWITCHING.model("mrs2", "moving-chain", minimum=104),
    _SWITCHING.model("mrs3", "moving-chain", "moving-variance", minimum=104),
    _SWITCHING.model("mrs1-ma", "ma", minimum=104),
    _SWITCHING.model("mrs2-ma", "ma", "moving-chain", minimum=104),
    _SWITCHING.model("mrs3-ma", "ma", "moving-chain", "moving-variance", minimum=104),
]
