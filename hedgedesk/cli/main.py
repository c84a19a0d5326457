"""The `hedgedesk` command. Heavy imports wait inside the commands, so that `--help` is quick."""

import io
import shlex
import shutil
import sys
from dataclasses import asdict
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hedgedesk.cli import backtest, db, entries, fit, prices
from hedgedesk.cli.arguments import (
    DEGRADED,
    NOTHING_PUBLISHED,
    AsOf,
    Json,
    config_of,
    database_of,
    date_option,
    open_desk,
)
from hedgedesk.cli.printing import complain, print_day, print_json, print_standing, say
from hedgedesk.cli.progress import progress_bar
from hedgedesk.desk.process import tune_for_one_run
from hedgedesk.errors import InputError, listing
from hedgedesk.version import __version__

if TYPE_CHECKING:
    from hedgedesk.desk.run import Desk, Outcome
    from hedgedesk.store.database import Database
    from hedgedesk.store.views import Day

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"hedgedesk {__version__}")
        raise typer.Exit


@app.callback()
def options(
    context: typer.Context,
    config: Annotated[Path, typer.Option(metavar="FILE", help="The desk's settings.")] = Path("desk.toml"),
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Hedge positions, VaR and timing signals from price files.

    Exit status: 0 done; 1 published, with rows that are not ok; 2 nothing could be published.
    """
    context.obj = config


@app.command()
def demo(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("demo"), as_json: Json = False) -> None:
    """Write the sample desk to DIR and run it into March 2020."""
    from hedgedesk.desk.config_file import read_config
    from hedgedesk.desk.starter import DEMO_FROM, DEMO_TO, write_sample

    path = write_sample(folder)
    # HEDGEDESK_DATABASE may name a real desk's database, which the sample must never enter.
    with open_desk(read_config(path, use_environment=False), path) as desk:
        outcome, faults = _replay(desk, DEMO_FROM, DEMO_TO)
    command = shlex.join(["hedgedesk" if shutil.which("hedgedesk") else sys.argv[0], "--config", str(path)])
    hint = (
        "\n\nThe sample runs on to 2020-05-19, through the negative oil price of 2020-04-20. Next:\n"
        f"  {command} run --as-of 2020-03-17\n  {command} replay --from 2020-03-18 --to 2020-04-20"
    )
    _finish(outcome, as_json, faults, hint)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path()) -> None:
    """Write a commented desk.toml to DIR."""
    from hedgedesk.desk.starter import write_template

    path = write_template(folder)
    say(f"Wrote {path}. Point its series at your price files, then:")
    say(f"  {shlex.join(['hedgedesk', '--config', str(path), 'run'])}")


@app.command()
def run(context: typer.Context, as_of: AsOf = None, as_json: Json = False) -> None:
    """Load prices, refit what is due, publish one date and write its report."""
    tune_for_one_run()
    with open_desk(config_of(context), context.obj, to_run=True) as desk, progress_bar("Running") as progress:
        desk.progress = partial(progress, "Running")
        outcome = desk.run(as_of)
        faults = _send(desk, context, outcome)
    _finish(outcome, as_json, faults)


@app.command()
def replay(
    context: typer.Context,
    first: Annotated[date, date_option("--from", "The first date.")],
    last: Annotated[date, date_option("--to", "The last date.")],
    as_json: Json = False,
) -> None:
    """Run each date that has a price, in turn."""
    with open_desk(config_of(context), context.obj, to_run=True) as desk:
        outcome, faults = _replay(desk, first, last)
    _finish(outcome, as_json, faults)


@app.command()
def refit(
    context: typer.Context,
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Default: every entry.")] = None,
    as_of: AsOf = None,
    reason: Annotated[str | None, typer.Option(help="Why, for the record.")] = None,
    as_json: Json = False,
) -> None:
    """Refit now, then publish. A refitted hedge is resized."""
    tune_for_one_run()
    with open_desk(config_of(context), context.obj, to_run=True) as desk, progress_bar("Refitting") as progress:
        desk.progress = partial(progress, "Refitting")
        outcome = desk.refit(names or [], as_of, reason)
        faults = _send(desk, context, outcome)
    _finish(outcome, as_json, faults)


@app.command()
def report(
    context: typer.Context,
    as_of: Annotated[date | None, date_option("--as-of", "Default: the newest date published.")] = None,
    as_json: Json = False,
) -> None:
    """Write a published date's report and workbook again, from the database."""
    from hedgedesk.report.files import report_paths, write_report

    config = config_of(context)
    with database_of(config, context.obj) as database:
        day, folder = _published(database, as_of), context.obj.parent / config.reports
        write_report(database, day, folder)
    page, workbook = report_paths(day, folder)
    if as_json:
        print_json({"report": page, "workbook": workbook})
    else:
        say(f"Report: {page}\nWorkbook: {workbook}")


@app.command()
def status(context: typer.Context, as_json: Json = False) -> None:
    """Show what ran, what is stale and what is next."""
    from hedgedesk.desk.standing import read_standing

    config = config_of(context)
    with database_of(config, context.obj) as database:
        day, standing = _published(database, None), read_standing(config, database, datetime.now(UTC))
    if as_json:
        print_json(asdict(day) | asdict(standing) | {"overdue": standing.overdue})
    else:
        print_standing(day, standing)
    raise typer.Exit(0 if day.run["status"] == "ok" else DEGRADED)


@app.command()
def serve(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="Any address but loopback needs tokens.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
) -> None:
    """Run the desk on its schedule, and serve its pages and its HTTP API."""
    from hedgedesk.service.serve import serve

    serve(context.obj, host, port)


for commands in (prices, entries, backtest, fit):
    app.add_typer(commands.app)
app.add_typer(db.app, name="db")


def _published(database: "Database", as_of: date | None) -> "Day":
    from hedgedesk.store.views import read_day

    database.require_schema(create=False)
    with database.reading() as connection:
        return read_day(connection, as_of)


def _replay(desk: "Desk", first: date, last: date) -> tuple["Outcome", list[str]]:
    """The last date's outcome, and what was amiss on any date."""
    dates, degraded = desk.price_dates(first, last), []
    unwritten: dict[date, str] = {}
    with progress_bar() as progress:
        for done, day in enumerate(dates, start=1):
            outcome = desk.run(day)
            degraded += [] if outcome.day.run["status"] == "ok" else [day]
            unwritten |= {day: outcome.report_error} if outcome.report_error else {}
            progress(str(day), done, len(dates))
    faults = [f"Not all was ok on {listing(degraded, 5)}. The report of each date says why."] if degraded else []
    if unwritten:
        why = next(iter(unwritten.values()))
        faults.append(f"The runs are published, but the report failed for {listing(unwritten, 5)}. {why}")
    return outcome, faults


def _send(desk: "Desk", context: typer.Context, outcome: "Outcome") -> list[str]:
    """Send the alerts and the report. Returns what has failed since the run was published."""
    from hedgedesk.desk.mail import mail_report

    desk.notify(outcome.day)
    errors = [outcome.report_error]
    try:
        with database_of(desk.config, context.obj) as database:
            mail_report(database, desk.config.mail.urls, outcome.day)
    except InputError as error:
        errors.append(str(error))
    return [f"The run is published, but {error}" for error in errors if error]


def _finish(outcome: "Outcome", as_json: bool, faults: list[str], hint: str = "") -> None:
    if as_json:
        print_json(asdict(outcome.day) | {"changed": outcome.changed, "report": outcome.report})
    else:
        print_day(outcome.day)
        say("" if outcome.changed else "\nThese figures were already published, so nothing was added.")
        if outcome.report:
            say(f"Report: {outcome.report}{hint}")
    for fault in faults:
        complain(fault)
    raise typer.Exit(0 if outcome.sound and not faults else DEGRADED)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # whose encoding may lack a letter of an entry's name
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except InputError as error:
        complain(f"hedgedesk: {error}")
        sys.exit(NOTHING_PUBLISHED)
