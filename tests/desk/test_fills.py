import pytest
from pytest import approx

from hedgedesk import InputError
from hedgedesk.market.files.trades import read_trades
from tests.desks import FRI, HEDGE, MON, THU, TUE, WED, prices

CLOSE = prices("futures").set_index("contract", append=True)["price"]


def close(day, contract="2023-04"):
    return CLOSE[str(day), contract]


@pytest.fixture
def record(any_desk):
    any_desk.configure(HEDGE)

    def record(*lines, headings="date,contract,quantity,price,cost"):
        path = any_desk.folder / "fills.csv"
        path.write_text("\n".join([headings, *lines]) + "\n")
        with any_desk.open() as desk:
            return desk.record_fills(read_trades(path), path)["tank"]

    return record


def test_pnl_risk_and_orders_follow_what_is_held(any_desk, record):
    any_desk.run(MON)
    paid = close(TUE) + 0.1
    lines = [f"{TUE},CLJ23,-100,{paid},50"] * 2
    assert (record(*lines), record(*lines)) == ((2, 0), (0, 2))
    any_desk.run(TUE, WED, THU, FRI)
    assert not any_desk.run(FRI).changed
    rows, orders = any_desk.view("hedge_positions").set_index("as_of"), any_desk.view("orders", latest=True)
    assert rows["futures_pnl"].sum() == approx(-200 * 1000 * (close(FRI) - paid)) and rows["cost"].sum() == approx(100)
    assert rows["futures_pnl"][THU] == approx(-200 * 1000 * (close(THU) - close(WED)))
    assert (rows["held"][TUE:] == -200).all() and (rows["trade"] == rows["contracts"] + 200)[TUE:].all()
    assert dict(zip(orders["contract"], orders["quantity"], strict=True)) == {
        "2023-04": 200,
        "2023-05": rows["contracts"][FRI],
    }
    var = any_desk.view("risk_forecasts").query("level == 0.99").set_index("as_of")["var"]
    assert var[TUE] > 2 * var[MON]  # three fifths of the tank are not hedged


def test_a_late_fill_is_booked_today_and_a_later_one_is_not_seen(any_desk, record):
    any_desk.run(MON, TUE, WED)
    published = any_desk.view("hedge_positions")
    record(f"{MON},2023-04,-500,{close(MON)},", f"{FRI},2023-04,500,{close(FRI)},0")
    any_desk.run(THU)
    rows = any_desk.view("hedge_positions")
    assert rows[:3].equals(published) and rows["held"].iloc[-1] == -500
    assert rows["futures_pnl"].sum() == approx(-500 * 1000 * (close(THU) - close(MON)))
    assert rows["cost"].sum() == approx(2e-4 * 500 * 1000 * close(MON))


@pytest.mark.parametrize("new_url", ["sqlite"], indirect=True)
def test_an_id_counts_a_trade_once_across_files(record):
    headings, price = "Trade ID,Trade Date,Contract,Side,Qty,Price", close(MON)
    assert record(f"a,{MON},Apr-23,Sell,5,{price}", headings=headings) == (1, 0)
    assert record(f"b,{MON},Apr-23,Sell,5,{price}", f"a,{MON},Apr-23,S,5,{price}", headings=headings) == (1, 1)
    with pytest.raises(InputError, match="line 2: another trade is on record"):
        record(f"a,{MON},Apr-23,Buy,5,{price}", headings=headings)


@pytest.mark.parametrize("new_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{MON},2023-04,1.5,{close(MON)},", "not a whole number"),
        (f"{MON},2023-04,5,,", "has no price"),
        (f"{MON},2023-04,5,{100 * close(MON):.0f},", "far from the close"),
        (f"{MON},2025-04,5,{close(MON)},", "no price of 2025-04"),
        (f"{MON},,5,{close(MON)},", "without a contract's name"),
        (f"{MON},oil,5,{close(MON)},", "not a contract"),
        (f"2199-01-01,2023-04,5,{close(MON)},", "in the future"),
        (f"{MON},2023-04,1,500,{close(MON)},9", "more cells"),
    ],
)
def test_one_bad_line_records_nothing(any_desk, record, line, message):
    good = f"{MON},2023-04,-5,{close(MON)},1"
    with pytest.raises(InputError, match=f"fills.csv: line 3.*{message}"):
        record(good, line)
    assert record(good) == (1, 0)
