"""The daily report: one HTML file that needs nothing else."""

import uuid
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from hedgedesk.errors import InputError
from hedgedesk.report import tables
from hedgedesk.store.views import Day


def render(day: Day) -> str:
    makers = (tables.positions, tables.risk, tables.signals, tables.profit_and_loss, tables.members, tables.fits)
    return _template().render(
        day=day, alerts=tables.alerts(day), orders=tables.orders(day), details=[make(day) for make in makers]
    )


def report_path(day: Day, folder: Path) -> Path:
    return folder / f"{day.as_of}.html"


def write_report(day: Day, folder: Path) -> Path:
    path = report_path(day, folder)
    # A reader sees the old report or the new one, never half of either.
    draft = folder / f".{uuid.uuid4().hex}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_text(render(day), encoding="utf-8")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Check `reports` in the config, then run `hedgedesk report`."
        ) from None
    return path


@cache
def _template() -> Template:
    loader = PackageLoader("hedgedesk.report", ".")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template("page.html")
