"""Past bull and bear markets, dated with hindsight: Maheu, McCurdy and Song (2009), section 3.

A turning point is known only months after it, so nothing here may feed a signal. Each rule takes
weekly log prices, and gives the positions of peaks and troughs, which alternate.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from hedgedesk.errors import InputError
from hedgedesk.market.returns import as_prices
from hedgedesk.models.arrays import Array
from hedgedesk.signals.weeks import weekly_closes

Turn = tuple[int, int]  # a position, and PEAK or TROUGH
PEAK, TROUGH = 1, -1

# In weeks: 8, 4, 16 and 6 months.
_WINDOW, _SHORTEST_PHASE, _SHORTEST_CYCLE, _OPENING = 35, 17, 70, 26
_MOVE_FROM = {PEAK: -math.log(0.8), TROUGH: math.log(1.2)}  # a fall or a rise of 20%


def bry_boschan(levels: Array) -> list[Turn]:
    """Bry and Boschan's (1971) algorithm with Pagan and Sossounov's (2003) rules.

    A turn needs its whole window on both sides, so there is none in the first or last eight months.
    """
    turns: list[Turn] = []
    for kind in (PEAK, TROUGH):
        extreme = ndimage.maximum_filter1d(kind * levels, 2 * _WINDOW + 1, mode="constant", cval=np.inf)
        turns += [(int(at), kind) for at in np.flatnonzero(kind * levels == extreme)]
    turns = _alternating(sorted(turns), levels)
    while (short := _too_short(turns, levels)) is not None:
        turns = _alternating(turns[:short] + turns[short + 1 :], levels)
    # An outermost peak is none if the price is higher between it and the edge, and likewise a trough.
    if turns and (turns[0][1] * levels[: turns[0][0] + 1]).argmax() < turns[0][0] - _WINDOW:
        del turns[0]
    if turns and (turns[-1][1] * levels[turns[-1][0] :]).argmax() > 0:
        del turns[-1]
    return turns


def _alternating(turns: list[Turn], levels: Array) -> list[Turn]:
    """Of neighbours of one kind, the most extreme stays."""
    kept: list[Turn] = []
    for at, kind in turns:
        if not kept or kept[-1][1] != kind:
            if not kept or kind * (levels[at] - levels[kept[-1][0]]) > 0:  # no peak lies below the trough before it
                kept.append((at, kind))
        elif kind * (levels[at] - levels[kept[-1][0]]) > 0:
            kept[-1] = (at, kind)
    return kept


def _too_short(turns: list[Turn], levels: Array) -> int | None:
    """Which turn to delete: the end of the first brief and mild phase, else the lesser end of the first brief cycle."""
    for i, ((begin, kind), (end, _)) in enumerate(pairwise(turns)):
        if end - begin < _SHORTEST_PHASE and abs(levels[end] - levels[begin]) <= _MOVE_FROM[kind]:
            return i + 1
    for i, ((begin, kind), (end, _)) in enumerate(zip(turns, turns[2:], strict=False)):
        if end - begin < _SHORTEST_CYCLE:
            return i if kind * (levels[end] - levels[begin]) > 0 else i + 2
    return None


def lunde_timmermann(levels: Array) -> list[Turn]:
    """Lunde and Timmermann's (2004) filter: an extreme is a turn once the price has moved 20% from it.

    It sets out from the later of the highest and the lowest price of the first six months.
    """
    opening = levels[:_OPENING]
    at, kind = max((int(opening.argmax()), PEAK), (int(opening.argmin()), TROUGH))
    turns: list[Turn] = []
    while True:
        onward = kind * levels[at:]
        reversed_at = np.flatnonzero(np.maximum.accumulate(onward) - onward >= _MOVE_FROM[kind])
        if not reversed_at.size:
            return turns
        turns.append((at + int(onward[: reversed_at[0]].argmax()), kind))
        at, kind = at + int(reversed_at[0]), -kind


RULES: dict[str, Callable[[Array], list[Turn]]] = {"bry-boschan": bry_boschan, "lunde-timmermann": lunde_timmermann}


def dating_rule(name: str) -> Callable[[Array], list[Turn]]:
    if name not in RULES:
        raise InputError(f"there is no dating rule {name!r}. Choose from: {', '.join(RULES)}.")
    return RULES[name]


def turning_points(prices: Any, rule: str) -> pd.Series:
    """Each peak and trough by its weekly close: Table 2."""
    prices = as_prices(prices, "prices")
    closes = weekly_closes(prices) if len(prices) else prices
    if len(closes) <= 2 * _WINDOW:
        raise InputError(
            f"dating needs {2 * _WINDOW + 1} weekly closes and has {len(closes)}. Supply a longer history."
        )
    turns = dating_rule(rule)(np.log(closes.to_numpy()))
    kinds = ["peak" if kind == PEAK else "trough" for _, kind in turns]
    return pd.Series(kinds, closes.index[[at for at, _ in turns]], dtype=str, name=f"{rule}, with hindsight")
