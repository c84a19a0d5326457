"""Formulas, simulators and filters must tell one story."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import signal, stats

import hedgedesk as hd
from tests.models.volatility.known import KNOWN
from tests.simulated import gjr_returns, known_fit, model_returns

RETURNS = gjr_returns(300).to_numpy()


@pytest.mark.parametrize("model", KNOWN)
def test_moments_agree_with_simulation(model):
    fit = known_fit(model, KNOWN[model], np.r_[RETURNS, -2.5])
    paths, moments, ahead = fit.simulate(6, 100_000, seed=1), fit.term_structure(6, paths=20_000), fit.forecast(6)
    assert moments["mean"].to_numpy() == approx(paths.mean(axis=1).to_numpy(), abs=0.025)
    assert moments["variance"].to_numpy() == approx(paths.var(axis=1).to_numpy(), rel=0.03)
    totals = paths.to_numpy().sum(axis=0)
    assert (ahead.mean, ahead.volatility) == approx((totals.mean(), totals.std()), rel=0.01, abs=0.05)
    assert ahead.var(0.95) == approx(-np.quantile(totals, 0.05), rel=0.03)
    first, one = paths.loc[1].to_numpy(), fit.forecast()
    assert (first < -one.var(0.975)).mean() == approx(0.025, abs=0.002)
    assert one.es(0.975) == approx(-first[first < -one.var(0.975)].mean(), rel=0.03)
    assert moments.loc[1].to_numpy() == approx([one.mean, one.volatility**2])


@pytest.mark.parametrize("model", KNOWN)
def test_scenarios_follow_next_periods_law_when_the_model_is_true(model):
    fit = known_fit(model, KNOWN[model], model_returns(model, KNOWN[model], 1500))
    ahead = fit.forecast()
    assert stats.kstest([ahead.cdf(value) for value in fit.scenarios], "uniform").pvalue > 0.01


@pytest.mark.parametrize("model", ["gjr-skewt", "ms-ar-arch", "ms-gjr-normal-t"])
def test_a_scenario_has_the_rank_that_its_return_had(model):
    params = KNOWN[model] | {"sample.mean": 0.0, "sample.deviation": 1.0}
    returns = np.r_[RETURNS, -6.0, 0.3, 0.1]
    before, after = known_fit(model, params, returns[:-3]), known_fit(model, params, returns)
    assert after.forecast().cdf(after.scenarios.iloc[-3]) == approx(before.forecast().cdf(-6.0), rel=1e-3)


def test_a_crash_beyond_all_odds_stays_a_crash():
    scenarios = known_fit("ms-ar", KNOWN["ms-ar"], np.r_[RETURNS, -200.0, RETURNS]).scenarios
    assert np.isfinite(scenarios).all() and scenarios[300] == approx(-200, rel=0.01)


@pytest.mark.parametrize("horizon", [1, 10, 250])
def test_egarch_stays_under_its_cap_after_a_crash(horizon):
    params = {"mu": 0.0, "omega": -0.02, "alpha": 0.25, "gamma": -0.15, "beta": 0.97, "nu": 4.0}
    ahead = known_fit("egarch-t", params, np.r_[RETURNS / 2, -15.0]).forecast(horizon)
    assert 0 < ahead.var(0.99) <= ahead.es(0.99) < np.inf
    assert ahead.volatility <= 15 * np.sqrt(horizon)
    assert any("cap" in warning for warning in ahead.warnings)


def test_a_shock_that_lowers_the_volatility_is_reported():
    params = KNOWN["egarch-normal"] | {"alpha": 0.02, "gamma": 0.1}
    assert "yet the volatility forecast fell" in known_fit("egarch-normal", params, np.r_[RETURNS, -15.0]).summary()


def test_the_stationarity_figures_of_table_17():
    """From the estimates of Table 7, whose two decimals allow no closer match."""
    values = {"c": (-0.29, 0.94), "phi": (0.54, 0.65), "theta": (-0.01, -1.32)}
    values |= {"omega": (1.03, 0.11), "alpha": (0.09, 0.45), "beta": (0.92, 0.31)}
    params = {f"{stem}[{j}]": pair[j] for stem, pair in values.items() for j in range(2)}
    table = known_fit("ms-arma-garch", params | {"p[0,0]": 0.67, "p[1,1]": 0.71}, RETURNS).stationarity
    assert table["value"].to_numpy()[:2] == approx([0.60, 0.89], abs=0.01) and table["stationary"].all()


def test_the_conditions_of_switching_arch():
    params, odds = KNOWN["ms-ar-arch"], np.array([12, 5]) / 17
    squares = stats.chi2(1).expect(np.log)
    expected = [odds @ np.log([0.5, 0.2]), odds @ np.log([0.2, 0.3]) + squares]
    chain = np.array([[0.95, 0.05], [0.12, 0.88]])
    expected += [np.linalg.eigvals(np.diag(by) @ chain).max() for by in ([0.25, 0.04], [0.2, 0.3])]
    assert known_fit("ms-ar-arch", params, RETURNS).stationarity["value"].to_numpy() == approx(expected)


def test_an_explosive_fit_says_so():
    fit = known_fit("ms-ar", KNOWN["ms-ar"] | {"phi[0]": 1.9, "phi[1]": 1.5}, RETURNS)
    assert "the mean is not stationary" in fit.warnings and not fit.stationarity["stationary"]["mean"]
    assert "the mean is not stationary" in fit.forecast().warnings


@pytest.mark.parametrize(
    ("model", "change", "moment"),
    [
        ("ms-ar", {"phi[1]": -1.5}, "return's"),
        ("ms-ar-arch", {"alpha[1]": 2.66}, "error's"),
        ("ms-arma-garch", {"phi[1]": 1.3, "p[1,1]": 0.7}, "return's"),
    ],
)
def test_an_infinite_variance_within_table_17_has_no_forecast_beyond_one_period(model, change, moment):
    fit = known_fit(model, KNOWN[model] | change, RETURNS)
    assert fit.stationarity["stationary"].filter(["mean", "variance"]).all()
    assert f"the {moment} second moment is not stationary" in set(fit.warnings) & set(fit.forecast().warnings)
    with pytest.raises(hd.InputError, match="no forecast beyond one period"):
        fit.forecast(10)
    assert (fit.term_structure(60, paths=2000).abs().max() < [11 * RETURNS.std(), 500 * RETURNS.var()]).all()


def test_seasons_are_found_and_added_back():
    def season(t):
        return 2 * np.sin(2 * np.pi * t / 12) + np.cos(2 * np.pi * t / 6)

    times = np.arange(1205)
    fit = hd.fit("garch-normal", season(times) + gjr_returns(times.size, mu=0.5).to_numpy(), seasons=[12])
    assert fit.decomposition["season"].to_numpy() == approx(season(times), abs=0.2)
    assert fit.term_structure(14)["mean"].to_numpy() == approx(0.5 + season(times.size + np.arange(14)), abs=0.2)
    assert fit.simulate(14, 20_000).mean(axis=1).to_numpy() == approx(fit.term_structure(14)["mean"], abs=0.05)
    assert fit.update(pd.Series([0.0])).forecast().mean == approx(fit.term_structure(2)["mean"][2])


def test_the_season_is_not_lost_to_the_lags():
    season = 5 * np.sin(2 * np.pi * np.arange(600) / 12)
    returns = season + signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=600))
    parts = hd.fit("ar2", returns, seasons=[12]).decomposition
    assert parts["season"].to_numpy() == approx(season, abs=0.5)
    assert parts.sum(axis=1).to_numpy() == approx(returns)
    assert not hd.fit("ar2", returns).decomposition["season"].any()


@pytest.mark.parametrize(("pace", "season", "missing"), [("ME", 12, 1), ("W", 13, 1), ("B", 5, 1), ("B", 63, 10)])
def test_a_gap_that_shifts_the_seasons_is_reported(pace, season, missing):
    returns = pd.Series(RETURNS, pd.date_range("1990-01-31", periods=300, freq=pace))
    fit, later = hd.fit("constant", returns[:250], seasons=[season]), returns[250 + missing :]
    warning = f"gaps in the dates shift the seasons: {missing} missing, after {returns.index[249]:%Y-%m-%d}"
    assert fit.warnings == () and fit.update(later).warnings == fit.update(later).forecast(2).warnings == (warning,)
    assert hd.fit("constant", returns[:250]).update(later).warnings == ()


def test_a_holiday_is_no_gap_in_a_long_season():
    returns = pd.Series(RETURNS, pd.bdate_range("1990-01-31", periods=301).delete(100))
    assert hd.fit("constant", returns, seasons=[63]).warnings == ()


def test_waves_that_the_sampling_cannot_tell_apart_are_left_out():
    names = hd.fit("constant", RETURNS, seasons=[4, 2]).params.index
    assert set(names) == {"mu", "sigma", "sin[4]", "cos[4]", "cos[2]"}
