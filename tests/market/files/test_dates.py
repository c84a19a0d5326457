import calendar

import pytest


def file_of(*dates):
    return "date;price\n" + "".join(f"{date};{10 + row}\n" for row, date in enumerate(dates))


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-03-15",
        "2024/3/15",
        "2024. 03. 15.",
        "20240315",
        "15/03/2024",
        "3/15/24",
        "15-Mar-24",
        "15MAR2024",
        "March 15th, 2024",
        "Friday, March 15, 2024",
        "15. März 2024",
        "15 de marzo de 2024",
        "2024年3月15日",
        "2024년 03월 15일",
        "2024/03/15(金)",
        "2024-03-15T23:30:00-05:00",
        "2024-03-15 00:00:00+09:00",
        "3/15/2024 4:00:00 PM",
        "45366",
        "45366.75",
        "1710460800",
        "1710460800000",
    ],
)
def test_spellings(read, spelling):
    assert read(file_of(spelling)) == {"2024-03-15": 10}


@pytest.mark.parametrize(
    "names",
    [
        " ".join(calendar.month_name[1:]),
        "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "ene feb mar abr may jun jul ago sept oct nov dic",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "jan fev mar abr mai jun jul ago set out nov dez",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
        "Oca Şub Mar Nis May Haz Tem Ağu Eyl Eki Kas Ara",
        "янв фев мар апр мая июн июл авг сен окт ноя дек",
    ],
)
def test_month_names(read, names):
    prices = read(file_of(*(f"5 {name} 2024" for name in names.split())))
    assert prices == {f"2024-{month:02}-05": 9 + month for month in range(1, 13)}


@pytest.mark.parametrize("spelling", ["2024-02", "2024M02", "02/2024", "Feb 2024"])
def test_a_month_is_dated_at_its_end(read, spelling):
    assert read(file_of(spelling)) == {"2024-02-29": 10}


def test_one_late_day_settles_the_order_for_all(read):
    assert list(read(file_of("11/06/2024", "12/06/2024", "13/06/2024"))) == [f"2024-06-{d}" for d in (11, 12, 13)]


def test_a_day_with_no_price_still_shows_the_order(read):
    assert list(read("date,price\n13/06/2024,.\n01/07/2024,5\n")) == ["2024-07-01"]


def test_an_ambiguous_order_is_refused_with_patterns_that_work(read, refusal):
    text = file_of("11/06/2024 4:00 PM", "12/06/2024 4:00 PM")
    assert "line 2: '11/06/2024 4:00 PM' is ambiguous. Set date_format to \"%d/%m/%Y %I:%M %p\"" in refusal(text)
    assert list(read(text, date_format="%d/%m/%Y %I:%M %p")) == ["2024-06-11", "2024-06-12"]
    assert list(read(text, date_format="%m/%d/%Y %I:%M %p")) == ["2024-11-06", "2024-12-06"]


def test_the_sequence_shows_which_end_is_the_year(read, refusal):
    days = ["2024-06-27", "2024-06-28", "2024-07-01"]
    assert list(read(file_of("27/06/24", "28/06/24", "01/07/24"))) == days
    assert list(read(file_of("24/06/27", "24/06/28", "24/07/01"))) == days
    assert "ambiguous" in refusal(file_of("27/06/24", "28/06/24"))


@pytest.mark.parametrize("settings", [{}, {"date_format": "%d-%b-%y"}])
def test_two_digit_years(read, settings):
    assert list(read(file_of("15-Mar-55", "15-Mar-24"), **settings)) == ["1955-03-15", "2024-03-15"]
    assert list(read(file_of("15-Mar-49", "15-Mar-50"), **settings)) == ["1949-03-15", "1950-03-15"]


@pytest.mark.parametrize("bad", ["2024-02-30", "2024-O3-14", "soon", "", "14/03/2024", "0024-03-14", "45365"])
@pytest.mark.parametrize("position", [1, 2])
def test_a_bad_date_is_refused_by_line(refusal, bad, position):
    dates = ["2024-03-11", "2024-03-12", "2024-03-15"]
    dates.insert(position, bad)
    assert f"line {position + 2}: {bad!r}" in refusal(file_of(*dates))


def test_orders_never_mix(refusal):
    assert "line 4" in refusal(file_of("13/06/2024", "14/06/2024", "06/17/2024"))


def test_a_declared_format(read, refusal):
    assert read(file_of("15032024"), date_format="%d%m%Y") == {"2024-03-15": 10}
    assert read(file_of("202402"), date_format="%Y%m") == {"2024-02-29": 10}
    assert "date_format" in refusal(file_of("240315"))
    assert "does not fit date_format" in refusal(file_of("2024-03-15"), date_format="%d/%m/%Y")


@pytest.mark.parametrize("pattern", ["DD/MM/YYYY", "%d/%m", "%Q", "%Y%Y"])
def test_a_useless_format_is_refused(refusal, pattern):
    assert "not a strptime pattern" in refusal(file_of("2024-03-15"), date_format=pattern)


def test_numbers_are_dates_only_under_a_date_heading(refusal):
    assert "no rows with a date" in refusal("obs,price\n45366,1.5\n45367,1.6\n")


@pytest.mark.parametrize("stamp", ["2024-03-04 23:00:00 UTC", "2024-03-03T15:00:00Z", "1709478000"])
def test_utc_stamps_that_may_belong_to_the_next_day_are_refused(refusal, stamp):
    assert "next day at the exchange" in refusal(file_of(stamp))


def test_utc_dates_can_be_taken_as_they_are(read):
    assert list(read(file_of("1709478000"), date_format="%s")) == ["2024-03-03"]
