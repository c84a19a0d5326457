import pandas as pd
import pytest

import hedgedesk as hd
from tests.simulated import two_regime_returns

RETURNS = two_regime_returns(60)
INDEXES = {
    "timestamps": RETURNS.index,
    "zoned": RETURNS.index.tz_localize("Asia/Tokyo"),
    "periods": RETURNS.index.to_period("D"),
    "dates": pd.Index(RETURNS.index.date),
    "text": RETURNS.index.strftime("%Y-%m-%d"),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_dates_must_strictly_increase(kind):
    returns = RETURNS.set_axis(INDEXES[kind])
    fit = hd.fit("constant", returns.iloc[:50])
    assert fit.update(returns.iloc[50:]).filtered.index.equals(returns.index)
    for use, rows in ((lambda new: hd.fit("constant", new), returns), (fit.update, returns.iloc[50:])):
        with pytest.raises(hd.InputError, match="not in date order"):
            use(rows.iloc[::-1])
        with pytest.raises(hd.InputError, match="several returns for 2012-03-23"):
            use(pd.concat([rows, rows.iloc[-1:]]))
    with pytest.raises(hd.InputError, match="must be dated after 2012-03-09"):
        fit.update(returns.iloc[49:])


def test_labels_that_are_no_dates_may_come_in_any_order():
    assert hd.fit("constant", RETURNS.set_axis([f"day {-day}" for day in range(60)])).update([0.1]).nobs == 61
