"""`hedgedesk db`: upgrading, backing up and restoring the database."""

from pathlib import Path
from typing import Annotated

import typer

from hedgedesk.cli.arguments import config_of, database_of
from hedgedesk.cli.printing import say

app = typer.Typer(no_args_is_help=True, help="Upgrade, back up or restore the database.")


@app.command()
def upgrade(context: typer.Context) -> None:
    """Bring the database to this version's format. SQLite is backed up first."""
    from hedgedesk.store import backup

    with database_of(config_of(context), context.obj) as database:
        before, copy = backup.upgrade(database)
        now = database.revision()
    say(f"{database} {'already has' if before == now else 'now has'} format {now}.")
    if copy:
        say(f"Format {before} is backed up in {copy}.")


@app.command()
def backup(
    context: typer.Context,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Default: a new one in backups/.")] = None,
) -> None:
    """Write a consistent copy of the database. The service may keep running."""
    from hedgedesk.store import backup

    with database_of(config_of(context), context.obj) as database:
        target = file or context.obj.parent / "backups"
        if not file or file.is_dir():
            target /= backup.backup_name(database)
        backup.backup(database, target)
    say(f"Backup: {target}")


@app.command()
def restore(context: typer.Context, file: Annotated[Path, typer.Argument(metavar="FILE")]) -> None:
    """Load a backup into the configured database, which must be new or empty."""
    from hedgedesk.store import backup

    with database_of(config_of(context), context.obj) as database:
        backup.restore(database, file)
    say(f"Restored {file} into {database}.")
