import numpy as np
from pytest import approx

import hedgedesk as hd
from hedgedesk.models.hedges.blend import MEMBERS
from tests.simulated import switching_market


def test_it_is_the_mean_of_its_members_fitted_alone():
    market = switching_market(200)
    blend, alone = hd.fit_hedge("blend", *market), {name: hd.fit_hedge(name, *market) for name in MEMBERS}
    assert blend.members == approx({name: fit.hedge_ratio for name, fit in alone.items()})
    assert blend.hedge_ratio == approx(np.mean([fit.hedge_ratio for fit in alone.values()]))
    assert blend.std_errors["mrs1-ma.beta[0]"] == approx(alone["mrs1-ma"].std_errors["beta[0]"])
    assert blend.filtered.equals(alone["mrs3-ma"].filtered)
    assert not blend.warnings and alone["ols"].members == {}


def test_members_that_fail_are_left_out_and_named():
    futures = switching_market(200)[1]
    blend = hd.fit_hedge("blend", 2 * futures, futures)  # the same returns: no regimes to find
    assert blend.converged and blend.hedge_ratio == approx(1)
    assert set(MEMBERS) - set(blend.members) == {"mrs1-ma", "mrs3-ma"}
    (warning,) = blend.warnings
    assert warning.startswith("mrs1-ma and mrs3-ma found no sound estimate, so the blend is the mean of the other 5.")
