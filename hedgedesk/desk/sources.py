"""From a series' `source` to its documents, each fetched, hashed and parsed once however many series read it."""

import hashlib
import json
import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from hedgedesk.desk.series import Series
from hedgedesk.errors import InputError
from hedgedesk.market.files import Document
from hedgedesk.market.files.cells import Grid
from hedgedesk.market.files.growth import Growth, growth_of
from hedgedesk.market.files.workbooks import cell_text
from hedgedesk.market.sources import web
from hedgedesk.market.sources.folder import file_digest, files_of, has_settled, size_of
from hedgedesk.market.sources.secrets import Secrets


@dataclass(frozen=True)
class Part:
    """One file, download or answer."""

    document: Document
    digest: bytes  # taken before a file is parsed: if it changes in between, the next run reads it again
    size: int
    place: str  # a digest of its name, and of the parts of its source before it
    path: Path | None = None
    _grown: dict[str, "tuple[Growth, Part] | None"] = field(default_factory=dict, init=False)

    @property
    def running_digest(self) -> str:
        """Of this part and those before it."""
        return f"{self.place} {self.size} {self.digest.hex()}"

    def grown_from(self, running_digest: str) -> "tuple[Growth, Part] | None":
        """Its growth and its abridged self, if it has only gained lines since it had that digest."""
        if running_digest not in self._grown:
            self._grown[running_digest] = self._growth(running_digest)
        return self._grown[running_digest]

    def _growth(self, running_digest: str) -> "tuple[Growth, Part] | None":
        place, size, digest = running_digest.split(" ")
        if place != self.place or int(size) >= self.size or not isinstance(data := self.document.load(), bytes):
            return None
        if not (growth := growth_of(data, self.digest.hex(), int(size), digest)):
            return None
        return growth, replace(self, document=Document(self.document.name, lambda: growth.abridged))

    def require_finished(self) -> None:
        if not self._has_settled:
            raise InputError(f"{self.path}: it is still being written. Run again when it is complete.")

    @cached_property
    def _has_settled(self) -> bool:
        return self.path is None or has_settled(self.path, self.digest)


class Sources:
    """For one round of loading. It remembers what it has fetched until told to `forget`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.secrets = Secrets(_from_environment)
        self._fetched: dict[str, list[Part] | InputError] = {}
        self._unreachable: dict[object, web.Unreachable] = {}

    def of_prices(self, series: Series) -> list[Part]:
        return self._parts(series.source, series.query, series)

    def of_events(self, series: Series) -> list[Part]:
        if not series.events_source:
            return self.of_prices(series) if series.event_columns else []
        return self._parts(series.events_source, None, series)

    def forget(self) -> None:
        self._fetched.clear()

    def _parts(self, source: str, query: str | None, series: Series) -> list[Part]:
        # The headers are for the server of `source` alone.
        same_server = source.split("/")[:3] == series.source.split("/")[:3]
        headers = series.headers if same_server else {}
        key = json.dumps([source, query, headers])
        if key not in self._fetched:
            try:
                self._fetched[key] = self._fetch(source, query, headers, series.timeout_seconds)
            except InputError as error:
                self._fetched[key] = InputError(f"{source}: {error}")
        if isinstance(parts := self._fetched[key], InputError):
            raise parts
        return parts

    def _fetch(self, source: str, query: str | None, headers: dict[str, str], seconds: float) -> list[Part]:
        address = self.secrets.fill(source)
        if query:
            from hedgedesk.store.outside import run_query  # `inspect` has no other need of SQLAlchemy

            rows = [list(map(cell_text, row)) for row in run_query(address, query, self._folder, seconds)]
            return [_held(source, Grid(rows=rows, lines=range(len(rows))), json.dumps(rows).encode())]
        if web.is_url(address):
            data = self._download(address, {name: self.secrets.fill(text) for name, text in headers.items()}, seconds)
            return [_held(source, data, data)]
        if "://" in address:
            raise InputError("it is not a path or an http or https address. For a database, add `query`.")
        parts, running = [], hashlib.sha256()
        for path in files_of(address, self._folder):
            digest = file_digest(path)
            running.update(os.fsencode(path.name))
            parts.append(Part(Document.at(path), digest, size_of(path), running.hexdigest(), path))
            running.update(digest)
        return parts

    def _download(self, url: str, headers: dict[str, str], seconds: float) -> bytes:
        server = url.split("/")[2]
        if server in self._unreachable:
            raise self._unreachable[server]
        try:
            return web.download(url, headers, seconds, self.secrets.hide)
        except web.Unreachable as error:
            self._unreachable[server] = error
            raise


def _held(name: str, content: bytes | Grid, data: bytes) -> Part:
    return Part(Document(name, lambda: content), hashlib.sha256(data).digest(), len(data), "")


def _from_environment(name: str) -> str:
    from hedgedesk.desk.config_file import secret  # which imports the models

    return secret(name)
