"""Models of bull and bear markets, estimated by Gibbs sampling."""

from hedgedesk.models.model import Family

MODELS = [Family("bayesian.bull_bear.BullBearFit", "signal").model("bull-bear", minimum=104)]
