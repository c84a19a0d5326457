"""A published day as tables of words and figures. The page and the terminal both show these."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from hedgedesk.store.views import Day

NO_FIGURE = "n/a"


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    columns: list[str]
    figures: range  # the columns that hold numbers
    rows: list[list[str]]
    note: str = ""


def alerts(day: Day) -> Table:
    rows = dict.fromkeys((row["name"], row["message"]) for row in day.alerts)
    return Table("Needs attention", ["Name", "What"], range(0), [list(row) for row in rows])


def orders(day: Day) -> Table:
    rows = [
        [
            row["name"],
            "Buy" if row["quantity"] > 0 else "Sell",
            row["contract"] or "nearest",
            figure(abs(row["quantity"])),
            f"{row['price']:,.10g}",
            figure(row["cost"], ",.2f"),
        ]
        for row in day.orders
    ]
    return Table("Orders", ["Hedge", "Side", "Contract", "Contracts", "Close", "Cost"], range(3, 6), rows)


def positions(day: Day) -> Table:
    held = ["held"] if any(row["held"] != row["contracts"] for row in day.hedge_positions) else []
    rows = [
        [
            row["name"],
            NO_FIGURE if row["contracts"] is None else row["contract"] or "nearest",
            figure(row["hedge_ratio"], ".3f"),
            *(figure(row[key]) for key in ("contracts", *held, "trade", "spot_value", "pnl")),
            row["status"],
        ]
        for row in day.hedge_positions
    ]
    columns = [
        "Hedge",
        "Contract",
        "Ratio",
        *(["Target", "Held"] if held else ["Hold"]),
        "Trade",
        "Spot value",
        "P&L",
        "Status",
    ]
    return Table("Hedge positions", columns, range(2, len(columns) - 1), rows, "Negative contracts are short.")


def members(day: Day) -> Table:
    ratios = {(row["name"], row["member"]): row["hedge_ratio"] for row in day.hedge_members}
    names, models = (list(dict.fromkeys(key[part] for key in ratios)) for part in (0, 1))
    rows = [[name, *(figure(ratios.get((name, model)), ".3f") for model in models)] for name in names]
    return Table(
        "Blended ratios", ["Hedge", *models], range(1, len(models) + 1), rows, "A blend's ratio is their mean."
    )


def profit_and_loss(day: Day) -> Table:
    to_date = {row["name"]: row for row in day.hedges_to_date}
    rows = [
        [
            row["name"],
            str(row["start"] or NO_FIGURE),
            *(figure(row[key]) for key in ("spot_pnl", "futures_pnl", "cost", "pnl")),
            *(figure(to_date[row["name"]][key]) for key in ("pnl", "cost")),
            figure(row["utility"], ",.2f"),
        ]
        for row in day.hedge_positions
    ]
    columns = ["Hedge", "Start", "Spot", "Futures", "Cost", "Net", "Net to date", "Cost to date", "Utility"]
    note = (
        "P&L is since the run before; that of the futures is the variation margin. Utility is the week's "
        "expected return in percent, less risk aversion times its variance, when the contracts were decided."
    )
    return Table("Hedge P&L", columns, range(2, 9), rows, note)


def risk(day: Day, *, brief: bool = False) -> Table:
    """`brief` keeps the two measures that regulators ask for, to fit a terminal."""
    by_name: dict[str, dict[float, dict[str, Any]]] = defaultdict(dict)
    for row in day.risk_forecasts:
        by_name[row["name"]][row["level"]] = row
    levels = sorted({row["level"] for row in day.risk_forecasts})
    shown = [("var", 0.99), ("es", 0.975)] if brief else [(key, level) for key in ("var", "es") for level in levels]
    rows = [
        [
            name,
            at[0.99]["period"] or NO_FIGURE,
            figure(at[0.99]["exposure"]),
            *(figure(at[level][key]) for key, level in shown),
            figure(at[0.99]["var_pct"], ".2f"),
            at[0.99]["status"],
        ]
        for name, at in by_name.items()
    ]
    measures = [f"{'VaR' if key == 'var' else 'ES'} {100 * level:g}%" for key, level in shown]
    columns = ["Position", "Next", "Exposure", *measures, "VaR %", "Status"]
    note = (
        "VaR 99% is the loss that should be exceeded one time in a hundred. ES is the mean loss beyond the VaR. "
        "VaR % is the 99% VaR in percent of the exposure."
    )
    return Table("Risk", columns, range(2, len(columns) - 1), rows, "" if brief else note)


def signals(day: Day) -> Table:
    rows = [
        [
            row["name"],
            row["signal"] or NO_FIGURE,
            str(row["priced_on"] or NO_FIGURE),
            figure(row["weight"], "+.2f"),
            *(figure(row[key], ".1%") for key in ("p_bull", "p_up", "p_down")),
            row["status"],
        ]
        for row in day.signals
    ]
    columns = ["Market", "Signal", "Week from", "Weight", "Bull", "Up", "Down", "Status"]
    note = "The probabilities of being in a bull market, of the week beating cash, and of it losing."
    return Table("Signals", columns, range(3, 7), rows, note)


def fits(day: Day) -> Table:
    fitted = {(row["name"], row["use"]): row for row in day.fits}
    rows = []
    for use, view in [("hedge", day.hedge_positions), ("risk", day.risk_forecasts), ("signal", day.signals)]:
        for name, row in {row["name"]: row for row in view}.items():
            fit = fitted.get((name, use), {})
            dates = [str(when or NO_FIGURE) for when in (row["priced_on"], fit.get("fitted_on"))]
            rows.append([name, use, row["model"], *dates, figure(fit.get("nobs")), row["status"]])
    columns = ["Name", "For", "Model", "Prices of", "Fitted on", "Returns", "Status"]
    return Table("Prices and models", columns, range(5, 6), rows)


def figure(value: float | None, form: str = ",.0f") -> str:
    if value is None:
        return NO_FIGURE
    sign, digits = ("+", form[1:]) if form.startswith("+") else ("", form)
    return format(float(value), f"{sign}z{digits}")  # z: a loss that rounds to nothing is not -0
