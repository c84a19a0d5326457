"""Every model by name: a family, and the parts of it that are switched on.

Reading the catalogue compiles nothing. A family's module is loaded when one of its models is used.
"""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, cast

from hedgedesk.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from hedgedesk.models.estimate import Estimate
    from hedgedesk.models.fits import Fit, ReturnFit

Use = Literal["hedge", "holding", "signal"]
Parts = frozenset[str]


@dataclass(frozen=True, slots=True)
class Family:
    fit_class: str  # module.Class within this package
    use: Use


@dataclass(frozen=True, slots=True)
class Model:
    name: str
    family: Family
    parts: Parts
    minimum: int  # the fewest returns it accepts

    def fit(self, sample: "pd.DataFrame", previous: "Estimate | None" = None, **options: int) -> "Fit":
        """Estimate on `sample`, one column a variable. `previous` is one more place to start from."""
        from hedgedesk.models.samples import check_sample

        check_sample(sample, self.name, self.minimum)
        return self.fix(sample, self._fit_class().search(self, sample, previous, **options))

    def fix(self, sample: "pd.DataFrame", estimate: "Estimate") -> "Fit":
        """Filter `sample` with parameters that are already known."""
        return self._fit_class()(self, sample, estimate)

    def _fit_class(self) -> "type[Fit]":
        module, name = self.family.fit_class.split(".")
        return getattr(import_module(f"hedgedesk.models.{module}"), name)


_REGRESSION = Family("regression.RegressionFit", "hedge")
_SWITCHING = Family("switching_regression.SwitchingRegressionFit", "hedge")
_GARCH = Family("garch.GarchFit", "holding")
_BULL_BEAR = Family("bull_bear.BullBearFit", "signal")

MODELS = {
    name: Model(name, family, frozenset(parts.split()), minimum)
    for name, family, parts, minimum in [
        ("unhedged", _REGRESSION, "", 12),
        ("naive", _REGRESSION, "unit-slope", 12),
        ("ols", _REGRESSION, "slope", 26),
        ("mrs1", _SWITCHING, "", 104),
        ("mrs2", _SWITCHING, "moving-chain", 104),
        ("mrs3", _SWITCHING, "moving-chain moving-variance", 104),
        ("mrs1-ma", _SWITCHING, "ma", 104),
        ("mrs2-ma", _SWITCHING, "ma moving-chain", 104),
        ("mrs3-ma", _SWITCHING, "ma moving-chain moving-variance", 104),
        ("garch-normal", _GARCH, "mean", 120),
        ("garch-t", _GARCH, "mean t", 120),
        ("gjr-normal", _GARCH, "mean asymmetry", 120),
        ("gjr-t", _GARCH, "mean asymmetry t", 120),
        ("bull-bear", _BULL_BEAR, "", 104),
    ]
}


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
