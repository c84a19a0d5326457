"""Maximum likelihood, done once for every model: many starts, nested models, standard errors."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np
import pandas as pd

from hedgedesk.errors import FitError
from hedgedesk.models.arrays import Array
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.fits import Fit
from hedgedesk.models.model import Model, Parts
from hedgedesk.models.objective import Objective
from hedgedesk.models.optimiser import maximise

# In units of log-likelihood: enough to rank the starts, then as far as rounding allows.
_ROUGH, _FINE = 1e-3, 1e-9
_SETTLING_ROUNDS = 30
_STEP = 1e-5  # of a working parameter, for a derivative


class Likelihood(ABC):
    """A family of models on one standardised sample.

    All its models share one vector of working parameters, each of order one. A part that is switched
    off is a parameter bounded to zero, so a nested model's optimum is a point of the larger model.
    """

    objective: Objective
    data: Array
    scale: float  # of the returns that were standardised
    curvature: Array  # the rough diagonal of minus the Hessian
    kinked: Sequence[int] = ()  # the parameters in which the likelihood has corners, as |error| makes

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

    def embedded(self, parts: Parts) -> list[Array]:
        """The optima of nested models that belong to another family, as points of this one."""
        return []

    def check(self, model: Model) -> None:  # noqa: B027
        """Raise `InputError` if the sample is too thin in a way that only this family can see."""

    def ordered(self, x: Array) -> Array:
        """The same point, with its regimes from calm to turbulent."""
        return x

    @classmethod
    def resumed(cls, sample: pd.DataFrame, parts: Parts, params: dict[str, float]) -> Self:
        """The likelihood for an estimate that is already known, perhaps from a shorter sample."""
        return cls(sample, parts)

    @cached_property
    def nobs(self) -> int:
        return self.data.shape[1]

    def evaluate(self, x: Array) -> tuple[float, Array]:
        """The log-likelihood of the data in their own unit, and its gradient."""
        gradient = np.empty_like(x)
        value = self.objective(x, self.data, gradient)
        return value - self.nobs * math.log(self.scale), gradient

    def climb(self, x: Array, curvature: Array, bounds: tuple[Array, Array], tolerance: float = _FINE) -> bool:
        """`maximise` from one point. Returns whether it converged."""
        _, converged = maximise(self.objective, self.data, x[None], curvature[None], bounds, self.curvature, tolerance)
        return bool(converged[0])

    def scores(self, x: Array, free: np.ndarray) -> Array:
        """(T, free): each period's share of the gradient, found as the gradient's growth with the sample.

        The kernel must not take its start from later columns of `data`. A family whose kernel does overrides this.
        """
        gradients = np.zeros((self.nobs + 1, x.size))
        for count in range(1, self.nobs + 1):
            self.objective(x, self.data[:, :count].copy(), gradients[count])
        return np.diff(gradients[:, free], axis=0)


class Search:
    """The best sound optimum of a model, found after those of the models that it nests."""

    def __init__(self, likelihood: Likelihood, seed: int) -> None:
        self._likelihood, self._seed = likelihood, seed
        self._found: dict[Parts, tuple[Array, bool] | None] = {}
        self.flaw = "the likelihood is not finite"

    def best(self, parts: Parts, warm: list[Array]) -> tuple[Array, bool] | None:
        """The optimum, and whether the climb to it converged."""
        if parts not in self._found:
            nested = [found for fewer in self._likelihood.nested(parts) if (found := self.best(fewer, []))]
            embedded = self._likelihood.embedded(parts)
            # Only a true top sets a floor. An unfinished climb is still a place to start from.
            smaller = [x for x, converged in nested if converged] + embedded
            starts = [
                *warm,
                *(x for x, _ in nested),
                *embedded,
                *self._likelihood.starts(parts, np.random.default_rng(self._seed)),
            ]
            self._found[parts] = self._climb(parts, np.array(starts), smaller)
        return self._found[parts]

    def _climb(self, parts: Parts, points: Array, smaller: list[Array]) -> tuple[Array, bool] | None:
        likelihood = self._likelihood
        lower, upper = likelihood.bounds(parts)
        smaller = [np.clip(x, lower, upper) for x in smaller]
        floors = np.fmax([likelihood.evaluate(x)[0] for x in smaller], -np.inf)
        curvatures = np.zeros((len(points), lower.size, lower.size))
        heights, _ = maximise(
            likelihood.objective, likelihood.data, points, curvatures, (lower, upper), likelihood.curvature, _ROUGH
        )
        unfinished = []
        for rank in np.argsort(-heights, kind="stable"):
            if not np.isfinite(heights[rank]):
                break
            converged = likelihood.climb(points[rank], curvatures[rank], (lower, upper))
            converged = converged or self._settle(points[rank], lower, upper)
            x = likelihood.ordered(points[rank])
            if (flaw := likelihood.flaw(x)) is not None:
                self.flaw = flaw
            elif likelihood.evaluate(x)[0] > floors.max(initial=-np.inf) - _ROUGH:
                if converged:
                    return x, True
                # Such a climb is mostly lost on a ridge where the filter is chaotic, so a lower top is better.
                unfinished.append(x)
        if unfinished:
            return unfinished[0], False
        # Every way up from the smaller models ends in a flaw. The best of them stands, though it is no top.
        return (smaller[int(np.argmax(floors))], False) if smaller else None

    def _climb_afresh(self, x: Array, lower: Array, upper: Array) -> bool:
        return self._likelihood.climb(x, np.zeros((x.size, x.size)), (lower, upper))

    def _settle(self, x: Array, lower: Array, upper: Array) -> bool:
        """Finish a climb that stopped on a corner, where no gradient vanishes. Returns whether it is a top.

        The smooth parameters climb with the kinked ones held, and those then try steps either way.
        """
        likelihood = self._likelihood
        kinked = [i for i in likelihood.kinked if lower[i] < upper[i]]
        held = np.isin(np.arange(x.size), kinked)
        nudges = np.diag(likelihood.curvature**-0.5)[kinked]
        for _ in range(_SETTLING_ROUNDS if kinked else 0):
            converged = self._climb_afresh(x, np.where(held, x, lower), np.where(held, x, upper))
            trials = [np.clip(x + size * nudge, lower, upper) for nudge in nudges for size in (-0.3, -0.03, 0.03, 0.3)]
            gains = np.array([likelihood.evaluate(trial)[0] for trial in trials]) - likelihood.evaluate(x)[0]
            if not (gains > _ROUGH).any():
                return converged
            x[:] = trials[int(np.nanargmax(gains))]
            if self._climb_afresh(x, lower, upper):
                return True
        return False


L = TypeVar("L", bound=Likelihood)


class LikelihoodFit(Fit, Generic[L]):
    """A fit by maximum likelihood. A family supplies its `Likelihood`, and its forecast."""

    likelihood_class: type[L]

    def __init__(self, model: Model, sample: pd.DataFrame, estimate: Estimate) -> None:
        super().__init__(model, sample, estimate)
        self._likelihood = self.likelihood_class.resumed(sample, model.parts, estimate.params)
        self._x = self._likelihood.working(estimate.params)

    @classmethod
    def search(cls, model: Model, sample: pd.DataFrame, previous: Estimate | None, *, seed: int = 0) -> Estimate:
        likelihood = cls.likelihood_class(sample, model.parts)
        likelihood.check(model)
        search = Search(likelihood, seed)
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
        return self._errors(self._covariance).rename("std_errors")

    @cached_property
    def robust_std_errors(self) -> pd.Series:
        """The sandwich of Bollerslev and Wooldridge (1992)."""
        influence = self._likelihood.scores(self._x, np.flatnonzero(self._inside)) @ self._covariance
        return self._errors(influence.T @ influence).rename("robust_std_errors")

    @cached_property
    def _covariance(self) -> Array:
        """Of the working parameters inside their bounds. Zero if the likelihood is flat in some direction."""
        likelihood, free = self._likelihood, np.flatnonzero(self._inside)
        # A step of about one standard error averages over corners, where a small one would see a spike or nothing.
        steps = np.where(np.isin(free, likelihood.kinked), likelihood.curvature[free] ** -0.5, _STEP)
        hessian = np.empty((free.size, free.size))
        for column, nudge in enumerate(steps[:, None] * np.eye(self._x.size)[free]):
            change = likelihood.evaluate(self._x + nudge)[1] - likelihood.evaluate(self._x - nudge)[1]
            hessian[:, column] = change[free] / (2 * steps[column])
        information = -(hessian + hessian.T) / 2
        if free.size and np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0:
            return np.asarray(np.linalg.inv(information), float)
        return np.zeros_like(information)

    def _errors(self, covariance: Array) -> pd.Series:
        jacobian = np.empty((len(self.params), len(covariance)))
        for column, nudge in enumerate(_STEP * np.eye(self._x.size)[self._inside]):
            jacobian[:, column] = (self._natural(self._x + nudge) - self._natural(self._x - nudge)) / (2 * _STEP)
        variance = np.diag(jacobian @ covariance @ jacobian.T)
        errors = pd.Series(np.sqrt(np.where(variance > 0, variance, np.nan)), self.params.index)
        return errors.mask(errors.index.isin(self._on_bound))

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*super().warnings, *map(self._bound_warning, self._on_bound))

    def _bound_warning(self, name: str) -> str:
        return f"{name} is on its bound"

    @property
    @abstractmethod
    def _on_bound(self) -> list[str]:
        """The names for the working parameters that are `_pinned`."""

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        return self._likelihood.bounds(self._model.parts)

    @property
    def _inside(self) -> np.ndarray:
        lower, upper = self._bounds
        return (self._x > lower + 1e-7) & (self._x < upper - 1e-7)

    @property
    def _pinned(self) -> np.ndarray:
        """Which working parameters are free to move, yet sit on a bound."""
        lower, upper = self._bounds
        return (lower < upper) & ~self._inside

    def _natural(self, x: Array) -> Array:
        return pd.Series(self._likelihood.natural(x))[self.params.index].to_numpy()
