import numpy as np
import pytest
from pytest import approx
from scipy import stats

from hedgedesk.risk import coverage


def test_kupiecs_known_values():
    none = coverage.kupiec(0, 250, 0.99)
    assert (none.statistic, none.pvalue) == approx((5.0252, 0.025), abs=1e-4)
    assert coverage.kupiec(216, 4000, 0.95).statistic == approx(1.3146, abs=1e-4)


@pytest.mark.parametrize("hits", [np.zeros(250, bool), np.ones(250, bool), np.ones(1, bool), np.arange(250) == 249])
def test_no_pattern_of_exceptions_gives_nan(hits):
    assert coverage.independence(hits) == coverage.Verdict(0.0, 1.0)
    assert coverage.conditional_coverage(hits, 0.99).statistic == coverage.kupiec(hits.sum(), hits.size, 0.99).statistic


def test_independence_is_the_g_test_of_the_transitions():
    hits = np.random.default_rng(0).random(1000) < 0.05
    hits[500:506] = True
    table = stats.contingency.crosstab(hits[:-1], hits[1:]).count
    peer = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    found = coverage.independence(hits)
    assert (found.statistic, found.pvalue) == approx((peer.statistic, peer.pvalue))
    both = peer.statistic + coverage.kupiec(hits.sum(), 1000, 0.95).statistic
    assert coverage.conditional_coverage(hits, 0.95).pvalue == approx(stats.chi2.sf(both, 2))


@pytest.mark.parametrize(
    ("periods", "level", "amber", "red"), [(250, 0.99, 5, 10), (52, 0.99, 2, 5), (250, 0.975, 11, 17)]
)
def test_the_traffic_light(periods, level, amber, red):
    zones = [coverage.traffic_light(count, periods, level) for count in range(periods + 1)]
    assert zones == ["green"] * amber + ["amber"] * (red - amber) + ["red"] * (periods + 1 - red)


@pytest.mark.parametrize("level", [0.5, 0.95, 0.975, 0.99, 0.999])
def test_the_traffic_light_goes_by_the_binomial_law(level):
    for periods in (50, 73, 250, 1001, 20_000):
        counts = np.unique(np.r_[1:51, periods * (1 - level) + np.arange(300)].clip(1, periods).astype(int))
        chances = stats.binom.cdf(counts, periods, 1 - level)
        zones = np.array(["green", "amber", "red"])[np.digitize(chances, [0.95, 0.9999])]
        assert [coverage.traffic_light(count, periods, level) for count in counts] == list(zones)


def test_a_short_clean_record_is_green():
    assert {coverage.traffic_light(0, periods, 0.99) for periods in range(10)} == {"green"}


def test_the_shortfall_test_keeps_a_true_es_and_rejects_a_low_one():
    var, law = np.full(2000, stats.t.ppf(0.975, 5)), stats.t(5)
    es = np.full(2000, law.expect(lb=var[0], conditional=True))
    samples = law.rvs((60, 2000), random_state=0)
    assert np.mean([coverage.shortfall_test(each, var, es).pvalue < 0.05 for each in samples]) < 0.12
    assert np.mean([coverage.shortfall_test(each, var, 0.83 * es).pvalue < 0.05 for each in samples]) > 0.9
    assert coverage.shortfall_test(np.zeros(2000), var, es) is None


def test_the_true_quantile_has_the_least_loss():
    losses = np.random.default_rng(0).normal(size=100_000)
    scores = [coverage.quantile_loss(losses, stats.norm.ppf(0.99) + shift, 0.99) for shift in (-0.2, 0, 0.2)]
    assert min(scores) == scores[1] == approx(stats.norm.pdf(stats.norm.ppf(0.99)), rel=0.03)
