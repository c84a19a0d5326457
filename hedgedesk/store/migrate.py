"""Alembic's migrations, run inside the caller's transaction."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

_PACKAGE = Path(__file__).parent.parent


def alembic_config(connection: Connection) -> Config:
    # A wheel carries the migrations inside the package. In a checkout they lie beside it.
    shipped = _PACKAGE / "_migrations"
    folder = shipped if shipped.is_dir() else _PACKAGE.parent / "migrations"
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def upgrade(connection: Connection) -> None:
    command.upgrade(alembic_config(connection), "head")
