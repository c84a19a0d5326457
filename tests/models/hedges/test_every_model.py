import json

import numpy as np
import pytest
from pytest import approx

import hedgedesk as hd
from hedgedesk.hedging.ratio import as_futures, weekly_sample
from hedgedesk.models.estimate import Estimate
from hedgedesk.models.hedges import MODELS
from tests.simulated import switching_market

SPOT, FUTURES = switching_market(160, seed=1)
SAMPLE = weekly_sample(SPOT, as_futures(FUTURES))


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_an_estimate_survives_storage_and_serves_later_weeks(model):
    fit = model.fit(SAMPLE[:150])
    stored = Estimate(params=json.loads(json.dumps(fit.estimate.params, allow_nan=False, sort_keys=True)))
    assert model.fix(SAMPLE[:150], stored).hedge_ratio == approx(fit.hedge_ratio, rel=1e-12)
    for later in (model.fix(SAMPLE, stored), model.fit(SAMPLE, stored)):
        assert 0.6 < later.outlook.ratio < 1.1  # the regimes have slopes of 0.7 and 1
        assert 0.05 < later.outlook.hedged(0.9)[1] < 3 and np.isfinite(later.bic)
        assert later.filtered.sum(axis=1).to_numpy() == approx(1)
        assert model.name in later.summary()


def test_ols_constant_keeps_its_first_ratio_through_refits():
    model = next(model for model in MODELS if model.name == "ols-constant")
    first = fit = model.fit(SAMPLE[:100])
    for weeks in (120, 160):
        fit = model.fit(SAMPLE[:weeks], fit.estimate)
    assert fit.hedge_ratio == first.hedge_ratio == approx(hd.fit_hedge("ols", SPOT[:101], FUTURES).hedge_ratio)
    assert fit.hedge_ratio != model.fit(SAMPLE).hedge_ratio
    assert np.isnan(fit.std_errors["beta"]) and first.std_errors["beta"] > 0


@pytest.mark.parametrize("model", ["ols", "garch", "mrs1", "blend"])
def test_almost_no_correlation_is_a_warning(model):
    unrelated = switching_market(160, seed=9)[1]
    assert sum("almost no correlation" in warning for warning in hd.fit_hedge(model, SPOT, unrelated).warnings) == 1
    assert not any("correlation" in warning for warning in hd.fit_hedge(model, SPOT, 1 / FUTURES).warnings)
