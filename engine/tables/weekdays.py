"""Reads a timetable's days of operation. Each way of writing them is a recogniser in `_SPELLINGS`."""

import re
from itertools import combinations, takewhile

import numpy as np

from engine.tables.cells import BLANKS, truth_of
from engine.tables.table import Mask, Table, plain

Days = frozenset[int]  # Monday is 0
_WEEK = frozenset(range(7))
_NAMES = (
    "mo(n(day)?)?|montag|m",
    "tu(es?(day)?)?|di(enstag)?",
    "we(d(nesday|s)?)?|mi(ttwoch)?|w",
    "th(u(rs?(day)?)?)?|do(nnerstag)?|r",
    "fr(i(day)?)?|freitag|f",
    "sa(t(urday)?)?|samstag",
    "su(n(day)?)?|so(nntag)?",
)
_PHRASES = {
    "daily|dly|d|all( days)?|every ?day|täglich|tgl": _WEEK,
    "(week|work(ing)?|business) ?days?( only)?": frozenset(range(5)),
    "week-?ends?( only)?": frozenset({5, 6}),
}
_GAP = r"[-._ 0*·–]"  # stands for a day with no flight
_INITIALS = re.compile(f"([smtwf]|{_GAP}){{7}}")
_SURE_COLUMN = re.compile(
    "(days?of)(op|ops|operations?|service)|(op|ops|operating|operation|operational|service|running|flight)days"
    "|days(operated|operating)|doop|weekdays|daysof(the)?week|verkehrstage"
)
_LIKELY_COLUMN = re.compile(
    "(dep|departure|run)?days|freq(uency)?|operates|runs|dow|(week)?day(ofweek|name)?|wochentag"
)
# No count, id or headway is written like this.
_UNMISTAKABLE = re.compile(r"1234567|(?=.*[1-7])(?=.*[._])[1._][2._][3._][4._][5._][6._][7._]|mon?-fri?")
_HOW = "is not a set of weekdays; write 1234567, 1.3.5.. or Mon-Fri, where 1 is Monday"


def weekday_columns(table: Table) -> list[str]:
    """Find the column that lists each row's days, or the columns from Monday on that say yes or no to each."""
    by_day = (
        table.first_of([f"(op|runs)?({names})", f"(op)?day{day}"]) for day, names in enumerate(_NAMES, 1)
    )
    if len(columns := [*takewhile(bool, (column or "" for column in by_day))]) >= 5:
        return columns
    return [column for column in table.columns if _holds_weekdays(table, column)][:1]


def _holds_weekdays(table: Table, column: str) -> bool:
    cells = {cell.lower() for cell in table.sample(column)} - set(BLANKS)
    if _SURE_COLUMN.fullmatch(plain(column)):
        return bool(cells)
    if _LIKELY_COLUMN.fullmatch(plain(column)):  # a short number may be a headway, or count days from 0
        telling = [cell for cell in cells if not re.fullmatch(r"\d\d?(\.\d+)?", cell)]
        return any(days_in(cell) or _begins_on_sunday(cell) for cell in telling)
    return any(map(_UNMISTAKABLE.fullmatch, cells)) and all(map(days_in, cells))


def read_weekdays(table: Table, columns: list[str], warnings: list[str]) -> Mask:
    """Tell, by row and weekday, whether the row runs."""
    if len(columns) == 1:
        return _in_one_column(table, columns[0], warnings)
    runs = np.zeros((len(table), 7), bool)
    for day, column in enumerate(columns):
        values, which = table.distinct(column)
        answers = [_day(text) == day or truth_of(text) for text in map(str.lower, values)]
        table.refuse(np.array([each is None for each in answers])[which], column, "is neither yes nor no")
        runs[:, day] = np.array(answers, bool)[which]
    return runs


def _in_one_column(table: Table, column: str, warnings: list[str]) -> Mask:
    values, which = table.distinct(column)
    texts = [value.lower() for value in values]
    if any(map(_begins_on_sunday, texts)):
        texts = [text[1:] + text[0] if _INITIALS.fullmatch(text) else text for text in texts]
    blank = np.array([text in BLANKS for text in texts])
    found = [_WEEK if is_blank else days_in(text) for text, is_blank in zip(texts, blank, strict=True)]
    table.refuse(np.array([days is None for days in found])[which], column, _HOW)
    if blank.any():
        warnings.append(
            table.fault(int(blank[which].argmax()), column, "names no day, so it was read as daily")
        )
    return np.array([[day in (days or ()) for day in range(7)] for days in found])[which]


def _begins_on_sunday(text: str) -> bool:
    """Tell SMTWTFS or .M.W..., as Americans write a week, from MTWTFSS."""
    return bool(_INITIALS.fullmatch(text) and not _seven_marks(text) and _seven_marks(text[1:] + text[0]))


def days_in(text: str) -> Days | None:
    """Read lower-case text as days of the week; None if it is anything else, or could be read in two ways."""
    if len(text) > 100:
        return None
    if excepted := re.fullmatch(r"(?:daily,? )?(?:except|exc?\.?|x|not) ?([1-7mtwfs].*)", text):
        days = _listed(excepted[1]) or _digits(excepted[1])
        return _WEEK - days if days else None
    return next((days for recognise in _SPELLINGS if (days := recognise(text)) is not None), None)


def _phrase(text: str) -> Days | None:
    return next((days for words, days in _PHRASES.items() if re.fullmatch(words, text)), None)


def _seven_marks(text: str) -> Days | None:
    """Read 1111100, YYYYYNN or M.W.F.., which have a place for each day."""
    for marks in ("1111111", "yyyyyyy", "xxxxxxx", "mtwtfss", "1234567"):
        if re.fullmatch("".join(f"({mark}|n|{_GAP})" for mark in marks), text):
            return frozenset(day for day in _WEEK if text[day] == marks[day])
    return None


def _listed(text: str) -> Days | None:
    """Read Mon-Fri, "Sat & Sun", MoWeFr or 1-5."""
    text = re.sub(
        r" ?(?:[-–]|\bto\b|\bthru\b|\bthrough\b|\bbis\b) ?", "-", re.sub(r"(?<=day)s|\.| only", "", text)
    )
    if re.fullmatch("(mo|tu|we|th|fr|sa|su)+", text):
        text = re.sub("(..)", r"\1 ", text)
    days: set[int] = set()
    for item in re.split(r"(?:[\s,;/&+|]|\band\b)+", text.strip()):
        ends = [_day(word) for word in item.split("-")]
        if None in ends or len(ends) > 2:
            return None
        first, last = ends[0] or 0, ends[-1] or 0
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return frozenset(days)


def _day(word: str) -> int | None:
    return next((day for day, names in enumerate(_NAMES) if re.fullmatch(f"{names}|{day + 1}", word)), None)


def _digits(text: str) -> Days | None:
    """Read 135, or 1.3.5 with its gaps trimmed."""
    digits = re.sub(r"[-._ *·–]", "", text.removesuffix(".0"))
    return (
        frozenset(int(each) - 1 for each in digits)
        if digits and re.fullmatch("1?2?3?4?5?6?7?", digits)
        else None
    )


def _initials(text: str) -> Days | None:
    """Read MWF or MTWTF, where the order leaves no doubt which T or S is meant."""
    fits = [days for days in combinations(range(7), len(text)) if "".join("mtwtfss"[d] for d in days) == text]
    return frozenset(fits[0]) if len(fits) == 1 and text else None


_SPELLINGS = (_phrase, _seven_marks, _listed, _digits, _initials)
