"""Pure work, spread over threads, processes or a cluster. The results are the same on each."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, TypeVar

from hedgedesk.desk import process
from hedgedesk.desk.cluster import ClusterDown, on_cluster
from hedgedesk.desk.config import Config
from hedgedesk.desk.pool import POOL_FAILURES, Pool

T = TypeVar("T")
R = TypeVar("R")

# A process takes seconds to start. Threads start at once, but only the kernels run side by side in them.
_WORTH_PROCESSES = 32
_MOST_BATCHES = 64


class Workers:
    def __init__(self, config: Config, *, forked: bool = False) -> None:
        """`forked` processes start sooner, from a server that lasts as long as this process.

        That suits a command. In the service it would hold its memory for months, and might lose its socket to a
        clean-up of the temporary folder.
        """
        self.count, self._cluster, self._forked = config.workers or _cores(), config.cluster, forked
        self._pool: Pool | None = None
        self.trouble: str | None = None  # why the work was not done where it was meant to be

    @property
    def has_cluster(self) -> bool:
        return bool(self._cluster and not self.trouble)

    def expect(self, entries: int) -> None:
        """Start the processes that a run will want, so that they load the models while the caller loads prices."""
        if self.count > 1 and entries >= _WORTH_PROCESSES and not self.has_cluster:
            with suppress(*POOL_FAILURES):  # `map` meets that again, and reports it
                self._processes()

    def map(
        self,
        work: Callable[[T], R],
        items: Sequence[T],
        *,
        efforts: Sequence[int] = (),
        slow: bool = False,
        progress: Callable[[int, int], None] = lambda done, total: None,
    ) -> list[R]:
        """`work` on each item, in their order. Both must pickle. `slow` says that each item takes seconds.

        Neighbours travel together, in batches of about equal `efforts`.
        """
        waiting = _batches(items, efforts or [1] * len(items), max(_MOST_BATCHES, 8 * self.count))
        results: list[Any] = [None] * len(items)
        job, done = partial(_each, work), 0

        def collect(finished: Iterator[tuple[int, list[R]]]) -> None:
            nonlocal done
            for first, batch in finished:
                results[first : first + len(batch)] = batch
                done += len(waiting.pop(first))
                progress(done, len(items))

        if waiting and self._cluster and self.has_cluster:
            try:
                collect(on_cluster(self._cluster, job, dict(waiting)))
            except ClusterDown as error:
                self.trouble = f"{error} The work was done on this machine."
        if self.count > 1 and len(items) - done >= (2 if slow else _WORTH_PROCESSES):
            try:
                with self._dismissed_on_error():
                    pool = self._processes()
                    collect(_on(pool.executor, job, dict(waiting), pool.as_finished))
            except POOL_FAILURES:
                self.count = 1
                self.trouble = "a worker process failed, and its work was redone. If memory ran out, lower `workers`."
        if min(self.count, len(waiting)) <= 1:
            collect((first, job(batch)) for first, batch in dict(waiting).items())
            return results
        threads = ThreadPoolExecutor(self.count)
        try:
            collect(_on(threads, job, dict(waiting), as_completed))
        finally:
            threads.shutdown(cancel_futures=True)
        return results

    @contextmanager
    def aside(self, work: Callable[[T], R], item: T) -> Iterator[Callable[[], R]]:
        """Starts `work` on a process, if some are running. What it yields waits for the result, or computes it."""
        pool, started = self._pool, list[Future[R]]()

        def result() -> R:
            if pool and started:
                with suppress(*POOL_FAILURES):
                    return next(pool.as_finished(started)).result()
            self._dismiss()
            return work(item)

        with self._dismissed_on_error():
            if pool:
                with suppress(*POOL_FAILURES), process.interrupt_held():
                    started.append(pool.executor.submit(work, item))
            yield result

    def _processes(self) -> Pool:
        self._pool = self._pool or Pool(self.count, forked=self._forked)
        return self._pool

    @contextmanager
    def _dismissed_on_error(self) -> Iterator[None]:
        """Or an interrupt would wait for the work in hand."""
        try:
            yield
        except BaseException:
            self._dismiss()
            raise

    def _dismiss(self) -> None:
        if self._pool:
            self._pool.dismiss()
        self._pool = None


def _batches(items: Sequence[T], efforts: Sequence[int], most: int) -> dict[int, Sequence[T]]:
    """By the place of their first item."""
    before = list(accumulate(efforts, initial=0))
    numbers = [most * effort // before[-1] for effort in before[:-1]]
    firsts = [place for place, number in enumerate(numbers) if not place or number != numbers[place - 1]]
    return {first: items[first:end] for first, end in pairwise([*firsts, len(items)])}


def _on(
    executor: Executor,
    job: Callable[[T], R],
    batches: dict[int, T],
    as_finished: Callable[[list[Future[R]]], Iterator[Future[R]]],
) -> Iterator[tuple[int, R]]:
    with process.interrupt_held():  # a pool starts its processes as work comes
        futures = {executor.submit(job, batch): key for key, batch in batches.items()}
    for future in as_finished(list(futures)):
        yield futures.pop(future), future.result()


def _each(work: Callable[[T], R], batch: Sequence[T]) -> list[R]:
    process.one_blas_thread()
    return [work(item) for item in batch]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
