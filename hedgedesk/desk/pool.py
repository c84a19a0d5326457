"""Worker processes. None is forked from the desk's own, which would copy the locks of the service's threads."""

import multiprocessing
import sys
import weakref
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from multiprocessing import forkserver, resource_tracker
from multiprocessing.context import BaseContext

from hedgedesk.desk import process

POOL_FAILURES = (BrokenExecutor, OSError, EOFError)  # the last is of a fork server that has died


class Pool:
    """Its processes load the models at once, while the caller gets their work ready."""

    def __init__(self, count: int, *, forked: bool) -> None:
        context = (_fork_server() if forked else None) or multiprocessing.get_context("spawn")
        self._lifeline = context.Pipe(duplex=False)  # the processes end when it is closed
        self.executor = ProcessPoolExecutor(count, context, process.become_worker, self._lifeline[:1])
        # Left to the collector, the executor's own clean-up races with that at exit.
        weakref.finalize(self, self.executor.shutdown, cancel_futures=True)
        if context.get_start_method() == "spawn":
            with process.interrupt_held():
                for _ in range(count):
                    self.executor.submit(process.warm_up)

    def dismiss(self) -> None:
        """Without waiting for the work in hand."""
        for end in self._lifeline:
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
