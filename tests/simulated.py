"""Series with known parameters."""

import numpy as np
import pandas as pd


def gjr_returns(n, seed=0, mu=0.04, omega=0.03, alpha=0.03, gamma=0.12, beta=0.88, nu=7.0):
    shocks = np.random.default_rng(seed).standard_t(nu, n) * np.sqrt(1 - 2 / nu)
    errors, variance = np.empty(n), omega / (1 - alpha - gamma / 2 - beta)
    for t in range(n):
        errors[t] = np.sqrt(variance) * shocks[t]
        variance = omega + (alpha + gamma * (errors[t] < 0)) * errors[t] ** 2 + beta * variance
    return pd.Series(mu + errors, pd.bdate_range("2012-01-02", periods=n))


def chain(transitions, n, rng):
    cumulative, states = np.cumsum(transitions, axis=1), np.zeros(n, dtype=int)
    for t, u in enumerate(rng.random(n - 1), start=1):
        states[t] = np.searchsorted(cumulative[states[t - 1]], u)
    return states


def prices_from(returns, first=100.0):
    return first * np.exp(np.cumsum(returns) / 100)


def switching_market(n, seed=0, beta=(1.0, 0.7), sigma=(0.3, 1.0), theta=(0.0, 0.0), stay=(0.95, 0.9)):
    """Weekly spot and futures prices from Chen and Tsay's eq. 23, with n returns."""
    rng = np.random.default_rng(seed)
    states = chain([[stay[0], 1 - stay[0]], [1 - stay[1], stay[1]]], n + 1, rng)
    futures, errors = rng.normal(0, 2.5, n + 1), rng.normal(0, np.take(sigma, states))
    spot = np.take(beta, states) * futures + errors + np.take(theta, states) * np.r_[0, errors[:-1]]
    dates = pd.date_range("1990-01-03", periods=n + 1, freq="7D")
    return pd.Series(prices_from(spot), dates), pd.Series(prices_from(futures), dates)


def numerical_gradient(objective, x, data, step=1e-6):
    scratch = np.empty_like(x)
    nudges = step * np.eye(x.size)
    return np.array([objective(x + h, data, scratch) - objective(x - h, data, scratch) for h in nudges]) / (2 * step)


def model_returns(model, params, n, seed=0, mean="constant", seasons=()):
    """Returns from a catalogue model's own simulator, with known parameters."""
    return known_fit(model, params, gjr_returns(300), mean, seasons).simulate(n + 200, seed=seed)[0].to_numpy()[200:]


def known_fit(model, params, returns, mean="constant", seasons=()):
    from hedgedesk.models.catalogue import MODELS
    from hedgedesk.models.estimate import Estimate
    from hedgedesk.models.volatility.parts import with_mean, with_seasons

    found = with_seasons(with_mean(MODELS[model], mean), seasons)
    return found.fix(pd.Series(returns).to_frame("returns"), Estimate(params=params))


def two_regime_returns(n, seed=0, sigma=(0.5, 2.0), stay=(0.98, 0.95)):
    rng = np.random.default_rng(seed)
    states = chain([[stay[0], 1 - stay[0]], [1 - stay[1], stay[1]]], n, rng)
    return pd.Series(rng.normal(0, np.take(sigma, states)), pd.bdate_range("2012-01-02", periods=n))
