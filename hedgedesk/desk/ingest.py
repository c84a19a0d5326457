"""Sources into the store. A source can add and correct prices; one that is short or unreadable loses none."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from hedgedesk.desk.delivery import Delivery, Ingested, Origin, fingerprints_of, judge_delivery, read_delivery
from hedgedesk.desk.offer import wrong_product
from hedgedesk.desk.prices import Barred
from hedgedesk.desk.series import Series
from hedgedesk.desk.sources import Sources
from hedgedesk.errors import InputError
from hedgedesk.store import prices as store
from hedgedesk.store.database import Database, StoreError
from hedgedesk.store.loading import add_loads

Keep = Callable[[dict[str, store.Loaded]], None]

# To a transaction. A commit is slow, but other writers must not wait long.
_MOST_SERIES, _MOST_ROWS = 250, 100_000


def ingest(
    database: Database,
    series: dict[str, Series],
    folder: Path,
    clock: Callable[[], datetime],
    *,
    latest: date = date.max,
    keep: Keep = lambda committed: None,
) -> list[Ingested]:
    """Dates after `latest` are in the future. `keep` is given the quotes of each load that has been committed."""
    by_source = defaultdict(list)
    for name, settings in series.items():
        by_source[settings.source, settings.query].append(name)
    loading = _Loading(database, series, Sources(folder), clock, latest, keep)
    for names in by_source.values():
        loading.read(names)
    loading.write()
    return list(loading.results.values())


class _Loading:
    """One round over the sources. What has been read waits until it is worth a transaction."""

    def __init__(
        self,
        database: Database,
        series: dict[str, Series],
        sources: Sources,
        clock: Callable[[], datetime],
        latest: date,
        keep: Keep,
    ) -> None:
        self._database, self._series, self._sources, self._clock = database, series, sources, clock
        self._latest, self._keep = latest, keep
        with database.reading() as connection:
            self._last, self._seen = store.last_loads(connection, series), store.last_load_id(connection)
        self._overtaken: set[str] = set()  # the series that another process has loaded meanwhile
        self._waiting: dict[str, Delivery] = {}
        self._rows = 0  # that were parsed for those
        self.results = {name: Ingested(series=name) for name in series}

    def read(self, names: list[str]) -> None:
        """The series of one source."""
        series, sources, changed = self._series, self._sources, {}
        for name in names:
            with self._alone(name):
                fingerprints = fingerprints_of(series[name], sources)
                if name not in self._last or self._last[name].digest != fingerprints[-1]:
                    changed[name] = fingerprints
        if changed:
            with self._database.reading() as connection:
                stored = store.read_quotes(connection, changed)
        for name, fingerprints in changed.items():
            with self._alone(name):
                delivery = read_delivery(
                    name, series[name], sources, fingerprints, self._last.get(name), stored.pop(name)
                )
                self._waiting[name] = delivery
                self._rows += sum(len(file.layout.table.grid.rows) for file in delivery.offer.files.values())
            if len(self._waiting) >= _MOST_SERIES or self._rows >= _MOST_ROWS:
                self.write()
        sources.forget()  # so that memory holds one large source at a time

    def write(self) -> None:
        if not self._waiting:
            return
        with self._database.writing() as connection:
            others = store.loaded_since(connection, self._seen)
            self._overtaken.update(others)
            self._last |= store.last_loads(connection, others)
            updates = []
            for name, delivery in self._waiting.items():
                stored = store.read_quotes(connection, [name])[name] if name in self._overtaken else delivery.stored
                with self._alone(name):
                    series, last = self._series[name], self._last.get(name)
                    self.results[name], update = judge_delivery(
                        connection, series, replace(delivery, stored=stored), last, self._latest
                    )
                    updates += [update] if update else []
            committed = add_loads(connection, updates, self._clock())
            self._seen = store.last_load_id(connection)
        self._keep(committed)
        self._waiting, self._rows = {}, 0

    @contextmanager
    def _alone(self, name: str) -> Iterator[None]:
        """One series' fault spoils no other."""
        try:
            yield
        except StoreError:
            raise
        except InputError as error:
            message, last = self._sources.secrets.hide(str(error)), self._last.get(name)
            if last and wrong_product(self._series[name], Origin.of(last).marks.get("product")):
                message = Barred(message)
            self.results[name] = Ingested(series=name, error=message)
