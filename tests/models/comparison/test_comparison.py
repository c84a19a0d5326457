import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import hedgedesk as hd
from hedgedesk.errors import FitError
from hedgedesk.models.catalogue import MODELS
from hedgedesk.models.comparison.description import diagnostics
from hedgedesk.models.comparison.losses import nrmse, volatility_losses
from hedgedesk.models.comparison.ranking import compare
from hedgedesk.models.comparison.walk_forward import walk_forward
from hedgedesk.models.model import Model
from tests.simulated import gjr_returns, two_regime_returns

RETURNS = gjr_returns(230)


def walk(model, returns):
    return walk_forward(MODELS[model], returns, first=200, steps=3, refit_every=10)


def test_the_losses_by_hand():
    losses = volatility_losses(np.array([4.0, 0.0]), np.array([1.0, 4.0]))
    expected = {"MSE1": 2.5, "MSE2": 12.5, "QLIKE": 2 + np.log(2), "R2LOG": np.log(4) ** 2, "MAD1": 1.5, "MAD2": 3.5}
    assert losses == approx(expected)
    assert nrmse(np.array([-1.0, 3.0]), np.array([1.0, 1.0])) == 0.5


def test_each_forecast_meets_its_own_date():
    found = walk_forward(MODELS["constant"], RETURNS, first=200, steps=3, refit_every=1)
    past = RETURNS.expanding()
    errors = ((RETURNS.shift(-3) - past.mean()) ** 2 - past.var(ddof=0)).iloc[199:]
    assert found.losses["MAD2"][3] == approx(errors.abs().mean(), rel=1e-4)
    misses = (RETURNS - past.mean().shift()).iloc[200:]
    assert found.nrmse == approx(np.sqrt((misses**2).mean()) / np.ptp(RETURNS.iloc[200:]), rel=1e-4)


@pytest.mark.parametrize("model", ["gjr-t", "ms-ar"])
def test_no_forecast_sees_its_own_date(model):
    crashed = RETURNS.where(np.arange(230) < 215, 5 * RETURNS - 9)
    calm, crash = walk(model, RETURNS).variances, walk(model, crashed).variances
    assert (calm[:16] == crash[:16]).all() and (calm[16] != crash[16]).all()


def test_a_failed_refit_is_counted_and_the_last_fit_stands(monkeypatch):
    fit = Model.fit

    def only_the_first(self, sample, previous=None):
        if previous:
            raise FitError("no estimate")
        return fit(self, sample)

    monkeypatch.setattr(Model, "fit", only_the_first)
    found = walk("constant", RETURNS)
    assert found.failed_refits == 2 and np.ptp(found.variances) < 1e-12


def test_the_true_model_ranks_first():
    found = compare(["constant", "ms-ar", "ar1"], two_regime_returns(260, stay=(0.95, 0.95)), steps=1, refit_every=65)
    assert next(iter(found.fits)) == next(iter(found.walks)) == "ms-ar"
    assert {each.first for each in found.walks.values()} == {130}


def test_one_models_failure_leaves_the_others():
    found = compare(["ar1", "gjr-t", "ms-garch-t"], RETURNS[:125], mean="zero", steps=1)
    assert list(found.walks) == ["ar1"] and "mu" not in found.fits["gjr-t"].params
    assert "needs 132 returns" in found.failures["gjr-t"] and "needs 200 returns" in found.failures["ms-garch-t"]
    with pytest.raises(hd.InputError, match="needs 120 returns and has 50"):
        compare(["gjr-t"], RETURNS[:50])


def test_each_test_rejects_what_it_should():
    noise = pd.Series(np.random.default_rng(3).normal(size=1000))
    rejected = [diagnostics(series)["pvalue"].lt(0.01).tolist() for series in (noise, gjr_returns(1000, nu=30.0))]
    assert rejected == [[False] * 4 + [True] * 2, [True, False, True, True, True, True]]
    assert diagnostics(noise.cumsum())["pvalue"][["ADF", "Phillips-Perron"]].gt(0.05).all()
    expected = 1000 / 6 * (stats.skew(noise) ** 2 + stats.kurtosis(noise) ** 2 / 4)
    assert diagnostics(noise)["statistic"]["Jarque-Bera"] == approx(expected)
