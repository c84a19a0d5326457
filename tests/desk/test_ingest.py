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


def test_a_price_dated_in_the_future_is_pointed_out_once(desk):
    configure(desk, 'source = "nav.csv"')
    put(desk, "nav.csv", "2023-03-06,100", "2123-03-07,101")
    assert "a price is dated 2123-03-07, which is in the future" in " ".join(load(desk)[0].notices)
    put(desk, "nav.csv", "2023-03-06,100", "2123-03-07,101", "2023-03-08,102")
    assert "future" not in " ".join(load(desk)[0].notices)
