"""Text to rows and cells, by the separator that brings out a column of dates."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from hedgedesk.errors import InputError
from hedgedesk.market.files import limits
from hedgedesk.market.files.cells import SAMPLE_ROWS, Grid
from hedgedesk.market.files.dates import DateTest

_SEPARATORS = (";", "\t", "|", ",")  # the comma loses a tie, being also part of numbers and dates
_GAPS = (re.compile(r"[ \t]{2,}|\t"), re.compile(r"[ \t]+"))
_WRAPPED = re.compile(r'^"((?:[^"\n]|"")*)"[,;]*$', re.MULTILINE)


def split(text: str, is_date: DateTest) -> Grid:
    limits.check_shape(text.count("\n"), 0, max(map(text.count, _SEPARATORS)))
    if grid := _separated(text, is_date):
        return grid
    # A spreadsheet that expected another separator saves each line as one quoted cell.
    unwrapped = _WRAPPED.sub(lambda line: line[1].replace('""', '"'), text)
    return _separated(unwrapped, is_date) or _aligned(text, is_date)


def split_pasted(sheet: Grid, is_date: DateTest) -> Grid:
    """The cells of a sheet that holds lines of CSV in a single column. Any other sheet is left as it is."""
    if any(sum(map(bool, row)) > 1 for row in sheet.rows):
        return sheet
    grid = _separated("".join("".join(row).replace("\n", " ") + "\n" for row in sheet.rows), is_date)
    return sheet if grid is None else replace(grid, sheet=sheet.sheet)


def _separated(text: str, is_date: DateTest) -> Grid | None:
    lines = text.split("\n")
    sample = lines[:SAMPLE_ROWS]
    scores = {mark: _dated_rows(sample, mark, is_date) for mark in _SEPARATORS}
    separator = max(scores, key=scores.__getitem__)
    if not scores[separator]:
        return None
    if lines[-1].count('"') % 2:
        raise InputError(f"line {len(lines)}: the file ends inside quotes, so it is cut short. Export it again.")
    rows, numbers = [], []
    for number, row in _records(lines, separator, is_date):
        rows.append(row)
        numbers.append(number)
    limits.check_shape(0, max(map(len, rows)), 0)
    quoted = any(line.count('"') for line in sample[-10:] + lines[-10:] if _dated_rows([line], separator, is_date))
    return Grid(rows=rows, lines=numbers, separator=separator, quoted=quoted, open_ended=bool(lines[-1]))


def _records(lines: list[str], separator: str, is_date: DateTest) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its first line."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            # A cell may span lines, but a stray quote must not swallow rows of prices.
            if reader.line_num > number and _dated_rows(lines[number : reader.line_num], separator, is_date):
                raise InputError(f"line {number}: a quote is opened and not closed. Close it or remove it.")
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: a cell is too long. Look for a quote that is not closed.") from error


def _dated_rows(lines: list[str], separator: str, is_date: DateTest) -> int:
    count = 0
    for line in lines:
        if separator in line:
            with suppress(csv.Error):
                count += _is_dated(next(csv.reader([line], delimiter=separator, skipinitialspace=True)), is_date)
    return count


def _is_dated(row: list[str], is_date: DateTest) -> bool:
    return len(row) > 1 and any(is_date(cell.strip()) for cell in row[: limits.COLUMNS])


def _aligned(text: str, is_date: DateTest) -> Grid:
    """Columns set apart by spaces. Wide gaps are tried first, as dates and headings may hold single ones."""
    lines = [line.strip() for line in text.split("\n")]
    sample = lines[:SAMPLE_ROWS]
    limits.check_shape(0, 0, sum(len(line.split(maxsplit=limits.COLUMNS)) for line in lines))
    gap = max(_GAPS, key=lambda gap: sum(_is_dated(gap.split(line, limits.COLUMNS), is_date) for line in sample))
    rows = [gap.split(line, limits.COLUMNS) for line in lines]
    limits.check_shape(0, max(map(len, rows)), 0)
    return Grid(rows=rows, lines=range(1, len(rows) + 1), separator=" ", open_ended=bool(lines[-1]))
