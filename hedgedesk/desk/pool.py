"""Worker processes. None is forked from the desk's own, which would copy the locks of the service's threads."""

import logging
import multiprocessing
import sys
import threading
import weakref
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from multiprocessing import connection, forkserver, resource_tracker
from multiprocessing.context import BaseContext
from typing import Any, TypeVar

from hedgedesk.desk import process

R = TypeVar("R")

POOL_FAILURES = (BrokenExecutor, OSError, EOFError)  # the last is of a fork server that has died
_POLL_SECONDS = 0.5


class Pool:
    """Its processes load the models at once, while the caller gets their work ready."""

    def __init__(self, count: int, *, forked: bool) -> None:
        context = (_fork_server() if forked else None) or multiprocessing.get_context("spawn")
        lifeline, held = context.Pipe(duplex=False)  # the processes end when it is closed
        heard, log = context.Pipe(duplex=False)
        self.executor = ProcessPoolExecutor(count, context, process.become_worker, (lifeline, log))
        # If a process dies while it sends a result, the executor waits for the rest for ever (CPython 3.11 to 3.13),
        # as it holds that pipe open itself. Only its internals let us see the death, and close the pipe.
        internals: Any = self.executor
        self._processes = internals._processes
        self._ends = (lifeline, held, log, internals._result_queue._writer)
        # Left to the collector, the executor's own clean-up races with that at exit.
        weakref.finalize(self, self.executor.shutdown, cancel_futures=True)
        with process.interrupt_held():
            threading.Thread(target=_relay, args=(heard,), daemon=True).start()
            for _ in range(count if context.get_start_method() == "spawn" else 0):
                self.executor.submit(process.warm_up)

    def as_finished(self, futures: Iterable[Future[R]]) -> Iterator[Future[R]]:
        waiting = set(futures)
        while waiting:
            finished, waiting = wait(waiting, _POLL_SECONDS, FIRST_COMPLETED)
            yield from finished
            if not finished and connection.wait([each.sentinel for each in list(self._processes.values())], 0):
                raise BrokenExecutor("a process has died")

    def dismiss(self) -> None:
        """Without waiting for the work in hand."""
        for end in self._ends:
            end.close()


def _fork_server() -> BaseContext | None:
    """It loads the models once for all the workers. macOS's libraries do not bear a fork, and Windows has none."""
    if sys.platform != "linux":
        return None
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["hedgedesk.desk.preload"])
    resource_tracker.ensure_running()  # which would let interrupts through again if it started inside
    try:
        with process.interrupt_held():
            forkserver.ensure_running()
    except OSError:  # its socket needs a temporary folder with a short path
        return None
    return context


def _relay(heard: connection.Connection) -> None:
    """The workers' notices of compiling go to this process's log, and so to its terminal."""
    with heard, suppress(EOFError, OSError):
        while record := heard.recv():
            if (log := logging.getLogger(record.name)).isEnabledFor(record.levelno):
                log.handle(record)
