from importlib.resources import files

import numpy as np
from pytest import approx
from scipy import stats

import hedgedesk as hd
from hedgedesk.models.bayesian.chains import Chains
from hedgedesk.models.bayesian.convergence import average
from hedgedesk.models.bayesian.layout import layout_of, prior_scale
from hedgedesk.models.bayesian.proposal import Proposal
from hedgedesk.models.catalogue import MODELS
from hedgedesk.signals.weeks import weekly_closes, weekly_sample
from tests.models.bayesian.reference import restricted_prior


def test_jumps_leave_the_posterior_as_it_is():
    returns, prior = np.array([-4.0, -2.5, 1.0, 0.8, 1.5, -0.3]), restricted_prior("bull-bear")
    returns /= prior_scale(returns)
    draws = np.concatenate(Chains(layout_of(MODELS["bull-bear"].parts), returns, None, 0, 200).run(1000, 1))
    drawn = np.hstack([draws[:, :8], draws[:, 12:]])
    expected = np.average(
        np.hstack([prior.mu, prior.sigma, prior.p.reshape(-1, 16)]), axis=0, weights=prior.likelihoods(returns)
    )
    assert (np.abs(drawn.mean(axis=0) - expected) <= 0.12 * drawn.std(axis=0)).all()


def test_two_modes_that_are_mirror_images_get_equal_shares():
    """Either state may be the wild one, and no run of sweeps would cross from one answer to the other."""
    half = np.random.default_rng(0).normal(0, np.tile(np.repeat([1.0, 6.0], 50), 2))
    returns = np.column_stack([half, -half]).ravel()
    draws = Chains(layout_of(MODELS["bull-bear-2"].parts), returns, None, 0, 200).run(250, 1)
    bear_is_wild = average((draws[..., 4] > draws[..., 7]).astype(float))
    assert bear_is_wild.settled and bear_is_wild.value == approx(0.5, abs=0.08)


def test_first_fits_and_a_refit_find_a_main_mode_unlike_the_papers():
    """Four fifths of crude oil's posterior has a lasting correction that is calmer than the bull state."""
    prices = hd.read_prices(str(files("hedgedesk") / "sample/prices/wti_spot.csv"))[:"2020-02-12"]
    returns, layout = weekly_sample(weekly_closes(prices))["returns"].to_numpy(), layout_of(MODELS["bull-bear"].parts)

    def in_main_mode(draws):
        return (draws[..., 7] > draws[..., 6]) & (draws[..., 22] > 0.9)

    for seed in range(2):
        draws = Chains(layout, returns, None, seed, 200).run(100, 2)
        assert in_main_mode(draws).mean() > 0.5
    elsewhere = draws[draws[..., 22] < 0.8]
    assert len(elsewhere) > 20
    assert in_main_mode(Chains(layout, returns, elsewhere, 0, 200).run(100, 2)).mean() > 0.5


def test_a_proposals_density_is_that_of_its_draws():
    rng = np.random.default_rng(0)
    proposal = Proposal(np.concatenate([rng.normal(-5, 1, (300, 3)), rng.normal(5, 0.5, (700, 3))]), rng)
    points = proposal.sample(40_000, rng)
    ratios = np.exp(stats.norm.logpdf(points, -5, 0.8).sum(axis=1) - proposal.log(points))
    assert ratios.mean() == approx(1, abs=0.03)
    assert (points[:, 0] > 0).mean() == approx(0.7, abs=0.02)
