"""Maximum likelihood, done once for every model: many starts, nested models, standard errors."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from hedgedesk.errors import FitError
from hedgedesk.models.arrays import Array, Objective
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.fits import Fit
from hedgedesk.models.model import Model, Parts
from hedgedesk.models.optimiser import maximise

# In units of log-likelihood: enough to rank the starts, then as far as rounding allows.
_ROUGH, _FINE = 1e-3, 1e-9


class Likelihood(ABC):
    """A family of models on one standardised sample.

    All its models share one vector of working parameters, each of order one. A part that is switched
    off is a parameter bounded to zero, so a nested model's optimum is a point of the larger model.
    """

    objective: ClassVar[Objective]
    data: Array
    scale: float  # of the returns that were standardised
    curvature: Array  # the rough diagonal of minus the Hessian

    @abstractmethod
    def __init__(self, sample: pd.DataFrame, parts: Parts) -> None: ...

    @abstractmethod
    def bounds(self, parts: Parts) -> tuple[Array, Array]: ...

    @abstractmethod
    def nested(self, parts: Parts) -> list[Parts]:
        """The models one step smaller."""

    @abstractmethod
    def starts(self, parts: Parts, rng: np.random.Generator) -> list[Array]: ...

    @abstractmethod
    def natural(self, x: Array) -> dict[str, float]:
        """The named parameters, in the data's own unit."""

    @abstractmethod
    def working(self, params: dict[str, float]) -> Array:
        """The inverse of `natural`."""

    @abstractmethod
    def flaw(self, x: Array) -> str | None:
        """Why this optimum must not be kept, however high it is."""

    def ordered(self, x: Array) -> Array:
        """The same point, with its regimes from calm to turbulent."""
        return x

    def evaluate(self, x: Array) -> tuple[float, Array]:
        """The log-likelihood of the data in their own unit, and its gradient."""
        gradient = np.empty_like(x)
        value = type(self).objective(x, self.data, gradient)
        return value - self.data.shape[1] * float(np.log(self.scale)), gradient


class _Search:
    """The best sound optimum of a model, found after those of the models that it nests."""

    def __init__(self, likelihood: Likelihood, seed: int) -> None:
        self._likelihood, self._seed = likelihood, seed
        self._found: dict[Parts, tuple[Array, bool] | None] = {}
        self.flaw = "the likelihood is not finite"

    def best(self, parts: Parts, warm: list[Array]) -> tuple[Array, bool] | None:
        if parts not in self._found:
            smaller = [self.best(nested, []) for nested in self._likelihood.nested(parts)]
            starts = [*warm, *(found[0] for found in smaller if found)]
            starts += self._likelihood.starts(parts, np.random.default_rng(self._seed))
            self._found[parts] = self._climb(parts, [start.copy() for start in starts])
        return self._found[parts]

    def _climb(self, parts: Parts, points: list[Array]) -> tuple[Array, bool] | None:
        likelihood = self._likelihood
        lower, upper = likelihood.bounds(parts)

        def climb(x: Array, tolerance: float) -> tuple[float, bool]:
            objective = type(likelihood).objective
            return maximise(objective, likelihood.data, x, lower, upper, likelihood.curvature, tolerance)

        heights = np.array([climb(x, _ROUGH)[0] for x in points])
        for rank in np.argsort(-heights, kind="stable"):
            height, converged = climb(points[rank], _FINE)
            if not np.isfinite(height):
                break
            x = likelihood.ordered(points[rank])
            if (flaw := likelihood.flaw(x)) is None:
                return x, converged
            self.flaw = flaw
        return None


L = TypeVar("L", bound=Likelihood)


class LikelihoodFit(Fit, Generic[L]):
    """A fit by maximum likelihood. A family supplies its `Likelihood`, and its forecast."""

    likelihood_class: type[L]

    def __init__(self, model: Model, sample: pd.DataFrame, estimate: Estimate) -> None:
        super().__init__(model, sample, estimate)
        self._likelihood = self.likelihood_class(sample, model.parts)
        self._x = self._likelihood.working(estimate.params)

    @classmethod
    def search(cls, model: Model, sample: pd.DataFrame, previous: Estimate | None, *, seed: int = 0) -> Estimate:
        likelihood = cls.likelihood_class(sample, model.parts)
        search = _Search(likelihood, seed)
        found = search.best(model.parts, [likelihood.working(previous.params)] if previous else [])
        if found is None:
            raise FitError(f"{model.name} has no sound estimate here: {search.flaw}. Try a simpler model.")
        return Estimate(params=likelihood.natural(found[0]), converged=found[1], seed=seed)

    @cached_property
    def loglik(self) -> float:
        return self._likelihood.evaluate(self._x)[0]

    @cached_property
    def std_errors(self) -> pd.Series:
        """From the observed information, by the delta method. Parameters on a bound are taken as known."""
        free, step = np.flatnonzero(self._inside), 1e-5
        hessian, jacobian = np.empty((free.size, free.size)), np.empty((len(self.params), free.size))
        for column, nudge in enumerate(step * np.eye(self._x.size)[free]):
            up, down = self._x + nudge, self._x - nudge
            hessian[:, column] = (self._likelihood.evaluate(up)[1] - self._likelihood.evaluate(down)[1])[free]
            jacobian[:, column] = self._natural(up) - self._natural(down)
        information, jacobian = -(hessian + hessian.T) / (4 * step), jacobian / (2 * step)
        variance = np.zeros(len(jacobian))
        if free.size and np.linalg.eigvalsh(information)[0] > 0:
            variance = np.diag(jacobian @ np.linalg.solve(information, jacobian.T))
        errors = pd.Series(np.sqrt(np.where(variance > 0, variance, np.nan)), self.params.index, name="std_errors")
        return errors.mask(errors.index.isin(self._on_bound))

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*super().warnings, *(f"{name} is on its bound" for name in self._on_bound))

    @property
    @abstractmethod
    def _on_bound(self) -> list[str]:
        """The names for the working parameters that are `_pinned`."""

    @property
    def _inside(self) -> np.ndarray:
        lower, upper = self._likelihood.bounds(self._model.parts)
        return (self._x > lower + 1e-7) & (self._x < upper - 1e-7)

    @property
    def _pinned(self) -> np.ndarray:
        """Which working parameters are free to move, yet sit on a bound."""
        lower, upper = self._likelihood.bounds(self._model.parts)
        return (lower < upper) & ~self._inside

    def _natural(self, x: Array) -> Array:
        return np.array(list(self._likelihood.natural(x).values()))
