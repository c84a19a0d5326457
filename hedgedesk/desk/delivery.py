"""What one series' source has brought, and what that changes in the store."""

import json
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from hedgedesk.desk import additions, corrections, rescaled
from hedgedesk.desk.offer import (
    Offer,
    doubts,
    is_adjusted,
    read_events,
    read_offer,
    require_one_product,
    same_marks,
)
from hedgedesk.desk.series import Series
from hedgedesk.desk.sources import Part, Sources
from hedgedesk.errors import InputError
from hedgedesk.market.quotes import Quotes, as_quotes, as_table, joined, later_quotes, repriced
from hedgedesk.market.rescaling import rescaling_of
from hedgedesk.store import prices as store
from hedgedesk.store.database import Transaction
from hedgedesk.store.loading import Update
from hedgedesk.store.records import digest
from hedgedesk.version import __version__


@dataclass(frozen=True, slots=True, kw_only=True)
class Ingested:
    series: str
    added: int = 0
    revised: int = 0
    notices: tuple[str, ...] = ()
    error: str | None = None  # why the source could not be read


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where a load's prices are from, and what they are."""

    place: list[str | None]
    holds: list[str]
    scale: float
    marks: dict[str, str]

    @classmethod
    def of(cls, load: store.Load) -> Self:
        return cls(**json.loads(load.origin))

    def continues(self, former: Self) -> bool:
        return (self.place, self.holds) == (former.place, former.holds)


@dataclass(frozen=True, slots=True)
class Delivery:
    """What a source has brought that may be new."""

    load: store.Load
    origin: Origin
    offer: Offer
    events: pd.DataFrame | None
    stored: Quotes  # what it is to be set beside


@dataclass(frozen=True, slots=True)
class _Changes:
    """What an offer does to the stored quotes."""

    quotes: Quotes  # a missing price withdraws the stored one
    added: int
    revised: int = 0
    replaces: bool = False  # it is another series
    notices: tuple[str, ...] = ()
    adjustment: pd.DataFrame | None = None  # the event that makes up for a rescaled history


def fingerprints_of(series: Series, sources: Sources) -> list[str]:
    """Of the settings with the first document, with the first two, and so on."""
    parts, event_parts = sources.of_prices(series), sources.of_events(series)
    keys = {"source", "query", "kind", "unit", "distribution_column", "split_column", "events_source"}
    keys |= {"product", "scale", "splits"}
    settings = json.dumps(
        [series.model_dump(mode="json", include=keys), repr(series.reading), series.multiplier is None]
    )
    rest = digest(settings, __version__, *(part.running_digest for part in event_parts[-1:]))
    return [f"{rest} {part.running_digest}" for part in parts]


def read_delivery(
    name: str, series: Series, sources: Sources, fingerprints: list[str], last: store.Load | None, stored: Quotes
) -> Delivery:
    parts, event_parts = sources.of_prices(series), sources.of_events(series)
    require_one_product(series, parts)
    gained = _gained(series, parts, fingerprints, last, stored) if last and not event_parts else None
    offer = gained or read_offer(series, parts)
    events, event_notes = read_events(series, event_parts) if event_parts else (None, [])
    notes = [*(last.file_notes if last and gained else ()), *offer.notes, *event_notes, *doubts(series, offer)]
    origin = _origin(series, offer, last)
    load = store.Load(
        series=name,
        origin=json.dumps(vars(origin)),
        digest=fingerprints[-1],
        file_notes=tuple(dict.fromkeys(map(sources.secrets.hide, notes))),
        line_ended=not any(file.layout.table.grid.open_ended for file in offer.files.values()),
    )
    return Delivery(load, origin, offer, events, stored)


def _gained(
    series: Series, parts: list[Part], fingerprints: list[str], last: store.Load, stored: Quotes
) -> Offer | None:
    """What the source has gained since the `last` load, if that is all that has changed."""
    if last.digest in fingerprints:
        return additions.new_files(series, parts[fingerprints.index(last.digest) + 1 :], stored)
    settings, _, running_digest = last.digest.partition(" ")
    if not fingerprints[-1].startswith(settings):
        return None
    return additions.new_lines(series, parts[-1], running_digest, stored)


def judge_delivery(
    connection: Transaction, series: Series, delivery: Delivery, last: store.Load | None, latest: date
) -> tuple[Ingested, Update | None]:
    """What it changes, and the update that will store that. Dates after `latest` are in the future."""
    load, offer, events, name = delivery.load, delivery.offer, delivery.events, delivery.load.series
    stored = delivery.stored
    if last and last.digest == load.digest:  # another run got here first
        return Ingested(series=name), None
    former = Origin.of(last) if last else delivery.origin
    continues = delivery.origin.continues(former)
    if last and continues and not load.line_ended and not series.trust_last_line:
        _require_whole_lines(offer, stored, last)
        load = replace(load, line_ended=last.line_ended)
    if continues and (later := later_quotes(stored, offer.quotes)) is not None:  # the usual day
        changes = _Changes(later, len(later))
    else:
        changes = _changes(connection, series, delivery, former)
    dates = offer.quotes["date"]  # that the source answers for
    if not changes.replaces and len(gone := corrections.retracted(stored, offer.quotes, latest)):
        changes = replace(changes, quotes=joined(changes.quotes, repriced(gone, np.full(len(gone), np.nan))))
        dates = np.concatenate([dates, gone["date"]])
    notices = [note for note in load.file_notes if not last or note not in last.file_notes] + list(changes.notices)
    notices += corrections.describe_future(changes.quotes, latest)
    if events is not None or changes.replaces:
        events = corrections.changed_events(
            store.read_events(connection, name), events, series, dates, changes.replaces
        )
        notices += [] if changes.replaces else corrections.describe_events(events)
    if changes.adjustment is not None:
        events = pd.concat([events, changes.adjustment])
    return (
        Ingested(series=name, added=changes.added, revised=changes.revised, notices=tuple(notices)),
        Update(load=load, stored=stored, changed=changes.quotes, events=events, notices=tuple(notices)),
    )


def _changes(connection: Transaction, series: Series, delivery: Delivery, former: Origin) -> _Changes:
    offer, origin = delivery.offer, delivery.origin
    both = corrections.side_by_side(as_table(delivery.stored), as_table(offer.quotes), "contract")
    before, offered = both["price_stored"].to_numpy(), both["price"].to_numpy()
    changed = ~np.isnan(offered) & (offered != before)
    added, revised = changed & np.isnan(before), changed & ~np.isnan(before)
    # Returns in another `unit` are meant to differ.
    comparable = origin.holds == former.holds if series.kind == "price" else origin.continues(former)
    rescaling = rescaling_of(before, offered) if comparable and revised.any() else None
    if rescaling and rescaling.is_large:
        raise InputError(rescaled.refusal(series, rescaling))
    notices, adjustment = [], None
    if replaces := _is_another_series(both, former, origin):
        changed |= np.isnan(offered)
        notices.append(f"{series.source} disagrees with the series' former source, and replaces all its prices.")
    elif revised.any():
        notices.append(corrections.describe_revisions(both[revised], series))
        notices += corrections.describe_splice(both) if series.kind == "price" else []
    if rescaling and not replaces and series.kind == "price" and series.multiplier is None:
        if reinvested := origin.continues(former) and is_adjusted(next(reversed(offer.files.values())).layout):
            adjustment = rescaled.adjustment(both, rescaling, store.read_events(connection, delivery.load.series))
        notices.append(rescaled.describe(rescaling, reinvested=reinvested))
    return _Changes(as_quotes(both[changed]), int(added.sum()), int(revised.sum()), replaces, (*notices,), adjustment)


def _origin(series: Series, offer: Offer, last: store.Load | None) -> Origin:
    """Under the same settings, the files must go on calling the series what they did."""
    origin = Origin(
        place=[series.source, series.query, series.sheet, series.column, series.unit],
        holds=[series.kind, "by contract" if offer.quotes["contract"][0] else "one price a date"],
        scale=series.scale,
        marks=offer.marks,
    )
    if last and origin.continues(former := Origin.of(last)) and origin.scale == former.scale:
        return replace(origin, marks=same_marks(former.marks, origin.marks, next(reversed(offer.files))))
    return origin


def _require_whole_lines(offer: Offer, stored: Quotes, last: store.Load) -> None:
    """Refuse a last line with no line break if this source used to have one, or if it is a stored price cut short."""

    def price_among(quotes: Quotes, wanted: np.void) -> float:
        found = quotes[(quotes["date"] == wanted["date"]) & (quotes["contract"] == wanted["contract"])]
        return float(found["price"][0]) if len(found) else np.nan

    for name, file in offer.files.items():
        for end in file.loose_end:
            before, price, offered = price_among(stored, end), end["price"], price_among(offer.quotes, end)
            if before != price == offered and (last.line_ended or f"{before:.15g}".startswith(f"{price:.15g}")):
                raise InputError(
                    f"{name}: the last line has no line break, so {price:.10g} on {end['date']} may be cut short. "
                    "Run again when the file is complete, end the line, or set trust_last_line = true."
                )


def _is_another_series(both: pd.DataFrame, former: Origin, origin: Origin) -> bool:
    """Whether a new source holds other things, or mostly disagrees on shared dates, and so must not be spliced on."""
    if origin.continues(former):
        return False
    if origin.holds != former.holds:
        return True
    stored, offered = (both.loc[both[column].notna(), "date"] for column in ("price_stored", "price"))
    shared = both[both["date"].isin(stored) & both["date"].isin(offered) & both["price"].notna()]
    agrees = (shared["price"] - shared["price_stored"]).abs() <= 1e-3 * shared["price"].abs()
    return bool(len(shared) and agrees.groupby(shared["date"]).any().mean() < 0.5)
