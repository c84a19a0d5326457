"""The size of a position in a priced asset."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.market.calendar import count_by


@dataclass(frozen=True, slots=True, kw_only=True)
class Exposure:
    """A `quantity` of units, or as many as were worth `value` on `start`. Negative is short."""

    start: date
    quantity: float | None = None
    value: float | None = None

    def units(self, prices: pd.Series) -> float:
        # Worked out afresh, so that a vendor's rescaling of the whole history changes no value.
        if self.value is None:
            assert self.quantity is not None
            return self.quantity
        known = prices.to_numpy()[: count_by(self.start, prices.index)]
        if not len(known) or known[-1] <= 0:
            raise InputError(
                f"`value` needs a positive price on {self.start}, and there is none. "
                "Set `start` to another date, or give `quantity`."
            )
        return self.value / float(known[-1])
