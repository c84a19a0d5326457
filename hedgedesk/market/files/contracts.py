"""Names of futures contracts to delivery months."""

import re
from datetime import date
from typing import NamedTuple

from hedgedesk.market.files.words import MONTHS, fold

_MONTH_CODES = "fghjkmnquvxz"
_ROOT = r"(?P<root>[a-z0-9]{1,4})"
_SPELLINGS = tuple(
    re.compile(pattern, re.ASCII)
    for pattern in (
        # A spreadsheet turns 2020-05 into the first of that month, or into May-20.
        r"(?P<year>(?:19|20)\d\d)[-/.m]?(?P<month>\d\d)(?:00|[-/]01)?",
        r"(?P<month>\d\d?)[-/.](?P<year>(?:19|20)\d\d)",
        r"(?P<name>[a-z]{3,})\.?[-/ ]?'?(?P<year>\d{4}|\d\d)",
        r"[a-z] \((?P<name>[a-z]{3}) (?P<year>\d{4}|\d\d)\)",
        rf"{_ROOT} (?P<name>[a-z]{{3,}})[- ]?(?P<year>\d{{4}}|\d\d)",
        rf"(?:\w+[:/]|[/@])?(?:{_ROOT} ?)?(?P<code>[{_MONTH_CODES}])(?P<year>(?:19|20)\d\d|\d\d?)"
        r"(?:\.[a-z]+| comdty| index| curncy)?",
    )
)


class Contract(NamedTuple):
    product: str  # "CL" of CLK20; "" where the name has none
    year: str  # as written: one, two or four digits
    month: int

    def delivery(self, day: date) -> str:
        """YYYY-MM. A short year is the first that fits a contract still priced on `day`."""
        year = int(self.year)
        if len(self.year) < 4:
            # The month of grace is for final settlements published after delivery.
            earliest = day.year - (day.month == 1 and self.month == 12) if len(self.year) == 1 else day.year - 50
            year = earliest + (year - earliest) % 10 ** len(self.year)
        return f"{year:04}-{self.month:02}"


def parse_contract(text: str) -> Contract | None:
    plain = fold(text[:40])
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(plain):
            found = match.groupdict()
            if "code" in found:
                month = _MONTH_CODES.index(found["code"]) + 1
            else:
                month = MONTHS.get(found["name"], 0) if "name" in found else int(found["month"])
            if 1 <= month <= 12:
                return Contract((found.get("root") or "").upper(), found["year"], month)
    return None
