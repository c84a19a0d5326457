"""Models of bull and bear markets, estimated by Gibbs sampling: the rows of Maheu, McCurdy and Song's Table 7."""

from hedgedesk.models.model import Family

_MINIMUM = 104
_SWITCHING = Family("bayesian.bull_bear.BullBearFit", "signal")
_INDEPENDENT = Family("bayesian.bull_bear.BullBearFit", "holding")  # with one state there is nothing to time

MODELS = [
    _INDEPENDENT.model("iid-normal", minimum=_MINIMUM),
    _INDEPENDENT.model("iid-mixture", "mixture", minimum=_MINIMUM),
    _SWITCHING.model("bull-bear-2-mixture", "regimes", "mixture", minimum=_MINIMUM),
    _SWITCHING.model("bull-bear-mixture", "regimes", "reversals", "mixture", minimum=_MINIMUM),
    _SWITCHING.model("bull-bear-2", "regimes", minimum=_MINIMUM),
    _SWITCHING.model("bull-bear", "regimes", "reversals", minimum=_MINIMUM),
    _SWITCHING.model("bull-bear-restricted", "regimes", "reversals", "regime-variance", minimum=_MINIMUM),
]
