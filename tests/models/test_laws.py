import numpy as np
import pytest
from arch.univariate import GeneralizedError, SkewStudent, StudentsT
from pytest import approx
from scipy import integrate, stats

from hedgedesk.models.laws import Ged, SkewedT

LAWS = [
    (SkewedT(5.0), StudentsT(), [5.0]),
    (SkewedT(6.0, -0.3), SkewStudent(), [6.0, -0.3]),
    (SkewedT(4.5, 0.6), SkewStudent(), [4.5, 0.6]),
    (Ged(1.3), GeneralizedError(), [1.3]),
]
Z = np.array([-4.0, -0.7, -0.1, 0.1, 0.9, 3.0])


@pytest.mark.parametrize(("law", "peer", "shape"), LAWS)
def test_agrees_with_arch(law, peer, shape):
    assert law.cdf(Z) == approx(peer.cdf(Z, shape))
    assert law.mirrored.cdf(-Z) == approx(1 - peer.cdf(Z, shape))
    assert [law.quantile(p) for p in law.cdf(Z)] == approx(Z)
    assert law.partial_mean(Z) == approx([peer.partial_moment(1, z, shape) for z in Z])
    assert law.downside == approx(integrate.quad(lambda p: law.quantile(p) ** 2, 0, law.cdf(np.zeros(1))[0])[0])


@pytest.mark.parametrize("law", [row[0] for row in LAWS])
def test_draws_follow_the_law(law):
    assert stats.kstest(law.draw(np.random.default_rng(0), 50_000), law.cdf).pvalue > 0.01
