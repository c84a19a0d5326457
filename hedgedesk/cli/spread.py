"""Where a back-test's models run, and what the terminal shows of that."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hedgedesk.cli.printing import complain
from hedgedesk.cli.progress import progress_bar
from hedgedesk.errors import InputError

if TYPE_CHECKING:
    from hedgedesk.desk.config import Config
    from hedgedesk.models.jobs import Runner


@contextmanager
def spread_over(config: "Config") -> Iterator["Runner"]:
    """Over its `workers` or its cluster, with a progress bar."""
    with progress_bar() as progress:
        from hedgedesk.desk.spread import Spread
        from hedgedesk.desk.workers import Workers

        yield Spread(workers := Workers(config, forked=True), progress)
    if workers.trouble:
        complain(f"Warning: {workers.trouble}")


def any_config(path: Path) -> "Config":
    """For a command that needs no desk, but uses the workers of one that is at hand."""
    from hedgedesk.desk.config import Config
    from hedgedesk.desk.config_file import read_config

    try:
        return read_config(path, use_environment=False) if path.exists() else Config()
    except InputError as error:
        complain(f"Warning: the work is done on this machine, as the config cannot be used. {error}")
        return Config()
