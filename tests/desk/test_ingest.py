from datetime import datetime
from unittest.mock import Mock

import pytest

from hedgedesk.store.price_tables import price_packs
from hedgedesk.store.prices import read_quotes
from tests.desk.price_desks import configure, load, put
from tests.desks import DATES, FRI, HOLDING, MON, prices


def stored(desk):
    with desk.open(), desk.database() as database, database.reading() as connection:
        return read_quotes(connection, ["nav"])["nav"]["price"].tolist()


def test_a_file_loaded_twice_or_cut_short_changes_nothing(any_desk):
    any_desk.configure(HOLDING)
    whole = prices("fund")["price"].tolist()
    assert stored(any_desk) == stored(any_desk) == whole
    assert any_desk.sql("SELECT count(*) FROM loads") == [(1,)]
    any_desk.write("fund", prices("fund").iloc[-5:])
    assert stored(any_desk) == whole
    (any_desk.folder / "fund.csv").write_text("")
    assert stored(any_desk) == whole and any_desk.sql("SELECT count(*) FROM prices") == [(len(DATES),)]


@pytest.mark.parametrize("in_a_pack", [len(DATES) - 54, 100])  # the first load just fills one of the former
def test_the_packed_prices_are_those_of_the_rows_in_force(any_desk, monkeypatch, in_a_pack):
    monkeypatch.setattr("hedgedesk.store.loading._IN_A_PACK", in_a_pack)
    any_desk.configure(HOLDING)
    fund, expected = prices("fund"), []
    corrected = fund.iloc[:-2].copy()
    corrected.iloc[-40] *= 1.001
    # A first load, a later day, earlier days, and a correction that comes with a later day.
    for table in (fund.iloc[50:-4], fund.iloc[50:-3], fund.iloc[:-3], corrected):
        any_desk.write("fund", table)
        assert stored(any_desk) == (expected := table["price"].tolist())
    with any_desk.database() as database, database.writing() as connection:
        assert connection.execute(price_packs.delete()).rowcount > 1
    assert stored(any_desk) == expected
    any_desk.write("fund", fund.iloc[-2:])
    assert stored(any_desk) == expected + fund["price"].tolist()[-2:]
    assert any_desk.sql("SELECT count(*) FROM price_packs") == [(len(DATES) // in_a_pack + 1,)]


def test_a_run_reads_back_only_what_another_process_has_loaded_since(any_desk, monkeypatch):
    monkeypatch.setattr("hedgedesk.desk.ingest._MOST_SERIES", 2)
    any_desk.deliver(MON)
    with any_desk.open() as first:
        any_desk.deliver(FRI, "fund")
        with any_desk.open():
            pass
        monkeypatch.setattr("hedgedesk.store.prices.read_quotes", reading := Mock(wraps=read_quotes))
        kept = first.prices(FRI)
        assert [call.args[1] for call in reading.call_args_list] == [["nav"]]
    with any_desk.open() as last:
        fresh = last.prices(FRI)
    for name, file, until in (("oil", "spot", MON), ("cl", "futures", MON), ("nav", "fund", FRI)):
        expected = prices(file).loc[: str(until), "price"].tolist()
        assert [each.history(name).quotes["price"].tolist() for each in (kept, fresh)] == [expected, expected]


def test_a_moved_file_continues_the_series(desk):
    desk.configure(HOLDING)
    whole = stored(desk)
    desk.write("moved", prices("fund").iloc[-5:])
    desk.configure(HOLDING.replace("fund.csv", "moved.csv"))
    assert stored(desk) == whole


def test_another_instrument_is_not_spliced_onto_the_old_one(desk):
    desk.configure(HOLDING)
    stored(desk)
    desk.write("other", prices("spot").iloc[-300:])
    desk.configure(HOLDING.replace("fund.csv", "other.csv"))
    assert stored(desk) == prices("spot")["price"].tolist()[-300:]
    desk.run()
    assert "replaces all its prices" in desk.alerts("nav")


def test_a_history_that_is_rescaled_only_in_part_is_pointed_out(desk):
    configure(desk, 'source = "fund.csv"')
    load(desk)
    desk.write("fund", 0.98 * prices("fund"))
    assert "Supply the whole history" not in " ".join(load(desk)[0].notices)
    desk.write("fund", 0.97 * prices("fund").loc["2023-03-06":])
    assert "from 2023-03-06 are restated by -1.0%" in load(desk)[0].notices[1]


def load_at(desk, moment):
    result, found = load(desk, clock=lambda: datetime.fromisoformat(moment))
    return " ".join(result.notices), found.history("nav").quotes["price"].tolist()


@pytest.mark.parametrize(
    ("zone", "moment", "ahead"),
    [("America/New_York", "2023-03-08T02:00Z", True), ("Asia/Tokyo", "2023-03-07T23:00Z", False)],
)
def test_the_future_starts_after_the_desks_own_tomorrow(desk, zone, moment, ahead):
    configure(desk, f'source = "nav.csv"\n[schedule]\ntimezone = "{zone}"')
    put(desk, "nav.csv", "2023-03-08,100", "2023-03-09,101")
    notice = "the price of 2023-03-09 is dated in the future. If it is mistyped, correct the source."
    assert load_at(desk, moment)[0] == (notice if ahead else "")


@pytest.mark.parametrize("mended", [["2023-03-08,102,2"], []])
def test_a_future_price_goes_with_its_dividend_when_the_source_is_corrected(any_desk, mended):
    configure(any_desk, 'source = "nav.csv"\ndistribution_column = "paid"')
    now, sound, header = "2023-03-08T20:00Z", ["2023-03-06,100,", "2023-03-07,101,1"], "date,price,paid"
    put(any_desk, "nav.csv", *sound, "2024-03-08,102,2", header=header)
    assert "2024-03-08 is dated in the future" in load_at(any_desk, now)[0]
    put(any_desk, "nav.csv", *sound, *mended, header=header)
    notices, figures = load_at(any_desk, now)
    assert "from 2024-03-08 on are withdrawn" in notices and "is dated" not in notices
    assert stored(any_desk) == [100, 101] + [102] * len(mended)
    assert figures[-1] / figures[0] == pytest.approx(1.02 * (104 / 101 if mended else 1))
    assert "the distribution on 2024-03-08 is corrected from 2 to none" in notices


def test_a_clock_that_is_behind_withdraws_nothing(desk):
    configure(desk, 'source = "nav.csv"')
    put(desk, "nav.csv", "2023-03-06,100", "2023-03-07,101")
    load(desk)
    put(desk, "nav.csv", "2023-03-08,102")
    assert load_at(desk, "1970-01-01T00:00Z")[1] == [100, 101, 102]
