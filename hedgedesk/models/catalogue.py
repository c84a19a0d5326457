"""Every model by name."""

from dataclasses import replace
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, cast

from hedgedesk.errors import InputError
from hedgedesk.models import bayesian, hedges, volatility
from hedgedesk.models.model import Model, Use

if TYPE_CHECKING:
    from hedgedesk.models.fits import ReturnFit

MODELS = {model.name: model for model in (*hedges.MODELS, *volatility.MODELS, *bayesian.MODELS)}


def find_model(name: str, *uses: Use) -> Model:
    """The model of that name, which must serve one of `uses`."""
    known = [model.name for model in MODELS.values() if model.family.use in uses]
    if name in known:
        return MODELS[name]
    close = get_close_matches(str(name).lower(), known, n=1)
    hint = f"Did you mean {close[0]!r}? " if close else ""
    raise InputError(f"there is no {' or '.join(uses)} model {name!r}. {hint}Choose from: {', '.join(known)}.")


def fit(model: str, returns: Any, *, mean: str = "constant", **options: int) -> "ReturnFit":
    """Fit a model to log returns, oldest first, in any unit (by convention times 100).

    `mean` is "constant" or, for the GARCH models, "zero". Every model takes `seed`; `bull-bear`
    also takes `draws` and `burn`.
    """
    from hedgedesk.models.samples import returns_sample

    found = find_model(model, "holding", "signal")
    if mean == "zero" and "mean" in found.parts:
        found = replace(found, parts=found.parts - {"mean"})
    elif mean != "constant":
        choices = '"constant" or "zero"' if "mean" in found.parts else '"constant"'
        raise InputError(f"{model} has no mean {mean!r}. Use {choices}.")
    return cast("ReturnFit", found.fit(returns_sample(returns), None, **options))
