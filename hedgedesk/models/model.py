"""A model: a family, and the parts of it that are switched on.

Naming a model compiles nothing. A family's module is loaded when one of its models is used.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

    from hedgedesk.models.estimate import Estimate
    from hedgedesk.models.fits import Fit

Use = Literal["hedge", "holding", "signal"]
Parts = frozenset[str]


@dataclass(frozen=True, slots=True)
class Family:
    fit_class: str  # module.Class within this package
    use: Use

    def model(self, name: str, *parts: str, minimum: int) -> "Model":
        return Model(name, self, frozenset(parts), minimum)

    def load(self) -> "type[Fit]":
        module, name = self.fit_class.rsplit(".", 1)
        return getattr(import_module(f"hedgedesk.models.{module}"), name)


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
        return self.fix(sample, self.family.load().search(self, sample, previous, **options))

    def fix(self, sample: "pd.DataFrame", estimate: "Estimate") -> "Fit":
        """Filter `sample` with parameters that are already known."""
        return self.family.load()(self, sample, estimate)
