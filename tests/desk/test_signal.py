from unittest.mock import patch

import pandas as pd
import pytest
from pytest import approx

from hedgedesk.models.bayesian import convergence
from hedgedesk.signals.backtest import backtest_signal
from hedgedesk.signals.rule import TimingRule, decide
from tests.desks import DATES, FRI, SIGNAL, THU, TUE, WED, TestDesk, prices

TWO_STATES = SIGNAL + 'model = "bull-bear-2"\n'
WITH_RATES = TWO_STATES + 'cash_rate = "bills"\n[series.bills]\nsource = "bills.csv"\n'
RATES = pd.Series([4.0 + 0.01 * (day % 3) for day in range(len(DATES))], DATES, name="rate").rename_axis("date")


def latest(desk):
    return desk.view("signals").iloc[-1]


def test_the_desk_publishes_what_a_back_test_shows(tmp_path):
    desk, weeks = TestDesk(tmp_path / "desk", WITH_RATES), pd.date_range(WED, periods=4, freq="7D")
    desk.write("bills", RATES)
    desk.run(*weeks.date)
    rule, fund = TimingRule(cash_rate=RATES / 100), prices("fund")["price"]
    tested = backtest_signal("bull-bear-2", fund, rule=rule, start=WED, end=weeks[-1], refit_every=1).signals
    published = desk.view("signals")
    assert set(published["status"]) == {"ok"} and published["signal"].tolist() == tested["signal"].tolist()
    for column in ("weight", "p_up", "p_down", "p_bull", "p_bear", "p_bull_state", "p_error"):
        assert published[column].tolist() == approx(tested[column].tolist(), rel=1e-9)
    assert published["p_correction"].isna().all()


@pytest.mark.parametrize("refit_day", ["monday", "wednesday"])
def test_a_signal_stands_only_where_filtering_again_would_repeat_it(tmp_path, monkeypatch, refit_day):
    def published(name):
        desk = TestDesk(tmp_path / name, TWO_STATES + f'band = 0.02\n[schedule]\nrefit_day = "{refit_day}"\n')
        fund = prices("fund")
        for day in pd.bdate_range(TUE, periods=8):
            fund.loc[pd.Timestamp(WED)] *= 1.01 if day.date() == FRI else 1  # a weekly close is corrected
            desk.write("fund", fund)
            desk.run(day.date())
        return desk.figures()

    with patch("hedgedesk.desk.signal.decide", wraps=decide) as deciding:
        quick = published("quick")
    assert 3 < deciding.call_count < 8
    monkeypatch.setattr("hedgedesk.desk.signal._standing", lambda *_: None)
    assert published("plain") == quick


def test_a_change_of_signal_raises_an_alert_once(tmp_path):
    desk = TestDesk(tmp_path / "desk", TWO_STATES + "long_above = 0\nshort_above = 1\n")
    desk.run(TUE)
    desk.configure(TWO_STATES + "long_above = 1\nshort_above = 0\n")
    assert desk.run(WED, THU).sound
    assert "changed from long to short" in desk.alerts("market", WED)
    assert "changed" not in desk.alerts("market", TUE) + desk.alerts("market", THU)


def test_the_last_published_signal_stands_within_the_band(tmp_path):
    desk = TestDesk(tmp_path / "desk", TWO_STATES + "long_only = true\nlong_above = 0\n")
    desk.run(WED)
    stricter = TWO_STATES + f"long_only = true\nlong_above = {latest(desk)['p_up'] + 0.05:.3f}\n"
    for band, expected in [(0.1, "long"), (0.0, "cash")]:
        desk.configure(stricter + f"band = {band}\n")
        desk.run(THU)
        assert latest(desk)["signal"] == expected


def test_a_failed_day_neither_ends_the_band_nor_hides_a_change(any_desk, monkeypatch):
    any_desk.configure(TWO_STATES + "long_only = true\nlong_above = 0\n")
    any_desk.run(WED)
    stricter = TWO_STATES + f"long_only = true\nlong_above = {latest(any_desk)['p_up'] + 0.05:.3f}\n"
    with monkeypatch.context() as patched:
        patched.setattr("hedgedesk.desk.signal.weekly_closes", lambda *_: 1 / 0)
        assert not any_desk.run(THU).sound
    for band, expected in [(0.1, "long"), (0.0, "cash")]:
        any_desk.configure(stricter + f"band = {band}\n")
        any_desk.run(FRI)
        assert latest(any_desk)["signal"] == expected
    assert "changed from long to cash" in any_desk.alerts("market", FRI)


def test_a_signal_that_returns_to_the_config_starts_afresh(desk, monkeypatch):
    desk.configure(TWO_STATES + "long_only = true\nlong_above = 0\n")
    desk.run(TUE)
    desk.configure(TWO_STATES.replace("signals.market", "signals.another"))
    desk.run(WED)
    desk.configure(TWO_STATES + "long_only = true\nlong_above = 0.99\n")
    with monkeypatch.context() as patched:
        patched.setattr("hedgedesk.desk.signal.weekly_closes", lambda *_: 1 / 0)
        desk.run(THU)
    desk.run(FRI)
    assert latest(desk)["signal"] == "cash" and "changed" not in desk.alerts("market", FRI)


def test_poor_convergence_is_published_with_an_alert(tmp_path, monkeypatch):
    monkeypatch.setattr(convergence, "LEAST_ESS", 10_000)
    desk = TestDesk(tmp_path / "desk", TWO_STATES)
    desk.run(WED)
    assert latest(desk)["status"] == "ok" and "has not settled" in desk.alerts("market", WED)


def test_an_overdue_cash_rate_makes_the_row_stale(tmp_path):
    desk = TestDesk(tmp_path / "desk", WITH_RATES)
    desk.write("bills", RATES[:"2023-01-31"])
    desk.run(WED)
    assert latest(desk)["status"] == "stale" and "bills is from 2023-01-31" in desk.alerts("market", WED)


def test_a_cash_rate_that_stays_put_is_not_a_frozen_price(desk):
    desk.configure(SIGNAL + 'cash_rate = "bills"\n[series.bills]\nsource = "bills.csv"')
    desk.write("bills", prices("fund") * 0 - 0.5)
    assert desk.run(WED).sound


def test_cash_rates_in_fractions_are_refused_until_they_are_scaled(tmp_path):
    desk = TestDesk(tmp_path / "desk", WITH_RATES)
    desk.write("bills", RATES / 100)
    assert not desk.run(WED).sound and "a new name and scale = 100" in desk.alerts("market", WED)
    assert latest(desk)["status"] == "failed"
    desk.configure(WITH_RATES.replace('"bills"', '"rates"').replace("series.bills", "series.rates") + "scale = 100\n")
    assert desk.run(WED).sound
