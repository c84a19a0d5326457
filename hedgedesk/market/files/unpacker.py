"""A script that turns the workbook on standard input into pickled sheets on standard output.

On a damaged file or one far-off cell, calamine can ask for more memory than exists, which aborts the
process with no exception to catch. So it runs apart from the desk, and imports none of it to start fast.
"""

import io
import pickle
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum


def main(most_cells: int, most_memory: int) -> None:
    """Write each sheet's name, height, width and rows. Past `most_cells` in all, the rows are left out."""
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # a lower limit is in force
            resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets, cells = [], 0
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(entry.name)
            height, width = (last + 1 for last in sheet.end or (0, 0))
            cells += height * width
            rows = sheet.to_python(skip_empty_area=False) if cells <= most_cells else []
            sheets.append((entry.name, height, width, rows))
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
