"""Models of one series' returns and their volatility."""

from hedgedesk.models.model import Family

_GARCH = Family("volatility.garch.GarchFit", "holding")

MODELS = [
    _GARCH.model("garch-normal", "mean", minimum=120),
    _GARCH.model("garch-t", "mean", "t", minimum=120),
    _GARCH.model("gjr-normal", "mean", "asymmetry", minimum=120),
    _GARCH.model("gjr-t", "mean", "asymmetry", "t", minimum=120),
]
