import numpy as np
import pytest

import hedgedesk as hd
from tests.simulated import gjr_returns

RETURNS = gjr_returns(300)


@pytest.mark.parametrize(
    ("model", "returns", "message"),
    [
        ("gjr_t", RETURNS, "Did you mean 'gjr-t'"),
        ("mrs1", RETURNS, "no holding or signal model 'mrs1'"),
        ("gjr-t", RETURNS[:0], "needs 120 returns and has 0"),
        ("gjr-t", RETURNS[:100], "needs 120 returns and has 100"),
        ("bull-bear", RETURNS[:30], "needs 104 returns and has 30"),
        ("gjr-t", RETURNS.shift(), "1 of the returns are missing or infinite, the first at 2012-01-02"),
        ("gjr-t", RETURNS[::-1], "oldest first"),
        ("gjr-t", np.zeros(500), "zero variance"),
        ("gjr-t", ["a"] * 500, "series of numbers"),
    ],
)
def test_bad_input_is_named(model, returns, message):
    with pytest.raises(hd.InputError, match=message):
        hd.fit(model, returns)
