"""Signs of life on a terminal during long work. They go to standard error, and vanish when it is done."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    SpinnerColumn,
    Task,
    TextColumn,
    TimeElapsedColumn,
)
from rich.text import Text

from hedgedesk.desk.process import COMPILER_LOG


class _Compiling(logging.Handler, ProgressColumn):
    """A column that holds the compiler's notice for as long as it is at work, here or in a worker."""

    def __init__(self, console: Console) -> None:
        logging.Handler.__init__(self)
        ProgressColumn.__init__(self)
        self._console = console
        self._notices: dict[int | None, str] = {}  # by process

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self._console.print(record.getMessage(), style="yellow", soft_wrap=True)
        else:
            self._notices[record.process] = record.getMessage() if getattr(record, "compiling", False) else ""

    def render(self, task: Task) -> Text:
        return Text(max(self._notices.copy().values(), default=""), style="dim")


@contextmanager
def _shown(*columns: ProgressColumn) -> Iterator[Progress]:
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    compiling, level = _Compiling(console), COMPILER_LOG.level
    COMPILER_LOG.addHandler(compiling)
    COMPILER_LOG.setLevel(logging.INFO)
    try:
        with Progress(
            *columns, compiling, console=console, transient=True, disable=not console.is_terminal
        ) as progress:
            yield progress
    finally:
        COMPILER_LOG.removeHandler(compiling)
        COMPILER_LOG.setLevel(level)


def _description() -> TextColumn:
    return TextColumn("{task.description}", markup=False)


@contextmanager
def working(what: str) -> Iterator[None]:
    with _shown(SpinnerColumn(), _description()) as progress:
        progress.add_task(what, total=None)
        yield


@contextmanager
def progress_bar(at_first: str = "Starting") -> Iterator[Callable[[str, int, int], None]]:
    """Yields a function to be told what is at work, the steps done, and the steps in all."""
    with _shown(_description(), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()) as progress:
        bar = progress.add_task(at_first, total=None)
        yield lambda what, done, total: progress.update(bar, description=what, completed=done, total=total)
