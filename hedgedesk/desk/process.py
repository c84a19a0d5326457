"""The settings of a process that is all hedgedesk's own: a command, or a worker. The library leaves them alone."""

import atexit
import gc
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

COMPILER_LOG = logging.getLogger("hedgedesk.models.compiler")  # by name, as importing its module would load numba

_BETWEEN_COLLECTIONS = 20_000  # new objects. At Python's 700, a large book's run spends a tenth of its time on them.
_IN_ONE_RUN = 500_000  # about as many as a large book's run makes, nearly all of which it keeps
_LARGEST_REUSED = 30 * 2**20  # bytes
_SECONDS_TO_STOP = 5
_NICENESS = 5  # of a worker. What the parent does meanwhile holds up the run, or answers a reader.


def tune() -> None:
    """Call it before NumPy is imported, whose threads would otherwise start, only to be limited to one."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ["PYTHONSAFEPATH"] = "1"  # or a worker would take a signal.py in the working folder for Python's own
    # Or the fork server might load another copy of hedgedesk. Under `python -m` the first is the working folder.
    skipped = 0 if Path(sys.path[0]) == Path(__file__).parents[2] else 1
    os.environ["PYTHONPATH"] = os.pathsep.join(sys.path[skipped:])
    gc.set_threshold(_BETWEEN_COLLECTIONS)
    bytes(_LARGEST_REUSED)  # once it has freed so large a block, glibc reuses smaller ones in place of mapping new ones


def tune_for_one_run() -> None:
    """Put off collecting garbage. Not for a replay or the service, where failed fits' tracebacks would pile up."""
    gc.set_threshold(_IN_ONE_RUN)


def stop_in_good_order() -> None:
    """On Ctrl-C or `kill`, roll back and dismiss the workers. Pressing again must not cut that short."""
    deaf_until = 0.0

    def stop(number: int, frame: object) -> None:
        nonlocal deaf_until
        if time.monotonic() < deaf_until:
            return
        deaf_until = time.monotonic() + _SECONDS_TO_STOP
        os.write(2, b"\nhedgedesk: stopping. Nothing is left half-written.\n")
        raise SystemExit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:  # as a shell has it for a job in the background
            signal.signal(number, stop)


@contextmanager
def interrupt_held() -> Iterator[None]:
    """A process that is started inside is deaf to Ctrl-C from its first instant. `kill` waits until it has started."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _ToParent(logging.Handler):
    def __init__(self, log: "Connection") -> None:
        super().__init__()
        self._log = log

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            self._log.send(record)  # in one piece, as it is short


def become_worker(lifeline: "Connection", log: "Connection") -> None:
    """The parent answers an interrupt. A worker ends when the parent closes the pipe, or is killed outright."""

    def wait() -> None:
        with suppress(EOFError):
            lifeline.recv()
        os._exit(1)

    tune()
    COMPILER_LOG.addHandler(_ToParent(log))
    COMPILER_LOG.setLevel(logging.INFO)
    atexit.register(os._exit, 0)  # it has nothing to save, and the parent waits for it
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
    threading.Thread(target=wait, daemon=True).start()


def warm_up() -> None:
    """The seconds of loading that come before a worker's first job."""
    import hedgedesk.desk.run  # noqa: F401
    from hedgedesk.models import catalogue, compiler

    for family in {model.family for model in catalogue.MODELS.values()}:
        family.load()
    compiler.warm_up()
    one_blas_thread()


@cache
def one_blas_thread() -> None:
    """More would fight the other workers for the cores, and make last digits depend on their number."""
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
