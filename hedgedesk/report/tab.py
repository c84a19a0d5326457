"""XlsxWriter's worksheet, less what it does for each cell that ours never need. That is a fifth of its time.

Only its internals allow this. A test holds the result to that of its own class.
"""

from functools import cache
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

_letters = cache(xl_col_to_name)


class Tab(Worksheet):  # type: ignore[misc]
    """No row or column may have a format of its own."""

    def _write_cell(self, row: int, column: int, cell: Any) -> None:
        kind, place = type(cell).__name__, f'r="{_letters(column)}{row + 1}"'
        if cell.format:
            place += f' s="{cell.format._get_xf_index()}"'
        if kind == "Number":
            self.fh.write(f"<c {place}><v>{cell.number:.16G}</v></c>")
        elif kind == "String":  # its number among the shared strings
            self.fh.write(f'<c {place} t="s"><v>{cell.string:d}</v></c>')
        else:
            super()._write_cell(row, column, cell)
