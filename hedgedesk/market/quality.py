"""Prices that may not be real. The tests see only the prices that they are given, which end on the day of the run.

A crash and a bad print look alike on the day. So a move is held back only if markets all but never make it, or
once the next price has undone it. Any other large move is pointed out and used.
"""

from enum import IntEnum
from math import log

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]


class Finding(IntEnum):
    SOUND = 0
    # Pointed out, and used:
    JUMP = 1
    NEGATIVE = 2
    # In quarantine:
    STAND_IN = 3
    UNIT = 4
    STEP = 5
    SPIKE = 6
    FROZEN = 7
    TOTAL_LOSS = 8
    # Left out by a ruling:
    REJECTED = 9

    @property
    def is_used(self) -> bool:
        return self <= Finding.NEGATIVE


# A price that has not moved for this many dates is a dead feed. Fed to a model, it would pass for calm.
_FROZEN_AFTER = 10
_STAND_INS = (-99.99, -999.0, -999.99, -9999.0, -99999.0)

# The least log move of each kind, and how many times the usual move it must also be.
_UNIT = log(8)  # a shifted decimal mark, give or take a bad day
_STEP, _STEP_TIMES = log(1.85), 12  # a 2-for-1 split, likewise
_SPIKE, _SPIKE_TIMES = 0.04, 10
_JUMP, _JUMP_TIMES = 0.15, 8
_SPIKE_LEAVES = 0.2  # the most of a spike that the next price leaves standing

# The usual move is the mean size of those on recent dates, over whichever window makes it larger.
_WINDOWS = (20, 60)
_LARGEST_USUAL, _FEWEST_MOVES, _ASSUMED_USUAL = 0.25, 10, 0.02


def examine(days: np.ndarray, contracts: np.ndarray, prices: np.ndarray, accepted: Mask) -> NDArray[np.int8]:
    """The `Finding` for each price. Rows are sorted by `days`, and `contracts` numbers the contract of each.

    Each test runs on the prices that those before it have let through. An `accepted` price passes them all.
    """
    found = np.zeros(len(prices), dtype=np.int8)
    if (prices <= 0).any():
        found[_turns_negative(contracts, prices) & ~accepted] = Finding.NEGATIVE
        found[_stand_ins(prices) & ~accepted] = Finding.STAND_IN

    def moves_left() -> "_Moves":
        return _Moves(np.flatnonzero(found < Finding.STAND_IN), days, contracts, prices, accepted)

    # Contracts of a product are priced alike, so in one chain they also show a slip in a contract's first price.
    chain = _Moves(np.flatnonzero(prices > 0), days, np.zeros_like(contracts), prices, accepted)
    found[chain.steps(_UNIT, 0)] = Finding.UNIT
    moves = moves_left() if found.any() or contracts.any() or (prices <= 0).any() else chain
    if len(steps := moves.steps(_STEP, _STEP_TIMES)):
        found[steps] = Finding.STEP
        moves = moves_left()
    if len(spikes := moves.spikes()):
        found[spikes] = Finding.SPIKE
        moves = moves_left()
    found[moves.jumps()] = Finding.JUMP
    found[moves.frozen()] = Finding.FROZEN
    return found


def rows_before(contracts: np.ndarray) -> np.ndarray:
    """For each row, the last one before it of the same contract, or -1."""
    if not contracts.any():
        return np.arange(len(contracts)) - 1
    order = np.argsort(contracts, kind="stable")
    before = np.full(len(contracts), -1)
    before[order[1:]] = np.where(np.diff(contracts[order]) == 0, order[:-1], -1)
    return before


def differs_from_last(values: np.ndarray) -> np.ndarray:
    """Whether each differs from the one before, as the first does."""
    found = np.ones(len(values), bool)
    found[1:] = values[1:] != values[:-1]
    return found


def _turns_negative(contracts: np.ndarray, prices: np.ndarray) -> Mask:
    before = rows_before(contracts)
    return (prices < 0) & (before >= 0) & (prices[before] > 0)


def _stand_ins(prices: np.ndarray) -> Mask:
    """What vendors print for no price. Zero is a price like any other once a series has been below it."""
    marks = np.isin(prices, _STAND_INS)
    return marks | ((prices == 0) & ~np.logical_or.accumulate((prices < 0) & ~marks))


class _Moves:
    """The log move to each of some `rows` from its contract's price before. The tests answer with row numbers."""

    def __init__(
        self, rows: np.ndarray, days: np.ndarray, contracts: np.ndarray, prices: np.ndarray, accepted: Mask
    ) -> None:
        self._rows, self._days, self._contracts, self._accepted = rows, days[rows], contracts[rows], accepted[rows]
        self._before = rows_before(self._contracts)
        prices = prices[rows]
        logs = np.log(np.where(prices > 0, prices, np.nan))
        moves = logs - logs[self._before]
        self._moves = np.where((self._before < 0) | np.isnan(moves), 0.0, moves)
        self._sizes = np.abs(self._moves)
        self._repeats = (self._before >= 0) & (prices == prices[self._before])
        self._largest = self._sizes.max(initial=0.0)
        self._new_day = differs_from_last(self._days)
        self._day = np.arange(len(rows)) if self._new_day.all() else self._new_day.cumsum() - 1

    def steps(self, least: float, times: float) -> np.ndarray:
        """Prices on another level than those before. That lasts until a step back, or an accepted price."""
        held = np.zeros(len(self._rows), dtype=bool)
        way_back = set()
        for start in self._unusual(least, times):
            if held[start] or start in way_back or self._undoes_accepted(start):
                continue
            later = start + np.flatnonzero(self._contracts[start:] == self._contracts[start])
            # Only large moves count: a price that drifts back after a split has still been split.
            offset = np.where(self._sizes[later] > least / 2, self._moves[later], 0).cumsum()
            ends = (np.abs(offset) < min(self._sizes[start] / 2, _STEP)) | self._accepted[later]
            length = int(ends.argmax()) if ends.any() else len(later)
            held[later[:length]] = True
            way_back.update(later[length : length + 1])
        return self._rows[held]

    def spikes(self) -> np.ndarray:
        large = self._unusual(_SPIKE, 0)
        next_move = np.zeros(len(self._rows) + 1)
        next_move[self._before] = self._moves
        undone = large[np.abs(self._moves[large] + next_move[large]) < _SPIKE_LEAVES * self._sizes[large]]
        # Between two spikes lies a sound price, which looks like a spike the other way.
        spikes: list[int] = []
        for row in self._beyond_usual(undone, _SPIKE_TIMES):
            if self._before[row] not in spikes:
                spikes.append(row)
        return self._rows[spikes]

    def jumps(self) -> np.ndarray:
        return self._rows[[row for row in self._unusual(_JUMP, _JUMP_TIMES) if not self._undoes_accepted(row)]]

    def frozen(self) -> np.ndarray:
        """Long spells in which no contract moved. One accepted price clears its whole spell."""
        if np.count_nonzero(self._repeats) < _FROZEN_AFTER:
            return self._rows[:0]
        moved = np.bincount(self._day, ~self._repeats) > 0
        spell = moved.cumsum()[self._day]  # a date on which something moved, and the repeats that follow it
        repeat = ~moved[self._day]
        dead = (np.bincount(spell, self._new_day) > _FROZEN_AFTER) & (np.bincount(spell, self._accepted & repeat) == 0)
        return self._rows[repeat & dead[spell]]

    def _undoes_accepted(self, row: int) -> bool:
        before = self._before[row]
        return bool(self._accepted[before] and abs(self._moves[row] + self._moves[before]) < self._sizes[row] / 2)

    def _unusual(self, least: float, times: float) -> np.ndarray:
        if self._largest < least:
            return self._rows[:0]
        large = np.flatnonzero((self._sizes >= least) & ~self._accepted)
        return self._beyond_usual(large, times) if times else large

    def _beyond_usual(self, rows: np.ndarray, times: float) -> np.ndarray:
        return rows[self._sizes[rows] >= times * self._usual(rows)] if len(rows) else rows

    def _usual(self, rows: np.ndarray) -> np.ndarray:
        """The size of an ordinary move to each of `rows`, from earlier dates only. A price that stood still is none."""
        totals = np.bincount(self._day + 1, np.minimum(self._sizes, _LARGEST_USUAL)).cumsum()
        counts = np.bincount(self._day + 1, self._sizes > 0).cumsum()
        day, usual = self._day[rows], np.zeros(len(rows))
        for window in _WINDOWS:
            first = np.maximum(day - window, 0)
            count = counts[day] - counts[first]
            usual = np.maximum(usual, (totals[day] - totals[first]) / np.maximum(count, 1))
        usual = np.where(count < _FEWEST_MOVES, np.maximum(usual, _ASSUMED_USUAL), usual)
        # Over an outage a price has longer to move. A long weekend is no outage.
        dates = self._days[self._new_day]
        pace = np.maximum((dates[day - 1] - dates[first]) / np.maximum(day - 1 - first, 1), 1)
        return usual * np.sqrt(np.maximum((self._days[rows] - self._days[self._before[rows]]) / (3 * pace), 1))
