"""Refit weekly, filter daily: which parameters a row uses, and what stands in when a fit fails."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Protocol

import pandas as pd

from hedgedesk.errors import FitError, InputError
from hedgedesk.market.calendar import count_by
from hedgedesk.models.estimate import Estimate
from hedgedesk.store.records import FitRecord, digest

# The sample up to today, given the first date of an existing fit's, or None for a new fit.
SampleSince = Callable[[date | None], pd.DataFrame]


class Estimator(Protocol):
    @property
    def name(self) -> str: ...

    def fit(self, sample: pd.DataFrame, previous: Estimate | None = None) -> Any: ...

    def fix(self, sample: pd.DataFrame, estimate: Estimate) -> Any: ...


@dataclass(frozen=True, slots=True)
class Fitted:
    fit: Any  # filtered up to today
    record: FitRecord
    compromises: tuple[str, ...] = ()  # why this is not a current fit of the model asked for


@dataclass(frozen=True, slots=True, kw_only=True)
class RefitPolicy:
    as_of: date
    priced_on: date  # of the entry's last price
    refit_day: date  # the latest one that its prices have reached
    settings_digest: str
    requested: bool
    own: FitRecord | None  # used by the run that stands for this date
    previous: FitRecord | None  # used on the date before

    def fitted(self, models: Sequence[Estimator], sample_since: SampleSince) -> Fitted:
        """Fit the first of `models`, if that is due. Failing that, its last parameters serve, then the others."""
        wanted, *simpler = models
        for record in () if self.requested else self._records(wanted):
            if record.priced_on >= self.refit_day and (kept := self._keep(wanted, record, sample_since)):
                return kept
        sample = sample_since(None)
        try:
            return self._refit(wanted, sample)
        except InputError as error:
            failure = error

        for record in self._records(wanted):
            if kept := self._keep(wanted, record, sample_since):
                age = (self.as_of - record.as_of).days
                note = f"the refit failed, so the parameters of {record.as_of}, {age} days old, stand: {failure}"
                return replace(kept, compromises=(note,))
        for model in simpler:
            this_weeks = (record for record in self._records(model) if record.priced_on >= self.refit_day)
            kept = next(filter(None, (self._keep(model, record, sample_since) for record in this_weeks)), None)
            with suppress(InputError):
                return replace(kept or self._refit(model, sample), compromises=(f"{model.name} stands in: {failure}",))
        raise failure

    def _records(self, model: Estimator) -> list[FitRecord]:
        """The fits of `model` that were made under today's settings."""
        return [
            record
            for record in (self.own, self.previous)
            if record and record.model == model.name and record.settings_digest == self.settings_digest
        ]

    def _keep(self, model: Estimator, record: FitRecord, sample_since: SampleSince) -> Fitted | None:
        """`record` filtered up to today, unless the history that it was fitted on has changed."""
        sample = sample_since(record.first_date)
        if _sample_digest(sample, record.last_date) != record.sample_digest:
            return None
        return Fitted(model.fix(sample, record.estimate), record)

    def _refit(self, model: Estimator, sample: pd.DataFrame) -> Fitted:
        # Never a start from this date's own fit: a second run must find just what the first did.
        warm = self.previous.estimate if self.previous and self.previous.model == model.name else None
        fit = model.fit(sample, warm)
        if not fit.estimate.converged:
            raise FitError(f"{model.name} did not converge. If that lasts, choose a simpler model.")
        record = FitRecord(
            model=model.name,
            as_of=self.as_of,
            priced_on=self.priced_on,
            first_date=sample.index[0].date(),
            last_date=sample.index[-1].date(),
            nobs=len(sample),
            sample_digest=_sample_digest(sample, sample.index[-1].date()),
            settings_digest=self.settings_digest,
            estimate=fit.estimate,
        )
        return Fitted(fit, record)


def _sample_digest(sample: pd.DataFrame, last: date) -> str:
    rows = count_by(last, sample.index)
    # Single precision, so that another machine's last bit of a logarithm is no change of history.
    dates, values = sample.index.values[:rows].astype("datetime64[s]"), sample.to_numpy()[:rows].astype("float32")
    return digest(dates.tobytes(), values.tobytes())
