"""A desk of one series, `nav`, that loads prices and fits nothing."""

from datetime import date

from hedgedesk.desk.config_file import read_config
from hedgedesk.desk.run import Desk, system_clock

HOLDING = '[holdings.fund]\nseries = "nav"\nvalue = 1000\n'


def configure(desk, keys, entries=HOLDING):
    desk.configure(f"{entries}[series.nav]\n{keys}\n")


def put(desk, name, *lines, header="date,price", end="\n"):
    path = desk.folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([header, *lines]) + end)
    return path


def load(desk, as_of=date(2030, 1, 1), clock=system_clock):
    """What loading `nav` did, and the prices after it."""
    with desk.database() as database:
        opened = Desk(read_config(desk.path), desk.folder, database, clock)
        return opened.ingest()[-1], opened.prices(as_of)


def figures(desk):
    result, prices = load(desk)
    assert result.error is None
    return prices.history("nav").quotes["price"].tolist()
