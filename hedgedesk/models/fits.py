"""A model with its parameters, applied to a sample."""

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd

from hedgedesk.errors import InputError
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.forecasts import Forecast, Scenarios
from hedgedesk.models.model import Model

_PATHS = 100_000


class Fit(ABC):
    """What every fit offers. Figures are in the unit of the returns."""

    def __init__(self, model: Model, sample: pd.DataFrame, estimate: Estimate) -> None:
        self._model, self._sample, self.estimate = model, sample, estimate

    @classmethod
    @abstractmethod
    def search(cls, model: Model, sample: pd.DataFrame, previous: Estimate | None, *, seed: int = 0) -> Estimate:
        """Estimate the parameters, or raise `FitError`."""

    @property
    @abstractmethod
    def loglik(self) -> float: ...

    @property
    @abstractmethod
    def std_errors(self) -> pd.Series:
        """NaN where there is none: on a bound, or where the likelihood is flat."""

    @property
    def model(self) -> str:
        return self._model.name

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.estimate.params, name="params")

    @property
    def converged(self) -> bool:
        return self.estimate.converged

    @property
    def nobs(self) -> int:
        return len(self._sample)

    @property
    def aic(self) -> float:
        return 2 * self._free_parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        return self._free_parameters * float(np.log(self.nobs)) - 2 * self.loglik

    @property
    def filtered(self) -> pd.DataFrame:
        """P(regime | returns up to each date), one column a regime."""
        return pd.DataFrame({0: 1.0}, index=self._sample.index)

    @property
    def smoothed(self) -> pd.DataFrame:
        """P(regime | all returns). This has seen the future: never decide on it."""
        return self.filtered

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to distrust the estimate."""
        return () if self.converged else ("the optimiser did not converge",)

    @property
    def _free_parameters(self) -> int:
        return len(self.estimate.params)

    def summary(self) -> str:
        table = pd.DataFrame({"estimate": self.params, "std error": self.std_errors})
        return "\n".join(
            [
                f"{self.model} on {self.nobs:,} returns",
                f"log-likelihood {self.loglik:.3f}   AIC {self.aic:.2f}   BIC {self.bic:.2f}",
                "",
                table.to_string(float_format="{:.5g}".format, na_rep="-"),
                *(f"Warning: {warning}." for warning in self.warnings),
            ]
        )

    def __repr__(self) -> str:
        return f"<{self.model} fit on {self.nobs:,} returns, log-likelihood {self.loglik:.3f}>"


class ReturnFit(Fit):
    """A model of one series' returns."""

    def forecast(self, horizon: int = 1) -> Forecast:
        """The law of the summed log return of the next `horizon` periods: exact for one, else simulated."""
        if not isinstance(horizon, int | np.integer) or horizon < 1:
            raise InputError(f"the horizon must be a whole number of periods, 1 or more, not {horizon!r}.")
        if horizon == 1:
            return self._next_period()
        return Scenarios(self._simulate(horizon, _PATHS, np.random.default_rng(self.estimate.seed)))

    @abstractmethod
    def _next_period(self) -> Forecast: ...

    @abstractmethod
    def _simulate(self, horizon: int, paths: int, rng: np.random.Generator) -> np.ndarray:
        """The summed return of each path."""


class VolatilityFit(ReturnFit):
    """A model whose own past errors can stand in for its error law."""

    @property
    @abstractmethod
    def scenarios(self) -> pd.Series:
        """Next period's return, were each date's standardised residual to recur."""
