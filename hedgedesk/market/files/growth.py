"""A text file that has only gained lines at its end, cut down to those and enough of the others to read them by."""

import hashlib
from dataclasses import dataclass

_FIRST_LINES = 20  # for the titles and headings
_LAST_LINES, _LAST_FOR_EACH_NEW = 15, 8  # a long table has many lines a day


@dataclass(frozen=True, slots=True)
class Growth:
    """Lines are numbered from 1, within `abridged`."""

    abridged: bytes
    cut_after: int
    new_after: int


def growth_of(data: bytes, digest: str, former_size: int, former_digest: str) -> Growth | None:
    """None unless `data` has that `digest` and is the former bytes and then whole lines, or if nothing would be cut."""
    hasher, new = hashlib.sha256(memoryview(data)[:former_size]), data[former_size:]
    if not (data.endswith(b"\n", 0, former_size) and new.endswith(b"\n")) or hasher.hexdigest() != former_digest:
        return None
    hasher.update(new)
    kept = max(_LAST_LINES, _LAST_FOR_EACH_NEW * new.count(b"\n"))
    cut_from, cut_to = 0, former_size
    for _ in range(_FIRST_LINES):
        cut_from = data.find(b"\n", cut_from) + 1 or len(data)
    for _ in range(kept):
        cut_to = data.rfind(b"\n", 0, max(cut_to - 1, 0)) + 1
    if hasher.hexdigest() != digest or cut_from >= cut_to:
        return None
    return Growth(data[:cut_from] + data[cut_to:], _FIRST_LINES, _FIRST_LINES + kept)
