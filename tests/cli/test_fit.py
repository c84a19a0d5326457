import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hedgedesk as hd
from tests.simulated import prices_from, two_regime_returns

RETURNS = two_regime_returns(150).set_axis(pd.date_range("2005-01-31", periods=150, freq="ME"))


@pytest.fixture
def file(tmp_path):
    def write(figures):
        figures.rename("US$ 50% / HK$").rename_axis("date").to_csv(tmp_path / "series.csv")
        return tmp_path / "series.csv"

    return write


def test_it_describes_ranks_and_draws(hedgedesk, file, tmp_path):
    chart, column = tmp_path / "chart.svg", "US$ 50% / HK$"
    options = ["--model", "ar1", "--model", "ms-ar", "--column", column, "--chart", chart, "--refit-every", 15]
    status, out, _ = hedgedesk("fit", file(prices_from(RETURNS)), *options)
    assert status == 0 and "149 log returns in percent, one a month" in out
    for words in ("Phillips-Perron", "ARCH-LM", "Expected durations", "NRMSE", "losses at step 25"):
        assert words in out
    ranking = out[out.index("In sample") :]
    assert ranking.index("ms-ar") < ranking.index("ar1")
    assert "ms-ar: P(turbulent)" in chart.read_text() and column in chart.read_text()


@pytest.mark.parametrize(
    ("unit", "figures"),
    [
        ("percent", 100 * np.expm1(RETURNS / 100)),
        ("fraction", np.expm1(RETURNS / 100)),
        ("log-percent", RETURNS),
        ("log-fraction", RETURNS / 100),
    ],
)
def test_a_file_of_returns(hedgedesk, file, unit, figures):
    status, out, _ = hedgedesk("fit", file(figures), "--returns", unit, "--model", "ar1", "--steps", 2, "--json")
    found = json.loads(out, parse_constant=pytest.fail)
    assert status == 0 and found["in_sample"][0]["loglik"] == approx(hd.fit("ar1", RETURNS).loglik)
    assert [row["step"] for row in found["walk_forward"][0]["losses"]] == [1, 2]


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ([], 2, "add --returns"),
        (["--returns", "fraction"], 2, "loses everything"),
        (["--returns", "percent", "--model", "gjr"], 2, "Did you mean"),
        (["--returns", "percent", "--chart", "chart.doc"], 2, "End the name with .png"),
        (["--returns", "percent", "--model", "ar1", "--model", "ms-garch-t", "--steps", 0], 1, "needs 200 returns"),
    ],
)
def test_what_cannot_be_done_is_named(hedgedesk, file, options, status, message):
    found, _, errors = hedgedesk("fit", file(RETURNS), *options)
    assert found == status and message in errors


@pytest.mark.parametrize("factor", [100, 0.1])
def test_a_price_in_the_wrong_unit_is_named(hedgedesk, file, factor):
    prices = prices_from(RETURNS)
    prices.iloc[60:62] *= factor
    status, out, err = hedgedesk("fit", file(prices), "--model", "ar1", "--steps", 0, "--json")
    assert status == 1 and json.loads(out) and all(f"{prices.index[row]:%Y-%m-%d}" in err for row in (60, 62))


def test_a_crash_is_no_wrong_price(hedgedesk, file):
    returns = RETURNS.copy()
    returns.iloc[[60, 100, 101]] = -22.9, -72.0, 42.6  # the S&P 500 in October 1987, and crude in April 2020
    assert hedgedesk("fit", file(prices_from(returns)), "--model", "ar1", "--steps", 0)[0] == 0
