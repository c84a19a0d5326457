import csv
import io
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hedgedesk.errors import InputError

# Each example overwrites the one file, so sharing the fixture is safe.
seeded = settings(
    max_examples=120,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)

DATE_FORMATS = ["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%y/%m/%d", "%d-%b-%y", "%B %d, %Y"]
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]
SAMPLE = b'Title\nDate,Contract,Open,Close\n13/03/2024,CLK24,1.5,"1,234.5"\n14/03/2024,CLM24,2,987.25\nEnd\n'


@st.composite
def exports(draw):
    """A series, its bytes in some vendor's conventions, and the settings that spell those out."""
    day = draw(st.dates(date(1960, 1, 1), date(2035, 1, 1)))
    places = draw(st.integers(0, 4))
    series = {}
    for step, units in draw(
        st.lists(st.tuples(st.integers(1, 40), st.integers(-(10**5), 10**8)), min_size=1, max_size=25)
    ):
        day += timedelta(days=step)
        series[day] = units / 10**places
    date_format = draw(st.sampled_from(DATE_FORMATS))
    decimal, group = draw(st.sampled_from(MARKS))
    marks = str.maketrans({".": decimal, ",": group})
    rows = [[day.strftime(date_format), f"{price:,.{places}f}".translate(marks)] for day, price in series.items()]
    rows = [["Date", "Close"], *rows[:: draw(st.sampled_from([1, -1]))]]
    if draw(st.booleans()):
        rows = [row[::-1] for row in rows]
    if draw(st.booleans()):
        rows = [["Prices of a fund"], [], *rows, [], ["Source: the fund"]]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        # Unquoted in a comma-separated file, 1.234 is by rule a decimal.
        quoting=csv.QUOTE_ALL if group == "." or draw(st.booleans()) else csv.QUOTE_MINIMAL,
    ).writerows(rows)
    data = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return (
        {str(day): price for day, price in series.items()},
        data,
        {"date_format": date_format, "decimal": decimal},
    )


@seeded
@given(exports())
def test_a_series_reads_back_the_same_or_the_missing_setting_is_named(read, export):
    series, data, declared = export
    assert read(data, **declared) == series
    try:
        assert read(data) == series
    except InputError as error:
        assert "Set date_format" in str(error) or "Set decimal" in str(error)


@st.composite
def spoilt(draw):
    data = SAMPLE
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=3) | st.text('0123456789,.;"-/ \n', max_size=4).map(str.encode))
        data = data[:at] + patch + data[at + draw(st.integers(0, 8)) :]
    return data


@settings(seeded, max_examples=400)
@given(st.binary() | spoilt())
def test_any_bytes_give_sound_prices_or_an_input_error(load, data):
    with suppress(InputError):
        prices = load(data).prices
        assert list(prices.columns) == ["date", "contract", "price"]
        assert len(prices) and np.isfinite(prices["price"]).all()
        assert (prices["date"] == prices["date"].dt.normalize()).all()
        index = prices.set_index(["date", "contract"]).index
        assert index.is_unique and index.is_monotonic_increasing
