"""Where the table lies in a grid: its dates, its headings and its first row."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from string import digits
from typing import Any, TypeVar

from hedgedesk.market.files import words
from hedgedesk.market.files.cells import SAMPLE_ROWS, Grid
from hedgedesk.market.files.dates import DateTest, is_count, is_month, is_spelt
from hedgedesk.market.files.numbers import are_plain, is_blank, is_fault, is_number

T = TypeVar("T")

_HEADER_ROWS = 15
_FIGURE = re.compile(r"[-+]?\d[\d.,'/ -]*[%*a-zA-Z]?")
BEGINS_LIKE_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]|\d{4}-\d")


@dataclass(frozen=True, slots=True, kw_only=True)
class Column:
    index: int
    heading: str  # in the main header row
    name: str  # unique where the file allows: the heading, with those around it if need be
    labels: tuple[str, ...]  # from every header row
    holds: str  # mostly "numbers", "text" or "nothing"

    def is_twin(self, other: "Column") -> bool:
        """Whether the headings differ at most by a number, as those of tables side by side do: Date, Date.1."""
        return words.key(self.heading).rstrip(digits) == words.key(other.heading).rstrip(digits)


@dataclass(frozen=True, slots=True, kw_only=True)
class Table:
    grid: Grid
    header: int | None  # the main header row
    start: int  # the first row of the body
    single: bool  # it has at most one row of figures, as a cover sheet may
    dates: tuple[Column, ...]  # several if equally likely
    columns: tuple[Column, ...]  # all the others
    _latest: dict[str, tuple[object, Any]] = field(default_factory=dict, compare=False, repr=False)

    def recall(self, step: str, inputs: object, work: Callable[[], T]) -> T:
        """The result of `work`, unless this `step` last had the same `inputs`. A table may serve 1,000 series."""
        if step not in self._latest or self._latest[step][0] != inputs:
            self._latest[step] = inputs, work()
        return self._latest[step][1]

    def texts(self, column: Column) -> list[str]:
        """The cells from the first row of the body to the end of the grid."""
        return self.grid.column(column.index, range(self.start, len(self.grid.rows))).texts


def find_table(grid: Grid, is_date: DateTest, *, declared: bool = False) -> Table | None:
    """The table around the likeliest column of dates, if the grid has one with figures beside it.

    If their spelling is `declared`, dates that look like counts need no heading.
    """
    dated = _date_columns(grid, is_date, declared)
    tops: dict[int, tuple[int, int | None] | None] = {}
    found = {}
    for column, rows in dated.items():
        if rows[0] not in tops:  # tables side by side share their top, and may be hundreds
            first = _start(grid, column, rows)
            tops[rows[0]] = None if first is None else (first, _main_header(grid, column, first))
        if top := tops[rows[0]]:
            start, header = top
            heading = "" if header is None else grid.cell(header, column)
            sample = grid.cell(rows[-1], column)
            found[column] = (is_month(sample), _date_doubt(heading), not is_spelt(sample)), start, header
    if not found:
        return None
    best = min(found, key=lambda column: found[column][0])
    doubt, start, header = found[best]
    columns = _columns(grid, start, header)
    rivals = {column for column in found if found[column][0] == doubt}
    rivals |= {column.index for column in columns if column.index in found and column.is_twin(columns[best])}
    return Table(
        grid=grid,
        header=header,
        start=start,
        single=sum(bool(_figures(grid, row, best)) for row in dated[best][-10:]) < 2,
        dates=tuple(column for column in columns if column.index in rivals),
        columns=tuple(column for column in columns if column.index not in rivals),
    )


def _date_columns(grid: Grid, is_date: DateTest, declared: bool) -> dict[int, list[int]]:
    """The columns that could date the rows, left to right, each with its first rows that hold a date."""
    dated: dict[int, list[int]] = {}
    for row, cells in enumerate(grid.rows[:SAMPLE_ROWS]):
        for column, cell in enumerate(cells):
            if is_date(cell.strip()):
                dated.setdefault(column, []).append(row)
    headed = {column for column, rows in dated.items() if _is_headed(grid, column, rows[0])}
    # Prices and volumes can pass for day numbers or Unix time, so those need a heading to say so.
    for column in () if declared else dated.keys() - headed:
        texts = grid.column(column, dated[column]).texts
        if 2 * sum(is_count(text) and not is_spelt(text) for text in texts) > len(texts):
            del dated[column]
    most = max(map(len, dated.values()), default=0)
    return {column: rows for column, rows in sorted(dated.items()) if column in headed or 2 * len(rows) >= most}


def _is_headed(grid: Grid, column: int, first_date: int) -> bool:
    above = range(max(first_date - 3, 0), first_date)
    keys = {words.key(grid.cell(row, column)) for row in above}
    return bool(keys & words.DATE or keys & words.STAMP)


def _names_date(heading: str) -> bool:
    return _date_doubt(heading) < 2


def _date_doubt(heading: str) -> int:
    """From 0 for "Date" and 1 for "Value date" to 3 for "Expiry date"."""
    if words.key(heading) in words.CONTRACT:
        return 3
    if words.key(heading) in words.DATE:
        return 0
    return 1 if words.DATE.intersection(words.words(heading)) else 2


def _figures(grid: Grid, row: int, date_column: int) -> list[str]:
    cells = (cell.strip() for column, cell in enumerate(grid.rows[row]) if column != date_column)
    return [cell for cell in cells if is_number(cell)]


def _start(grid: Grid, column: int, dated: list[int]) -> int | None:
    """The first row of the body. A date alone, as in a title, does not begin it."""
    beside = [
        row for row in dated if any(cell.strip() for cell in grid.rows[row][:column] + grid.rows[row][column + 1 :])
    ]
    start = next((row for row in beside if _figures(grid, row, column)), beside[0] if beside else None)
    if start is None:
        return None
    # Take in the rows just above that have no price or a spoilt date, so that none passes for a header.
    for row in reversed(range(start)):
        if row in dated or (row > 0 and _is_spoilt(grid, row, column)):
            start = row
        elif any(map(str.strip, grid.rows[row])):
            break
    return start


def _is_spoilt(grid: Grid, row: int, date_column: int) -> bool:
    """Whether a row with no date holds prices all the same. Headings may be numbers, but whole ones."""
    label, figures = grid.cell(row, date_column), _figures(grid, row, date_column)
    if BEGINS_LIKE_DATE.match(label):
        return True
    if _names_date(label) or not figures:
        return False
    return any(map(str.isdigit, label)) or not all(map(str.isdigit, figures))


def _header_rows(grid: Grid, start: int) -> list[int]:
    """The block of rows above the body, nearest first."""
    rows: list[int] = []
    for row in reversed(range(max(start - _HEADER_ROWS, 0), start)):
        if any(map(str.strip, grid.rows[row])):
            rows.append(row)
        elif rows:
            break
    return rows


def _main_header(grid: Grid, date_column: int, start: int) -> int | None:
    """Of the rows above the body, the one that names the columns, not a title, group or unit."""
    body = grid.rows[start : start + SAMPLE_ROWS]
    used = {column for cells in body for column, cell in enumerate(cells) if cell} - {date_column}

    def merit(row: int) -> tuple[bool, int, int, int]:
        headings = [text for column in used if (text := grid.cell(row, column))]
        return (
            bool(headings) and words.key(grid.cell(row, date_column)) in words.DATE,
            len(headings),
            sum(words.key(text) in words.HEADINGS for text in headings) + _names_date(grid.cell(row, date_column)),
            len(set(map(str.strip, grid.rows[row])) - {""}),
        )

    header = max(_header_rows(grid, start), key=merit, default=None)
    return header if header is not None and merit(header)[1] else None


def _columns(grid: Grid, start: int, header: int | None) -> list[Column]:
    body = range(start, len(grid.rows))
    sample = sorted({*body[:10], *body[:: 1 + len(body) // 50]})
    width = max(len(grid.rows[row]) for row in [*body[:SAMPLE_ROWS], start if header is None else header])
    headings = ["" if header is None else grid.cell(header, column) for column in range(width)]
    label_rows = []
    for row in sorted(_header_rows(grid, start)) if header is not None else []:
        labels = [grid.cell(row, column) for column in range(width)]
        if header is not None and row < header:  # a group's name stands over its first column only
            for column in range(1, width):
                labels[column] = labels[column] or labels[column - 1]
        if row == header or len(set(labels)) > 1:
            label_rows.append(labels)

    repeats = Counter(headings)
    columns = []
    for index, heading in enumerate(headings):
        labels = [row[index] for row in label_rows if row[index]]
        name = heading if heading and repeats[heading] == 1 else " ".join(labels)
        holds = _holds(grid.column(index, sample).texts)
        columns.append(
            Column(index=index, heading=heading, name=name or f"#{index + 1}", labels=tuple(labels), holds=holds)
        )
    return columns


def _holds(texts: list[str]) -> str:
    if any(texts) and are_plain(list(filter(None, texts))):
        return "numbers"
    filled = [text for text in texts if not is_blank(text) and not is_fault(text)]
    if not filled:
        return "nothing"
    # Figures that cannot be read, such as 110-16 or 5%, still make a column a rival for the prices.
    figures = [text for text in filled if is_number(text) or (_FIGURE.fullmatch(text) and not is_spelt(text))]
    return "numbers" if 2 * len(figures) >= len(filled) else "text"
