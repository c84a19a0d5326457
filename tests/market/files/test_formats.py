"""Encodings, workbooks, limits and files that are no price files."""

import io
import zipfile
from datetime import date

import pytest
import xlsxwriter

from hedgedesk.errors import InputError
from hedgedesk.market.files import limits, read_price_file

TWO_DAYS = {"2024-03-04": 1.234, "2024-03-05": 1.236}
HISTORY = [["Date", "NAV"], [date(2024, 3, 4), 1.234], [date(2024, 3, 5), 1.236]]


def xlsx(far_cell=None, **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number + 2, 1, row)
            if far_cell:
                sheet.write(far_cell, "stray")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("utf-8-sig", "Date,Ouverture,Clôture"),
        ("utf-16", "Date,Open,Close"),
        ("utf-16-be", "Date,Open,Close"),
        ("utf-32", "Date,Open,Close"),
        ("cp1252", "Fecha,Otro,Último"),
        ("cp1250", "Data,Inne,Zamknięcie"),
        ("cp1251", "Дата,Откр,Цена"),
        ("cp932", "日付,始値,終値"),
        ("gbk", "日期,开盘价,收盘价"),
        ("cp949", "날짜,시가,종가"),
    ],
)
def test_encodings(read, encoding, header):
    assert read(f"{header}\r\n2024-03-04,9,1.234\r\n2024-03-05,9,1.236\r\n".encode(encoding)) == TWO_DAYS


def test_a_declared_encoding(read, refusal):
    data = "date,Α,Ω\n2024-03-04,1,2\n".encode("cp1253")  # noqa: RUF001
    assert read(data, column="Ω", encoding="cp1253") == {"2024-03-04": 2}
    assert "line 1: the text is not valid utf-8" in refusal(data, encoding="utf-8")
    assert "encoding = 'greekish' is unknown" in refusal(data, encoding="greekish")


def test_a_workbook_s_own_numbers_and_dates_need_no_convention(read):
    data = xlsx(Data=HISTORY)
    assert read(data) == read(data, decimal=",", date_format="%m/%d/%Y") == TWO_DAYS


def test_dates_half_converted_by_a_spreadsheet_are_refused(refusal):
    data = xlsx(Data=[["Date", "NAV"], [date(2024, 12, 3), 1.5], ["13/03/2024", 1.6], ["14/03/2024", 1.7]])
    assert "sheet 'Data': line 4" in refusal(data)
    assert "line 4" in refusal(data, date_format="%d/%m/%Y")


def test_a_price_that_a_spreadsheet_took_for_a_date_is_refused(refusal):
    assert "line 6" in refusal(xlsx(Data=[*HISTORY, [date(2024, 3, 6), date(2024, 5, 1)]]))


def test_csv_pasted_into_one_column(read):
    assert read(xlsx(Data=[["Date,NAV"], ["2024-03-04,1.234"], ["2024-03-05,1.236"]])) == TWO_DAYS


def test_the_sheet_with_prices_is_found(read):
    payouts = [["Ex-date", "Income"], [date(2024, 1, 2), 0.1], [date(2024, 2, 2), 0.2]]
    assert read(xlsx(Cover=[["As of", date(2024, 3, 5), 7]], Empty=[], Payouts=payouts, Data=HISTORY)) == TWO_DAYS


def test_rival_sheets_need_a_choice(read, refusal):
    data = xlsx(Alpha=[HISTORY[0], [date(2024, 3, 4), 7], [date(2024, 3, 5), 8]], Beta=HISTORY)
    assert "Set sheet to one of: Alpha, Beta" in refusal(data)
    assert "Did you mean 'Beta'?" in refusal(data, sheet="Betta")
    assert read(data, sheet="beta") == TWO_DAYS


def test_spreadsheet_ml(read):
    def row(day, price):
        return (
            f'<Row><Cell ss:MergeAcross="1"><Data ss:Type="DateTime">{day}T00:00:00.000</Data></Cell>'
            f'<Cell><Data ss:Type="Number">{price}</Data></Cell></Row>'
        )

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet ss:Name="Data"><Table>'
        '<Row><Cell><Data>Date</Data></Cell><Cell ss:Index="3"><Data>S&P</Data></Cell></Row>'
        f"{''.join(row(*item) for item in TWO_DAYS.items())}</Table></Worksheet></Workbook>"
    )
    assert read(text, column="S&P") == TWO_DAYS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"date,close\n", "no rows"),
        (b"\x1f\x8b\x08\x00\x01\x02\x03", "binary"),
        (b"<!DOCTYPE html><p>Please sign in", "web page"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        (xlsx(Data=HISTORY)[:-100], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_content_is_refused(refusal, content, cause):
    assert cause in refusal(content)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        read_price_file(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="directory"):
        read_price_file(tmp_path)


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS"])
@pytest.mark.parametrize(
    "content", ["date,close\n2024-03-04,1\n2024-03-05,2\n", xlsx(Data=HISTORY)], ids=["csv", "xlsx"]
)
def test_limits(refusal, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 1)
    assert "limit of 1 " in refusal(content)


def test_an_archive_is_measured_before_it_is_unpacked(refusal, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 20_000)
    assert "when unpacked" in refusal(buffer.getvalue())


def test_a_far_off_cell_does_not_exhaust_memory(refusal):
    assert "limit" in refusal(xlsx(far_cell="XFD1048576", Data=HISTORY))
