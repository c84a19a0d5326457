# ruff: noqa: RUF001
"""Cells to prices, by one decimal mark for the whole file."""

import math
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from hedgedesk.market.files.cells import Cells, Stored

# How vendors mark a day with no price. These pass without a word.
_BLANK_MARKS = (
    "|.|..|...|…|-|--|---|–|—|na|n/a|n.a.|nd|n.d.|n/d|k.a.|null|none|nil|\\n|<na>|missing|no data"
    "|holiday|bank holiday|closed|#n/a|#n/a n/a|#na|#nv|#n/d|#n/b"
)
_BLANKS = frozenset(_BLANK_MARKS.split("|"))
# What a failed calculation leaves. These are left out too, and reported.
_FAULT = re.compile(r"[+-]?(nan|inf|infinity|∞|1\.#\w+)|#+|#.+[!?]|#n/a .+|err:\d+", re.IGNORECASE)

_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[€£¥￥₹₩₽₺₪円元]|p|GBp|zł|kr\.?|Kč|Rs\.?|Fr\."
    r"|USD|EUR|GBP|GBX|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|BRL|MXN|TRY|RUB)"
)
_AMOUNT = re.compile(
    rf"(?P<lead>[-+(]?) ?(?P<before>{_CURRENCY}?) ?(?P<sign>[-+(]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?(?:[eE][-+]?\d+)?)"
    rf"(?P<close>[-)]?) ?(?P<after>{_CURRENCY}?)(?P<tail>\)?)",
    re.ASCII,
)
_PLAIN_FORMS = str.maketrans("０１２３４５６７８９．，－−–’\u00a0\u202f\u2009", "0123456789.,---'   ")
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d{1,20})?", re.ASCII)
_PLAIN_LINES = re.compile(r"(?:-?\d{1,15}+(?:\.\d++)?+\n)++", re.ASCII)
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SET_DECIMAL = 'Set decimal to "." or "," to say which the file uses.'


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<g>[{group}' ])(?:\d{{3}}(?P=g))*\d{{3}}"
    if group == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakhs and crores
    return re.compile(rf"(?:\d*|{grouped})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


def is_blank(text: str) -> bool:
    return text.casefold() in _BLANKS


def is_fault(text: str) -> bool:
    return _FAULT.fullmatch(text) is not None and not is_blank(text)


def are_blank(texts: list[str]) -> NDArray[np.bool_]:
    if _only_figures(texts) and _BLANKS.isdisjoint(texts):
        return np.zeros(len(texts), bool)
    return np.fromiter(map(_BLANKS.__contains__, map(str.casefold, texts)), bool, len(texts))


def faults_among(texts: list[str]) -> list[int]:
    if _only_figures(texts):
        return []
    return [index for index, text in enumerate(texts) if is_fault(text)]


def is_number(text: str) -> bool:
    if _PLAIN.fullmatch(text):
        return True
    amount = _amount(text)
    return amount is not None and bool(_marks(amount[1]))


def parse_numbers(cells: Cells, decimal: str | None, others: Iterable[str], usual: str | None) -> NDArray[np.float64]:
    """The value of each cell, none of which is blank.

    The decimal mark is `decimal`, else the one that these cells prove, else the `usual` one of such
    files, else the one that `others` from this file prove. It is needed only if some cell reads two ways.
    """
    texts = cells.texts
    if decimal != "," and are_plain(texts):
        proven = any("." in text and not _TWO_WAYS.fullmatch(text.lstrip("-")) for text in texts)
        if decimal or proven or usual == ".":
            return np.array(texts, dtype=np.float64)

    values = np.empty(len(texts))
    written: dict[int, tuple[int, str]] = {}
    currency = ""
    for index, text in enumerate(texts):
        amount = _amount(text)
        if text.endswith("%"):
            raise cells.error(index, 'is not a price. For returns, set kind = "return" and unit = "percent".')
        if amount is None or not _marks(amount[1]):
            raise cells.error(index, "is not a price. Correct it, or leave the cell empty.")
        sign, digits, unit = amount
        currency = currency or unit
        if unit not in ("", currency):
            raise cells.error(index, f"is not in {currency} as earlier prices are. Use one currency.")
        if isinstance(text, Stored) and "." in _marks(digits):
            values[index] = sign * float(digits.translate(_TO_PYTHON["."]))
        else:
            written[index] = sign, digits

    two_ways = [index for index, (_, digits) in written.items() if _TWO_WAYS.fullmatch(digits)]
    mark = decimal or _proven_mark(digits for _, digits in written.values())
    if mark is None and two_ways:
        amounts = (_amount(text) for text in others if not isinstance(text, Stored))
        mark = usual or _proven_mark(amount[1] for amount in amounts if amount)
        if mark is None:
            raise cells.error(two_ways[0], f"could hold a decimal mark or a thousands mark. {_SET_DECIMAL}")
    mark = mark or "."
    for index, (sign, digits) in written.items():
        if not _SPELLINGS[mark].fullmatch(digits):
            raise cells.error(index, f'does not fit the decimal mark "{mark}". Correct it. {_SET_DECIMAL}')
        values[index] = sign * float(digits.translate(_TO_PYTHON[mark]))
    if not decimal:
        _check_scale(cells, values, two_ways)
    if not (finite := np.isfinite(values)).all():
        raise cells.error(int(finite.argmin()), "is too large to be a price. Correct it.")
    return values


def _only_figures(texts: list[str]) -> bool:
    return not "".join(texts).encode(errors="replace").translate(None, b"0123456789-.,")


def are_plain(texts: list[str]) -> bool:
    """One match for the whole column is several times quicker than one for each cell."""
    lines = "\n".join([*texts, ""])
    return lines.count("\n") == len(texts) and _PLAIN_LINES.fullmatch(lines) is not None


def _amount(text: str) -> tuple[int, str, str] | None:
    """The sign, the digits with their marks, and the currency."""
    if len(text) > 60:
        return None
    match = _AMOUNT.fullmatch(text if text.isascii() else text.translate(_PLAIN_FORMS))
    if match is None:
        return None
    signs = match["lead"] + match["sign"] + match["close"] + match["tail"]
    if signs not in ("", "+", "-", "()"):
        return None
    return (1 if signs in ("", "+") else -1), match["digits"], match["before"] + match["after"]


def _marks(digits: str) -> list[str]:
    """The decimal marks under which `digits` is a number."""
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)]


def _proven_mark(all_digits: Iterable[str]) -> str | None:
    """The mark that most cells allow alone, so that an error points at the odd one out."""
    votes = [marks[0] for marks in map(_marks, all_digits) if len(marks) == 1]
    return max(_SPELLINGS, key=votes.count) if votes else None


def _check_scale(cells: Cells, values: NDArray[np.float64], two_ways: list[int]) -> None:
    """One mistyped mark could otherwise turn 1.234 into 1234, in its own cell or in all the rest."""
    for index in two_ways:
        for neighbour in values[max(index - 1, 0) : index + 2].tolist():
            if 0 < abs(neighbour) < math.inf and 2.7 < abs(math.log10(abs(values[index] / neighbour))) < 3.3:
                raise cells.error(
                    index,
                    f"reads as {values[index]:g} beside {neighbour:g}. Correct the odd one. {_SET_DECIMAL}",
                )
