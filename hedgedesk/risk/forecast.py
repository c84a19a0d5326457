"""VaR and ES as they are published."""

from dataclasses import dataclass
from datetime import date

LEVELS = (0.95, 0.975, 0.99)

# With fewer, the worst 1% of the scenarios would rest on one or two dates.
FEWEST_SCENARIOS = 250


@dataclass(frozen=True, slots=True, kw_only=True)
class RiskForecast:
    """Money, with a loss positive. The figures are None where none can be given."""

    level: float
    horizon: int = 1
    period: str | None = None  # what `horizon` counts: day, week or month
    priced_on: date | None = None
    exposure: float | None = None  # the holding's value, or that of a hedge's spot
    var: float | None = None
    es: float | None = None
    var_pct: float | None = None  # in percent of the exposure, while prices are positive
    es_pct: float | None = None


NO_FORECASTS = tuple(RiskForecast(level=level) for level in LEVELS)
