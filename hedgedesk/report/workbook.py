"""The report's tables as a workbook, with real numbers and dates. Text is never taken for a formula or a link."""

import io
from datetime import date
from functools import cache
from typing import Any

from hedgedesk.report import book_sheets, headline, risk_sheets
from hedgedesk.report.edition import Edition
from hedgedesk.report.hedge_section import side_by_side
from hedgedesk.report.sheet import Column, Sheet

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_HEADINGS_ROW = 3
_WIDEST = 100


def render_workbook(edition: Edition) -> bytes:
    import xlsxwriter

    from hedgedesk.report.tab import Tab

    day, content = edition.day, io.BytesIO()
    caption = " ".join(filter(None, [f"{day.title}: {day.as_of}, run {day.run['run_id']}.", headline.left_out(day)]))
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # Dated by the run, so that a workbook that is made again is the same file.
        book.set_properties({"created": day.run["finished_at"].replace(tzinfo=None)})
        style = cache(lambda **properties: book.add_format(properties))
        for tab, sheet in _sheets(edition).items():
            _write(book.add_worksheet(tab, Tab), sheet, caption, style)
    return content.getvalue()


def _sheets(edition: Edition) -> dict[str, Sheet]:
    """Every date has the same tabs, even if empty, so that a formula which refers to one keeps working."""
    day = edition.day
    return {
        "Attention": book_sheets.alerts(day),
        "Orders": book_sheets.orders(day),
        "Risk": risk_sheets.positions(day, edition.before),
        "Forecasts": risk_sheets.forecasts(day),
        "VaR record": risk_sheets.records(day),
        "VaR history": risk_sheets.total_history(edition),
        "Stress": risk_sheets.stress(edition),
        "Stress by position": risk_sheets.stress_by_position(day),
        "Hedges": book_sheets.hedges(day),
        "Hedge P&L": book_sheets.hedge_results(edition),
        "Side by side": _comparisons(edition),
        "Blends": book_sheets.members(day),
        "Signals": book_sheets.signals(day),
        "Prices": book_sheets.prices(edition),
        "Models": book_sheets.fits(day),
    }


def _comparisons(edition: Edition) -> Sheet:
    columns, rows = [Column("hedge", "Hedge"), Column("currency", "Currency")], []
    for hedge in edition.day.hedge_positions:
        if hedge["name"] in edition.hedges:
            sheet = side_by_side(edition, hedge)
            columns[2:] = sheet.every_column
            rows += [row | {"hedge": hedge["name"], "currency": hedge["currency"]} for row in sheet.rows]
    return Sheet("Models side by side", columns, rows, "For the hedges that the page charts, before costs.")


def _write(tab: Any, sheet: Sheet, caption: str, style: Any) -> None:
    tab.write_string(0, 0, sheet.title, style(bold=True, font_size=13))
    tab.write_string(1, 0, f"{caption} {sheet.note}".strip(), style(font_color="#566170"))
    columns = sheet.every_column
    for across, column in enumerate(columns):
        heading = column.heading + (f" ({sheet.currency})" if column.form.is_money and sheet.currency else "")
        side = "right" if column.form.python else "left"
        tab.write_string(_HEADINGS_ROW, across, heading, style(bold=True, bottom=1, bg_color="#eef1f5", align=side))
        form, width = style(num_format=column.form.excel, align=side), max(len(heading) + 2, 14)
        for down, row in enumerate(sheet.rows, start=_HEADINGS_ROW + 1):
            value = row.get(column.key)
            if isinstance(value, str):
                tab.write_string(down, across, value)
                width = max(width, len(value))
            elif isinstance(value, date):
                tab.write_datetime(down, across, value, form)
            elif value is not None:
                tab.write_number(down, across, value, form)
        tab.set_column(across, across, min(width + 2, _WIDEST))
    tab.freeze_panes(_HEADINGS_ROW + 1, 1)
    tab.autofilter(_HEADINGS_ROW, 0, _HEADINGS_ROW + len(sheet.rows), len(columns) - 1)
