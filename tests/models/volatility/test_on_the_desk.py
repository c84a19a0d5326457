import numpy as np
import pytest
from pytest import approx

import hedgedesk as hd
from hedgedesk.desk.task import doubts
from tests.desks import HEDGE, HOLDING, THU, WED, TestDesk, prices

RETURNS = 100 * np.log(prices("fund")["price"]).diff().dropna()


@pytest.mark.parametrize("model", ["ar2", "egarch-t", "ms-arma-garch", "ms-garch-normal"])
def test_every_family_gives_a_holding_and_a_hedge_their_var(tmp_path, model):
    """On the day of a refit, and on the next, when the stored estimate only filters."""
    config = f'{HEDGE.replace("mrs1", "ols")}risk_model = "{model}"\n{HOLDING}model = "{model}"\n'
    desk, fit = TestDesk(tmp_path / "desk", config), hd.fit(model, RETURNS[: str(WED)])
    desk.run(WED, THU)
    for day, known in {WED: fit, THU: fit.update(RETURNS[str(THU) : str(THU)])}.items():
        rows = desk.view("risk_forecasts", first=day, last=day).query("level > 0.98 and horizon == 1")
        rows = rows.set_index("name").loc[["fund", "tank"]]
        assert set(rows["status"]) == {"ok"} and set(rows["model"]) == {model}
        loss = -100 * np.quantile(np.expm1(known.scenarios / 100), 0.01, method="weibull")
        assert rows["var_pct"]["fund"] == approx(loss, rel=1e-4)
        # The basis moves 0.3% a day, and the spot 1.5%. An ARMA mean foresees its rebound, which shifts the VaR,
        # so the scale is read from the 95% VaR to the 99% ES: about one deviation.
        tank = desk.view("risk_forecasts", name="tank", first=day, last=day)
        assert 0 < rows["var_pct"]["tank"] < 2 and 0.15 < tank["es_pct"].iloc[-1] - tank["var_pct"].iloc[0] < 0.8


def test_only_the_bounds_that_make_a_var_unsafe_are_alerts():
    rng = np.random.default_rng(0)
    thin, wandering = hd.fit("garch-t", rng.uniform(-1, 1, 400)), hd.fit("ar1", np.sin(np.arange(2000) * np.pi / 500))
    assert "nu is on its upper bound" in thin.warnings and doubts(thin.warnings) == []
    assert "the fit is in doubt: phi[1] is on its bound." in doubts(wandering.warnings)
    assert len(doubts(("nu[1] is on its bound", "for the futures, nu is on its bound"))) == 2
    assert doubts(("phi0[1] is on its bound", "beta is on its bound")) == []
