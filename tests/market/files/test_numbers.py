# ruff: noqa: RUF001
import pytest


def file_of(*figures):
    return "date;price\n" + "".join(f"2024-03-{11 + row};{figure}\n" for row, figure in enumerate(figures))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.50", 1234.5),
        ("1,23,456.5", 123456.5),
        ("1,234,567", 1234567),
        ("0,125", 0.125),
        ("1234.567", 1234.567),
        ("1.2345E+03", 1234.5),
        (".5", 0.5),
        ("0", 0),
        ("１２．５", 12.5),
        ("US$ 12.5", 12.5),
        ("12,5 €", 12.5),
        ("-$37.63", -37.63),
        ("−37.63", -37.63),
        ("($37.63)", -37.63),
        ("37,63-", -37.63),
    ],
)
def test_spellings(read, text, value):
    assert list(read(file_of(text)).values()) == [value]


@pytest.mark.parametrize(
    "bad",
    ["about 12", "12.5%", "1.2M", "12.5¹", "1,23.4", "1 2", "1_000", "--5", "(5", "110-16", "1e999", "12,5"],
)
def test_a_bad_price_is_refused_by_line(refusal, bad):
    assert f"line 3: {bad!r}" in refusal(file_of("12.25", bad, "12.75"))


def test_currencies_never_mix(refusal):
    assert "line 3" in refusal(file_of("£6.12", "609p"))


def test_a_mark_that_reads_two_ways_is_refused_until_declared(read, refusal):
    text = file_of("1.234", "1.236")
    assert "line 2: '1.234'" in refusal(text)
    assert "Set decimal" in refusal(text)
    assert list(read(text, decimal=".").values()) == [1.234, 1.236]
    assert list(read(text, decimal=",").values()) == [1234, 1236]


def test_another_cell_settles_the_mark(read):
    assert list(read(file_of("1.002", "998,5")).values()) == [1002, 998.5]
    assert list(read(file_of("1.002", "0.998")).values()) == [1.002, 0.998]
    assert list(read("date;open;close\n2024-03-11;998,5;1.002\n").values()) == [1002]


def test_plain_csv_has_decimal_points(read, refusal):
    assert list(read("date,price\n2024-03-11,1.234\n").values()) == [1.234]
    assert "Set decimal" in refusal('date,price\n2024-03-11,"1,234"\n')
    assert "Set decimal" in refusal('"date","price"\n"2024-03-11","1.234"\n')


def test_one_mistyped_mark_does_not_rescale_the_rest(refusal):
    assert "beside 1.24" in refusal(file_of("1.234", "1,24", "1.236"))


def test_a_declared_mark_is_held_to(refusal):
    assert "line 2" in refusal(file_of("12.5"), decimal=",")
    assert "decimal = ';'" in refusal(file_of("12.5"), decimal=";")


@pytest.mark.parametrize("mark", ["", ".", "-", "null", "N/A", "#N/A N/A", "Holiday"])
def test_holiday_marks_pass_quietly(read, mark):
    assert read(file_of(mark, "12.5", mark)) == {"2024-03-12": 12.5}


def test_faults_are_left_out_and_listed(load):
    file = load(file_of("NaN", "12.5", "-inf", "#DIV/0!"))
    assert file.prices["price"].tolist() == [12.5]
    assert "lines 2 (NaN), 4 (-inf), 5 (#DIV/0!)" in file.notes[0]
