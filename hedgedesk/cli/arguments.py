"""What the commands share: their common options, and the config that `--config` names."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from hedgedesk.desk.config import Config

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
