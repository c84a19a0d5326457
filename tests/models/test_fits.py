"""What every fit has, on the families that take it from the shared classes."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

import hedgedesk as hd
from hedgedesk.models.fits import ReturnFit
from tests.simulated import gjr_returns, switching_market

RETURNS = gjr_returns(400)


@pytest.mark.filterwarnings("ignore")
def test_a_hedge_has_the_robust_errors_and_durations_of_statsmodels():
    fit = hd.fit_hedge("mrs1", *switching_market(400))
    model = sm.tsa.MarkovRegression(
        fit._sample["spot returns"].to_numpy(),
        2,
        exog=fit._sample["futures returns"].to_numpy(),
        switching_variance=True,
    )
    p = fit.params
    point = [
        p["p[0,0]"],
        1 - p["p[1,1]"],
        *p[["mu[0]", "mu[1]", "beta[0]", "beta[1]"]],
        *p[["sigma[0]", "sigma[1]"]] ** 2,
    ]
    peer = model.smooth(point, cov_type="robust")
    names = ["p[0,0]", "p[1,1]", "mu[0]", "mu[1]", "beta[0]", "beta[1]"]
    assert fit.robust_std_errors[names].to_numpy() == approx(peer.bse[:6], rel=0.02)
    assert fit.expected_durations.to_numpy() == approx(peer.expected_durations)


def test_paths_can_be_read_off_a_simulator_of_sums():
    fit = hd.fit("gjr-t", RETURNS)
    assert ReturnFit._paths(fit, 4, 3, 7) == approx(fit.simulate(4, 3, seed=7).to_numpy())
    simulated = ReturnFit.term_structure(fit, 3)
    assert simulated["variance"].to_numpy() == approx(fit.term_structure(3)["variance"].to_numpy(), rel=0.03)


def test_undated_returns_can_be_updated():
    fit = hd.fit("gjr-t", RETURNS.to_numpy())
    assert fit.update([-5.0]).forecast().volatility > 1.5 * fit.forecast().volatility
    assert fit.update([]).loglik == fit.loglik


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.update(RETURNS[-5:]), "must be dated after 2013-07-12"),
        (lambda fit: fit.update([1.0]), "must be dated after"),
        (lambda fit: fit.update(pd.Series(np.nan, pd.to_datetime(["2014-01-02"]))), "missing or infinite"),
        (lambda fit: fit.update(RETURNS.to_frame("price")), "need the columns returns"),
        (lambda fit: fit.forecast(0), "horizon must be a whole number"),
        (lambda fit: fit.simulate(5, 2.5), "number of paths must be a whole number"),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises(hd.InputError, match=message):
        call(hd.fit("gjr-t", RETURNS))
