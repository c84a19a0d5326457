"""The paper's models written out plainly, sharing no code with the sampler."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from tests.simulated import chain

MU, SIGMA = np.array([-0.9, 0.25, -0.5, 0.7]), np.array([4.7, 2.2, 1.6, 0.9])
P = np.array([[0.88, 0.08, 0, 0.04], [0.04, 0.96, 0, 0], [0, 0, 0.7, 0.3], [0.02, 0, 0.18, 0.8]])


def market(n, seed=0):
    rng = np.random.default_rng(seed)
    states = chain(P, n, rng)
    return rng.normal(MU[states], SIGMA[states]), states


def stationary(matrices):
    """Eq. 4.7, for a stack of matrices."""
    n, k, _ = matrices.shape
    a = np.concatenate([matrices.transpose(0, 2, 1) - np.eye(k), np.ones((n, 1, k))], axis=1)
    return np.linalg.solve(a.transpose(0, 2, 1) @ a + 1e-14 * np.eye(k), np.ones((n, k, 1)))[..., 0]


@dataclass
class Draws:
    mu: np.ndarray  # (draw, state)
    p: np.ndarray
    sigma: np.ndarray  # by state, or by component if there is an `eta`
    eta: np.ndarray | None = None

    def likelihoods(self, returns):
        odds = np.full(self.mu.shape, 1 / self.mu.shape[1])
        for value in returns:
            if self.eta is None:
                density = _normal(value - self.mu, self.sigma)
            else:
                density = (_normal(value - self.mu[..., None], self.sigma[:, None]) * self.eta[:, None]).sum(axis=2)
            odds = np.einsum("di,dij->dj", odds * density, self.p)
        return odds.sum(axis=1)


def _normal(errors, sigma):
    return np.exp(-0.5 * (errors / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))


def restricted_prior(name):
    """The paper's own way: draw from eqs. 5.9-5.13, and discard what breaks a restriction."""
    states = 1 if name.startswith("iid") else 2 if "-2" in name else 4
    (mu, p), rng = _means_and_transitions(states), np.random.default_rng(1)
    sigma = rng.choice(_deviations(), (10 * len(mu), 4))
    if "mixture" in name:
        return Draws(mu, p, np.sort(sigma[: len(mu)]), rng.dirichlet(np.ones(4), len(mu)))
    if "restricted" in name:
        sigma = sigma[:, [0, 0, 1, 1]]
    if states == 4:
        sigma = sigma[(sigma[:, 0] == sigma.max(axis=1)) & (sigma[:, 1] >= sigma[:, 3])]
    return Draws(mu, p, sigma[: len(mu), :states])


@cache
def _deviations():
    precisions = np.random.default_rng(2).gamma(0.05, 2, 1_000_000)
    return precisions[precisions > 25**-2] ** -0.5


@cache
def _means_and_transitions(states, n=50_000):
    rng = np.random.default_rng(3)
    if states == 1:
        return rng.normal(0, np.sqrt(2), (n, 1)), np.ones((n, 1, 1))
    if states == 2:
        mu = rng.normal([-2, 2], np.sqrt(2), (2 * n, 2))
        return mu[(mu[:, 0] < 0) & (mu[:, 1] > 0)][:n], rng.dirichlet([0.5, 0.5], (n, 2))
    mu = rng.normal([-2, 1, -1, 2], np.sqrt(2), (8 * n, 4))
    mu = mu[(np.sign(mu) == [-1, 1, -1, 1]).all(axis=1)]
    p = np.zeros((len(mu), 4, 4))
    bear, bull = rng.dirichlet([0.6, 0.37, 0.03], 10 * n), rng.dirichlet([0.03, 0.27, 0.7], 10 * n)
    p[:, 0, [0, 1, 3]] = rng.choice(bear[bear[:, 2] > 0.01], len(mu))
    p[:, 3, [0, 2, 3]] = rng.choice(bull[bull[:, 0] > 0.01], len(mu))
    p[:, 1, :2], p[:, 2, 2:] = rng.dirichlet([0.5, 0.5], (2, len(mu)))
    pi = stationary(p)
    keep = ((pi * mu)[:, :2].sum(1) < 0) & ((pi * mu)[:, 2:].sum(1) > 0) & (pi[:, :2].sum(1) < 0.5)
    return mu[keep], p[keep]
