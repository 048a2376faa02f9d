"""Classifies and parses single cells of text, before anything is known about their column."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from engine.tables.times import DAY

BLANKS = ("", "-", "–", "—", "na", "n/a", "#n/a", "null", "none")
CANCELLED = (
    *("cancelled", "canceled", "cancel", "canc", "cnx", "cnl", "cxl", "annulliert", "storniert"),
    *("gestrichen", "annulé", "annulée", "cancelado", "cancelada", "cancellato", "geannuleerd"),
)
_YES = re.compile(r"-?1([.,]0+)?(e\+00?)?|y|yes|t|true|x|j|ja|wahr|oui|vrai|s[ií]|✓|✔")
_NO = re.compile(r"0([.,]0+)?(e\+00?)?|n|no|f|false|nein|falsch|non|faux|nan|nat|\\n|\.")

_NUMBER = re.compile(r"[-+−]?[\d.,][\d\s.,:/'+TZe-]*", re.IGNORECASE)
_NAMED_DAY = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun"
_TIME = re.compile(
    rf"(?=\d|(?:{_NAMED_DAY})[a-z]*[\s.,-]+(?:\d|{_NAMED_DAY}))"
    rf".{{0,30}}?(\d[:h]\d\d|\d[-/.]\d\d?[-/.]\d\d|\d\s?[ap]\.?m\b|(?:{_NAMED_DAY})[a-z]*[\s.,-]+\d)",
    re.IGNORECASE,
)
_CLOCK = r"(\d\d?)(?:[:.h]?([0-5]\d)(?::([0-5]\d))?)?\s?(?:([ap])\.?\s?m\.?|h|uhr)?"
_DATE = r"(?:(.{4,30}\d\.?)[\st,]+)?"
_CLOCK_ALONE = re.compile(_CLOCK)
_RANGE = re.compile(rf"{_DATE}{_CLOCK}\s?(?:[-–—−~]|to|bis|à|/(?=\d{{4}}-))\s?{_DATE}{_CLOCK}")


class CellKind(Enum):
    """What a cell seems to hold."""

    BLANK = auto()
    WORD = auto()
    NUMBER = auto()
    TIME = auto()  # or a date


def kind_of(cell: str) -> CellKind:
    cell = cell.strip()
    if not cell:
        return CellKind.BLANK
    if _TIME.match(cell):
        return CellKind.TIME
    return CellKind.NUMBER if _NUMBER.fullmatch(cell) else CellKind.WORD


def truth_of(text: str) -> bool | None:
    """Read lower-case text as yes (True) or no (False). A blank is no, and anything unrecognised is None."""
    return True if _YES.fullmatch(text) else False if text in BLANKS or _NO.fullmatch(text) else None


def words_of(name: str) -> list[str]:
    """Split a column's name into lower-case words, at spaces, punctuation and capitals."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", name)
    return re.findall(r"[^\W_]+", parted.casefold())


@dataclass(frozen=True)
class ClockRange:
    """A range of clock times, such as 07:00-07:15 or 11-12 PM, in seconds since midnight."""

    date: str
    start: int
    end: int

    @property
    def length(self) -> int:
        return (self.end - self.start) % DAY or DAY


def clock_of(text: str) -> int | None:
    """Read 7, 0700, 07:00 or 7 am as seconds since midnight."""
    match = _CLOCK_ALONE.fullmatch(text)
    return _seconds(*match.groups()) if match else None


def range_of(text: str) -> ClockRange | None:
    """Read lower-case text such as 07:00-07:15 as a range of clock times. Return None if it is not one."""
    match = _RANGE.fullmatch(text)
    if not match:
        return None
    date, hour, minute, second, half, last_date, *closing = match.groups()
    if last_date and not date:  # 2025-04-17 08:00 does not run from 20:25
        return None
    end = _seconds(*closing)
    # In 11:00-12:00 PM the half of the day belongs to the end alone.
    halves = "ap" if closing[-1] and not half else [half]
    starts = [_seconds(hour, minute, second, each) for each in halves]
    return min((ClockRange(date or "", start, end) for start in starts), key=lambda each: each.length)


def _seconds(hour: str, minute: str | None, second: str | None, half: str | None) -> int:
    hours = int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)
    return hours * 3600 + int(minute or 0) * 60 + int(second or 0)
