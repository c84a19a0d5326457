"""A date's page and workbook as files."""

import logging
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from pathlib import Path

from hedgedesk.errors import InputError
from hedgedesk.report.edition import Edition, read_edition
from hedgedesk.report.page import render
from hedgedesk.report.workbook import render_workbook
from hedgedesk.store.database import Database
from hedgedesk.store.views import Day

log = logging.getLogger(__name__)

Maker = Callable[[Edition], bytes]
# Takes on the making of a file, perhaps in another process. What it yields waits for the content.
Aside = Callable[[Maker, Edition], AbstractContextManager[Callable[[], bytes]]]


def _here(make: Maker, edition: Edition) -> AbstractContextManager[Callable[[], bytes]]:
    return nullcontext(partial(make, edition))


def report_paths(day: Day, folder: Path) -> tuple[Path, Path]:
    """Of the page and the workbook."""
    return folder / f"{day.as_of}.html", folder / f"{day.as_of}.xlsx"


def write_report(database: Database, day: Day, folder: Path, aside: Aside = _here) -> Path:
    """Returns the page's path. Whatever goes wrong is an InputError, and one file's failure spares the other."""
    page, workbook = report_paths(day, folder)
    with _explained(page):
        edition = read_edition(database, day)
    faults = []
    with aside(_page, edition) as make_page:  # the quicker of the two, which makes up for its journey
        makers: dict[Path, Callable[[], bytes]] = {workbook: partial(render_workbook, edition), page: make_page}
        for path, make in makers.items():
            try:
                with _explained(path):
                    _replace(path, make())
            except InputError as error:
                faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    return page


def _page(edition: Edition) -> bytes:
    return render(edition).encode()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if isinstance(error, OSError):
            why = (
                f"{error.strerror}. Close it if it is open, check `reports` in the config, and run `hedgedesk report`."
            )
        elif isinstance(error, InputError):
            why = str(error)
        else:
            log.info("a report failed", exc_info=True)
            why = f"hedgedesk itself failed ({type(error).__name__}: {error}). Please report this."
        outdated = " The file that is there may be from an earlier run." if os.path.isfile(path) else ""  # noqa: PTH113
        raise InputError(f"{path} cannot be written: {why}{outdated}") from error


def _replace(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, never half of either."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
