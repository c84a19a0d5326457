"""Finding the table, its price column and its whole rows."""

import pytest

TWO_DAYS = {"2024-03-14": 10.5, "2024-03-15": 11.5}
ROWS = "2024-03-14,10.5\n2024-03-15,11.5\n"


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "date,anything\n" + ROWS.rstrip(),
        "Report, as of\n2024-03-20\n\ndate,close\n" + ROWS,
        "Decimals,4\nUpdated,2024-03-20\ndate,close\n,USD\n" + ROWS,
        "Price,Close\nTicker,SPY\nDate,\n" + ROWS,
        "date,7203\n" + ROWS,
        "date,close\n" + ROWS + "Total,22\n\nPrinted on\n2024-03-20\n",
        "date,close\n2024-03-14,10.5\n\n# resumed\ndate,close\n2024-03-15,11.5\n",
        "sep=|\nclose|date\n11.5|2024-03-15\n10.5|2024-03-14\n",
        "Date          Adj Close   Volume\n14 Mar 2024   10.5   7\n15 Mar 2024   11.5   8\n",
        "date close\n2024-03-14 10.5\n2024-03-15 11.5\n",
        '"date,""close"""\n"2024-03-14,""10.5"""\n"2024-03-15,""11.5"""\n',
        ",date,gold\n0,2024-03-14,10.5\n1,2024-03-15,11.5\n",
        "date,gold,volume,notes\n2024-03-14,10.5,45366,\n2024-03-15,11.5,45367,\n",
        'date,close,notes\n2024-03-14,10.5,"two\nlines"\n2024-03-15,11.5,\n',
        "date,close,notes\n2024-03-14,10.5\n2024-03-15,11.5,late\n",
        "month,date,close\n2024-03,2024-03-14,10.5\n2024-03,2024-03-15,11.5\n",
        "Maturity,Trade date,Price\n2030-01-15,2024-03-14,10.5\n2030-01-15,2024-03-15,11.5\n",
        "<DATE>,<TIME>,<CLOSE>\n20240314,160000,10.5\n20240315,160000,11.5\n",
        "Date;Close\n14.03.2024, 17:30;10,5\n15.03.2024, 17:30;11,5\n",
        "Date,Close,Adj. Close (USD)\n2024-03-14,1,10.5\n2024-03-15,2,11.5\n",
        "Date,Last,Close,Settle\n2024-03-14,1,1,10.5\n2024-03-15,2,2,11.5\n",
        "Date,Prev Close,Last,Close\n2024-03-14,1,1,10.5\n2024-03-15,2,2,11.5\n",
        "Index,SPY.Open,SPY.High,SPY.Close\n2024-03-14,1,1,10.5\n2024-03-15,2,2,11.5\n",
        "Date,NAV,NAV (reinvested)\n2024-03-14,10.5,10.5\n2024-03-15,11.5,11.5\n",
    ],
)
def test_layouts(read, text):
    assert read(text) == TWO_DAYS


@pytest.mark.parametrize(
    "header",
    ["A,B", "NAV,Price", "LOW,HD", "High Yield,Quality", "Gold price,Silver", "spot,futures", "Open,High"],
)
def test_rival_columns_are_listed(read, refusal, header):
    text = f"date,{header}\n2024-03-14,1.5,10.5\n2024-03-15,2.5,11.5\n"
    assert "Set column to one of: " + header.replace(",", ", ") in refusal(text)
    assert read(text, column=header.split(",")[1].lower()) == TWO_DAYS


@pytest.mark.parametrize(
    "text",
    [
        "date,A,B\n2024-03-14,,10.5\n",
        "date,A,B\n2024-03-14,12.5%,10.5\n2024-03-15,12.5,10.5\n",
        "date,A,B\n2024-03-14,110-16,10.5\n",
        "date,open,close\n2024-03-14,10.5,\n",
        "fund,2024-03-14,2024-03-15\nA,10.5,11.5\n",
        "date,volume\n2024-03-14,100\n",
        "Fund,Price,\ndate,A,B\n2024-03-14,1.5,10.5\n",
    ],
)
def test_no_other_column_stands_in(refusal, text):
    assert "column" in refusal(text)


def test_an_unknown_column_gets_a_suggestion(refusal):
    assert "Did you mean 'QUAL'?" in refusal("date,MTUM,QUAL\n2024-03-14,1.5,2.5\n", column="QAUL")


def test_columns_with_no_heading_go_by_position(read, refusal):
    text = "2024-03-14,1,10.5\n2024-03-15,2,11.5\n"
    assert "#2, #3" in refusal(text)
    assert read(text, column="#3") == TWO_DAYS


def test_a_ticker_row_names_a_group_of_columns(read, refusal):
    text = "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n"
    text += "2024-03-14,1,10.5,3,4\n2024-03-15,1,11.5,3,4\n"
    assert "Close A, Close B" in refusal(text)
    assert read(text, column="B") == read(text, column="Close B") == TWO_DAYS


def test_tables_side_by_side_keep_their_own_dates(read):
    text = "A,,B,\nDate,PX_LAST,Date,PX_LAST\n"
    text += "2024-03-11,1,2024-03-14,10.5\n2024-03-12,2,2024-03-15,11.5\n2024-03-13,3,,\n"
    assert read(text, column="B") == TWO_DAYS
    assert list(read(text, column="A")) == ["2024-03-11", "2024-03-12", "2024-03-13"]


@pytest.mark.parametrize(("heading", "day"), [("Date.1", "2024-03-15"), ("Date", "45366")])
def test_the_second_table_s_dates_may_look_different(read, heading, day):
    assert read(f"Date,A,{heading},B\n2024-03-11,1.5,{day},11.5\n", column="B") == {"2024-03-15": 11.5}


def test_rival_date_columns_are_refused(refusal):
    assert "'From', 'To'" in refusal("From,To,Price\n2024-03-11,2024-03-15,10.5\n")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("date,close\n2024-O3-13,9.5\n" + ROWS, 2),
        ("date,close\nsoon,9.5\n" + ROWS, 2),
        ("date,close\n2024-03-13;9.5\n" + ROWS, 2),
        ("date,close\n" + ROWS + "2024-O3-18,9.5\n", 4),
        ("date,close\n" + ROWS + "2024-03-18;9.5\n", 4),
        ("date,close\n" + ROWS + "2024-03-18,soon\n", 4),
        ("date,close\n" + ROWS + "Another fund\n2024-03-18,9.5\n", 4),
        ("date,close\n" + ROWS + "2024-03-18,1,234.5\n", 4),
        ("date,close\n2024-03-14,10,5\n2024-03-15,11,5\n", 2),
        ("date,close,\n2024-03-14,10.5,\n2024-03-15,11.5,\n2024-03-18,1,234.5,\n", 4),
        ("date,close,volume\n2024-03-13,9.25,\n2024-03-14,10.25,7\n2024-03-15,11.2", 4),
        ("open,close\n2024-03-14,1.5,10.5\n", 2),
        ("date,open,close,volume\n2024-03-13,1,2,3\n2024-03-14,2,3\n2024-03-15,1,2,3\n", 3),
        ("date open close volume\n2024-03-13 2 3\n2024-03-14 2 3\n", 2),
        ('date,close,notes\n2024-03-13,9.5,"open\n2024-03-14,10.5,\n', 2),
    ],
)
def test_a_spoilt_row_is_refused_by_line(refusal, text, line):
    assert f"line {line}:" in refusal(text)


@pytest.mark.parametrize("cut", ["2024-0", "2024", "2024-03-18", "2024-03-18,1", "2024-03-18,105.2", '2024-03-18,"10'])
def test_a_last_line_cut_short_is_refused(refusal, cut):
    text = "date,close\n" + "".join(f"2024-03-{day},105.25\n" for day in range(11, 16))
    assert "line 7:" in refusal(text + cut)


def test_a_figure_below_the_table_is_reported(load):
    file = load("date,close\n" + ROWS + ",7.25\n")
    assert len(file.prices) == 2
    assert "no date on line 4" in file.notes[0]
