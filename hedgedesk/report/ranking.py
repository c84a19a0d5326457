"""What a reader should meet first: whatever is amiss, and the largest risks."""

from collections.abc import Iterable
from itertools import chain, zip_longest
from typing import Any

from hedgedesk.store.views import TOTAL, Day

# The kinds of alert, gravest first.
KINDS = ("failed", "limit", "stale", "fallback", "exception", "traffic-light", "signal", "notice")

# A book of up to this many is simply listed by size.
LEADING = 15


def headline_risk(day: Day) -> dict[str, dict[str, Any]]:
    """By name, the forecast at the level and horizon of the limits."""
    return {
        row["name"]: row for row in day.risk_forecasts if row["level"] == day.level and row["horizon"] == day.horizon
    }


def by_size(day: Day) -> list[str]:
    """The total, the positions by their share of its VaR, and the signals."""

    def size(row: dict[str, Any]) -> tuple[bool, float, float]:
        return row["name"] == TOTAL, abs(row["var_contribution"] or 0), row["var"] or 0

    positions = sorted(headline_risk(day).values(), key=size, reverse=True)
    return list(dict.fromkeys(row["name"] for row in (*positions, *day.hedge_positions, *day.signals)))


def leading(day: Day, names: set[str], room: int = LEADING) -> list[str]:
    """`names` by size. If there are more than `room`, that is first shared between the troubled and the largest."""
    ranked = [name for name in by_size(day) if name in names]
    alerted = {(alert["kind"], alert["name"]) for alert in day.alerts}
    # The kinds take turns, so that a hundred stale prices do not crowd out one exception.
    troubled = _in_turn([name for name in ranked if (kind, name) in alerted] for kind in KINDS if kind != "notice")
    chosen = set(_in_turn([troubled, ranked])[:room])
    return sorted(ranked, key=lambda name: name not in chosen)


def _in_turn(queues: Iterable[list[str]]) -> list[str]:
    return list(dict.fromkeys(filter(None, chain(*zip_longest(*queues)))))
