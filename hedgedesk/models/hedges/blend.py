"""The plain mean of several models' hedge ratios. No one of them wins on every market, and their errors differ."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from hedgedesk.errors import FitError
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.hedges import MODELS
from hedgedesk.models.hedges.fit import HedgeFit, HedgeOutlook
from hedgedesk.models.model import Model

MEMBERS = ("naive", "ols", "ewma", "ewma-slow", "ewma-basis", "mrs1-ma", "mrs3-ma")
_MODELS = [model for model in MODELS if model.name in MEMBERS]


def _share(estimate: Estimate | None, member: Model) -> Estimate | None:
    """A member's own estimate. The blend stores its `beta` as `ols.beta`, and nothing for a member that failed."""
    if estimate is None:
        return None
    prefix = f"{member.name}."
    params = {name.removeprefix(prefix): value for name, value in estimate.params.items() if name.startswith(prefix)}
    return replace(estimate, params=params) if params else None


class BlendFit(HedgeFit):
    @classmethod
    def search(cls, model: Model, sample: pd.DataFrame, previous: Estimate | None, *, seed: int = 0) -> Estimate:
        params: dict[str, float] = {}
        for member in _MODELS:
            with suppress(FitError):
                estimate = member.fit(sample, _share(previous, member), seed=seed).estimate
                if estimate.converged:
                    params |= {f"{member.name}.{name}": value for name, value in estimate.params.items()}
        return Estimate(params=params, seed=seed)

    @cached_property
    def _shares(self) -> dict[Model, Estimate]:
        """Of the members that have one."""
        return {member: share for member in _MODELS if (share := _share(self.estimate, member))}

    @cached_property
    def _richest(self) -> HedgeFit:
        """Between resizings, the desk needs no other."""
        return self._fixed(list(self._shares)[-1])

    @cached_property
    def _fits(self) -> dict[str, HedgeFit]:
        *others, richest = self._shares
        return {member.name: self._fixed(member) for member in others} | {richest.name: self._richest}

    def _fixed(self, member: Model) -> HedgeFit:
        return cast(HedgeFit, member.fix(self._sample, self._shares[member]))

    @property
    def members(self) -> dict[str, float]:
        return {name: fit.hedge_ratio for name, fit in self._fits.items()}

    @cached_property
    def outlook(self) -> HedgeOutlook:
        """The members' mean moments, with each one's error taken about the blend's ratio."""
        ratio = float(np.mean(list(self.members.values())))
        outlooks = [fit.outlook for fit in self._fits.values()]
        means, variances = np.array([outlook.hedged(ratio) for outlook in outlooks]).T
        return HedgeOutlook(
            ratio=ratio,
            intercept=float(means.mean()),
            error_variance=float(variances.mean() + means.var()),
            futures_mean=float(np.mean([outlook.futures_mean for outlook in outlooks])),
            futures_variance=float(np.mean([outlook.futures_variance for outlook in outlooks])),
        )

    @property
    def loglik(self) -> float:
        """The members' mean: the blend maximises no likelihood of its own."""
        return float(np.mean([fit.loglik for fit in self._fits.values()]))

    @property
    def std_errors(self) -> pd.Series:
        return pd.concat([fit.std_errors.add_prefix(f"{name}.") for name, fit in self._fits.items()])

    @property
    def robust_std_errors(self) -> pd.Series:
        return pd.concat([fit.robust_std_errors.add_prefix(f"{name}.") for name, fit in self._fits.items()])

    @property
    def filtered(self) -> pd.DataFrame:
        """Those of the richest member."""
        return self._richest.filtered

    @property
    def smoothed(self) -> pd.DataFrame:
        return self._richest.smoothed

    def _remarks(self) -> list[str]:
        ratios = ", ".join(f"{name} {ratio:.4f}" for name, ratio in self.members.items())
        return [f"The hedge ratio, {self.hedge_ratio:.4f}, is the mean of: {ratios}."]

    @property
    def warnings(self) -> tuple[str, ...]:
        sound = [member.name for member in self._shares]
        left_out = " and ".join(name for name in MEMBERS if name not in sound)
        if not left_out:
            return super().warnings
        why = (
            f"{left_out} found no sound estimate, so the blend is the mean of the other {len(sound)}. "
            "To see why, fit a member alone with `hedgedesk.fit_hedge`"
        )
        return (*super().warnings, why)
