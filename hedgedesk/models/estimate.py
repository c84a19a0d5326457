"""What estimation leaves behind: all that is needed to filter new data later."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Estimate:
    params: dict[str, float]  # in the data's own unit
    converged: bool = True
    seed: int = 0
    draws: bytes | None = None  # a Bayesian model's posterior sample
