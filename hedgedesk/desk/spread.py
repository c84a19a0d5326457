"""A back-test's jobs on the workers, once they prove long enough to be worth it."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from hedgedesk.desk.process import one_blas_thread
from hedgedesk.desk.workers import Workers
from hedgedesk.errors import InputError
from hedgedesk.models.jobs import Job

R = TypeVar("R")

# Processes take about three seconds to start. A pace is not judged sooner, as the first steps load the kernels.
_JUDGED_AFTER, _WORTH_SPREADING = 2.0, 8.0  # seconds gone, and seconds to come


class _Long(Exception):
    """The jobs that are left would be done sooner side by side."""


@dataclass(frozen=True, slots=True)
class Spread:
    """A `Runner`. A cluster gets every job. Without one they start here, where their pace can be seen."""

    workers: Workers
    progress: Callable[[str, int, int], None]  # what is at work, steps done, steps in all

    def __call__(self, jobs: Sequence[Job[R]]) -> list[R | InputError]:
        results: list[R | InputError] = []
        one_blas_thread()
        began = time.monotonic()

        def step(model: str, done: int, total: int) -> None:
            self.progress(f"{model} ({len(results) + 1} of {len(jobs)})", done, total)
            gone, share = time.monotonic() - began, (len(results) + done / total) / len(jobs)
            can_spread = self.workers.count > 1 and len(jobs) - len(results) > 1
            if can_spread and gone > _JUDGED_AFTER and gone * (1 - share) > _WORTH_SPREADING * share:
                raise _Long

        def finished(count: int, _: int = 0) -> None:
            self.progress("Models tested", len(results) + count, len(jobs))

        with suppress(_Long):
            for job in () if self.workers.has_cluster else jobs:
                results.append(job.attempt(partial(step, job.model)))
        finished(0)
        return results + self.workers.map(Job.attempt, jobs[len(results) :], slow=True, progress=finished)
