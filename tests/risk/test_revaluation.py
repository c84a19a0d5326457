from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from hedgedesk import InputError
from hedgedesk.market.returns import changes
from hedgedesk.models.catalogue import MODELS
from hedgedesk.risk.legs import FUTURES, HOLDING, SPOT, LegsModel
from hedgedesk.risk.revaluation import Leg, Moves, Position
from tests.simulated import gjr_returns, prices_from

DAYS = pd.bdate_range("2020-01-01", periods=399)


def holding(units, price=50.0, history=None):
    return Position({HOLDING: Leg(units=units, price=price, value=units * price, history=history)}, date(2021, 7, 12))


def test_money_is_revalued_not_multiplied():
    scenarios = Moves(pd.DataFrame({HOLDING: np.r_[[-50.0] * 4, np.zeros(391), [50.0] * 4]}, DAYS), relative=True)
    long, short = (holding(units).forecasts(scenarios)[-1] for units in (2, -2))
    assert (long.var, short.var) == approx((100 * (1 - np.exp(-0.5)), 100 * (np.exp(0.5) - 1)))
    assert (short.exposure, short.var_pct, short.period) == (-100, approx(short.var), "day")


def test_a_negative_price_switches_to_price_changes_and_has_no_percentages():
    history = pd.Series(prices_from(gjr_returns(399).to_numpy()), DAYS)
    assert holding(1, history=changes(history)).since(None, 1000).relative
    history.iloc[-1] = -37.0
    position = holding(10, -37.0, changes(history))
    moves = position.since(None, 1000)
    assert not moves.relative and moves.values[HOLDING].to_numpy() == approx(np.diff(history))
    forecast = position.forecasts(moves)[-1]
    assert forecast.var == approx(-10 * np.quantile(np.diff(history), 0.01, method="weibull"))
    assert forecast.var_pct is None and forecast.es_pct is None


def test_too_few_scenarios_are_refused():
    with pytest.raises(InputError, match="needs 250 returns and has 99"):
        holding(1, history=changes(pd.Series(1.0, DAYS[:100]))).since(None, 1000)


def test_a_hedges_var_holds_its_level_out_of_sample():
    futures, basis = 2 * gjr_returns(2200, seed=1), gjr_returns(2200, seed=2, mu=0, alpha=0.15, gamma=0, beta=0.8) / 3
    sample, model = pd.DataFrame({SPOT: 0.9 * futures + basis, FUTURES: futures}), LegsModel(MODELS["gjr-t"])
    estimate = model.fit(sample[:1000]).estimate
    assert estimate.params["slope"] == approx(0.9, abs=0.02)
    exceptions = [
        sample.iloc[day] @ [1, -0.9] < np.quantile(model.fix(sample[:day], estimate).scenarios @ [1, -0.9], 0.05)
        for day in range(1000, 2200, 2)
    ]
    assert 0.03 < np.mean(exceptions) < 0.07


def test_a_spot_that_is_the_futures_has_no_basis():
    returns = gjr_returns(400)
    scenarios = LegsModel(MODELS["gjr-t"]).fit(pd.DataFrame({SPOT: returns, FUTURES: returns})).scenarios
    assert scenarios[SPOT].equals(scenarios[FUTURES])
