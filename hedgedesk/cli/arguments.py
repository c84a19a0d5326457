"""What the commands share: their common options, and the config that `--config` names."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hedgedesk.cli.progress import working

if TYPE_CHECKING:
    from hedgedesk.desk.config import Config
    from hedgedesk.desk.run import Desk
    from hedgedesk.store.database import Database

# Exit statuses
DEGRADED, NOTHING_PUBLISHED = 1, 2


def _parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as 2020-03-16.") from None


def date_option(flag: str, meaning: str) -> Any:
    return typer.Option(flag, parser=_parse_date, metavar="DATE", help=meaning)


AsOf = Annotated[date | None, date_option("--as-of", "The date to publish. Default: that of the newest price.")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def config_of(context: typer.Context) -> "Config":
    from hedgedesk.desk.config_file import read_config

    return read_config(context.obj)


def database_of(config: "Config", path: Path) -> "Database":
    from hedgedesk.store.database import Database

    return Database(config.database, path.parent)


@contextmanager
def open_desk(config: "Config", path: Path, *, to_run: bool = False) -> Iterator["Desk"]:
    """The desk, with its price files loaded. For a run, its workers start meanwhile."""
    from hedgedesk.desk.workers import Workers

    workers = Workers(config, forked=True)
    if to_run:
        workers.expect(len(config.entries))
    from hedgedesk.desk.run import Desk

    with database_of(config, path) as database:
        desk = Desk(config, path.parent, database, workers=workers)
        with working("Loading prices"):
            desk.ingest()
        yield desk
