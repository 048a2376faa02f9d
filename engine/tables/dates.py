"""Reads calendar dates from text, telling day from month by the evidence of the whole column."""

import re
from collections.abc import Callable
from datetime import date, datetime

from dateutil import parser

_DAY_AND_MONTH = re.compile(r"(?:[a-z]+\.?,? )?(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d{2})\.?")


class DateOrderError(Exception):
    """Raised when a list of dates does not show whether day or month comes first. `index` is the date at fault."""

    def __init__(self, index: int, cause: str) -> None:
        self.index, self.cause = index, cause


def read_dates(
    texts: list[str], day_first: bool | None, expected: date | None, warn: Callable[[str], None]
) -> list[date | None]:
    """Read distinct lower-case texts as dates, with None for a text that is no date.

    If day-first and month-first both fit, the order that yields the `expected` date is chosen, with a warning.
    """
    unordered = {i: match for i, text in enumerate(texts) if (match := _DAY_AND_MONTH.fullmatch(text))}
    readings = {
        first: {i: _from_parts(match, first) for i, match in unordered.items()} for first in (True, False)
    }
    if day_first is None and readings[True] != readings[False]:
        day_first = _is_day_first(readings, expected, warn)
    chosen = readings[bool(day_first)]
    return [chosen[i] if i in chosen else _spelt_out(text) for i, text in enumerate(texts)]


def _is_day_first(
    readings: dict[bool, dict[int, date | None]], expected: date | None, warn: Callable[[str], None]
) -> bool:
    """Return whether dates such as 03/04/2025 put the day first, and warn if the answer is a guess."""
    only = {
        first: [i for i, day in readings[first].items() if day and not readings[not first][i]]
        for first in readings
    }
    if only[True] and only[False]:
        raise DateOrderError(
            max(only[True][0], only[False][0]), "has day and month in another order than rows above"
        )
    if only[True] or only[False]:
        return bool(only[True])
    fitting = [first for first in readings if expected in readings[first].values()]
    if expected and len(fitting) == 1:
        order = "day" if fitting[0] else "month"
        warn(f"dates could be day first or month first; read as {order} first, which gives {expected}")
        return fitting[0]
    index = next(i for i, day in readings[True].items() if day != readings[False][i])
    raise DateOrderError(index, "could be day first or month first; set day_first = true or false")


def _from_parts(match: re.Match[str], day_first: bool) -> date | None:
    first, second, year = map(int, match.groups())
    try:
        return date(year + 2000 if year < 100 else year, *((second, first) if day_first else (first, second)))
    except ValueError:
        return None


def _spelt_out(text: str) -> date | None:
    """Read a date whose year comes first or whose month is a word. Return None if the day, month or year is missing."""
    try:
        if numeric := re.fullmatch(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)", text):
            return date(*map(int, numeric.groups()))
        found = {
            parser.parse(text, default=datetime(year, n, n), ignoretz=True)
            for year, n in ((2001, 1), (2002, 2))
        }
    except (ValueError, ArithmeticError):
        return None
    return found.pop().date() if len(found) == 1 else None


def is_date(text: str) -> bool:
    """Return whether text begins with a date, in either order of day and month."""
    text = re.sub(r"[t\s,]+\d\d?:\d\d.*", "", text.lower())
    if match := _DAY_AND_MONTH.fullmatch(text):
        return bool(_from_parts(match, True) or _from_parts(match, False))
    if re.fullmatch(r"[\d.,]*", text):
        return bool(re.fullmatch(r"(19|20)\d\d\.?(0\d|1[0-2])\.?[0-3]\d(\.0)?", text))
    return len(text) < 40 and _spelt_out(text) is not None
