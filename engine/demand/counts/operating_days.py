"""Turns a weekly timetable into dated rows, one for each day on which a flight runs.

Each way of writing the days of operation is a recogniser in `_SPELLINGS`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations, takewhile

import numpy as np
import pyarrow as pa

from engine.core.errors import InputError
from engine.core.limits import MAX_ROWS
from engine.tables.cells import BLANKS, truth_of
from engine.tables.table import TOO_LONG, Mask, Table, plain
from engine.tables.time_columns import find_date
from engine.tables.time_reader import TimeReader
from engine.tables.times import DAY, Times, midnight, to_wall

_DAY_COLUMN = "(day of operation)"
_MOST_CELLS = 5_000_000  # to which a table is repeated for spare days
_THURSDAY = 3  # the weekday of 1 January 1970
_SEASON = "valid|validity|effective|eff|period|season|operating"
_FIRST_DAY = (
    f"({_SEASON})(from|start|begin)(date)?",
    "(start|first|from|begin|eff|effective)date|datefrom|effective",
)
_LAST_DAY = (
    f"({_SEASON})(to|until|till|thru|through|end)(date)?",
    "(end|last|to|until|disc|discontinued?|expiry)date|dateto|discontinued?",
)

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


def has_own_dates(reader: TimeReader, time: str, *, look_beside: bool) -> bool:
    """Return whether the rows already have dates, in the `time` column or, with `look_beside`, in another column."""
    if replace(reader, warnings=[]).read(time, "").dated:
        return True
    beside = reader.table.without(_season_columns(reader.table))
    return look_beside and find_date(beside, time, reader.expected, []) is not None


def read_timetable(
    reader: TimeReader, time: str, columns: list[str], span: int, spare_days: int
) -> tuple[Table, Times]:
    """Expand a weekly timetable into one dated row per flight per day, and return the new table and its times.

    The dates start on the day before `reader.expected`, and continue for another `span + spare_days` days. If
    `reader.lenient` is set, as for a live feed, no dates are added, and flights that do not run in the `span` days
    are dropped.
    """
    table, first, name = reader.table, reader.expected, ", ".join(columns)
    assert first is not None
    spare_days = min(spare_days, _MOST_CELLS // (len(table) * len(table.columns)))
    days = [first + timedelta(step) for step in range(-1, span + spare_days)]
    runs = _running(reader, read_weekdays(table, columns, reader.warnings), days)
    in_span, going_by = (
        np.asarray(runs[1 : span + 1].any(axis=0)),
        f"going by the days of operation in '{name}'",
    )
    reader.warnings.append(f"{going_by}, {runs[1].sum():,} of {len(table):,} rows run on {first:%A} {first}")
    if reader.lenient:
        table = table.where(in_span)
        return table, replace(reader, table=table).read(time, "")
    if not in_span.any():
        raise InputError(
            f"{going_by}, nothing runs on {first:%A} {first}. Move the horizon, or choose a `day`"
        )
    table = _dated_rows(table, runs, days)
    return table, replace(
        replace(reader, table=table).read(time, _DAY_COLUMN), date_column=name, until=days[-1]
    )


def contradictions(reader: TimeReader, times: Times, columns: list[str]) -> list[str]:
    """Return a warning if any row's date falls on a weekday that the row's own days of operation leave out."""
    try:
        runs = read_weekdays(reader.table, columns, [])
    except InputError:  # the dates decide, so the days need not be readable
        return []
    weekday = (to_wall(np.nan_to_num(times.seconds), reader.zone) // DAY + _THURSDAY) % 7
    wrong = ~runs[np.arange(len(runs)), weekday] & ~np.isnan(times.seconds)
    cause = (
        f"leaves out the weekday of the row's date, but the date was obeyed (rows like it: {wrong.sum():,})"
    )
    return [reader.table.fault(int(wrong.argmax()), columns[0], cause)] if wrong.any() else []


def _season_columns(table: Table) -> tuple[str | None, str | None]:
    """Return the columns, if any, that give the first and last date on which each timetable row is valid."""
    first, last = table.first_of(_FIRST_DAY), table.first_of(_LAST_DAY)
    if first and not re.match(f"eff|{_SEASON}", plain(first)):  # a start date may be just the flight's date
        same = sum(map(str.__eq__, table.sample(first), table.sample(last or first)))
        if 2 * same > len(table.sample(first)):
            return None, None
    return first, last


def _running(reader: TimeReader, weekdays: Mask, days: Sequence[date]) -> Mask:
    """Return a mask, by day and row, of the timetable rows that run, going by their weekdays and valid dates."""
    table = reader.table
    if len(table) * len(days) > MAX_ROWS:
        raise InputError(f"repeated for each day, {TOO_LONG}")
    runs = weekdays[:, [day.weekday() for day in days]].T
    midnights = np.array([midnight(day) for day in days])[:, None]
    for column, is_outside in zip(_season_columns(table), (np.less, np.greater), strict=True):
        if column:
            limit = reader.stamps(column, holds_dates=True).day
            table.refuse(np.isnan(limit) & ~table.blank(column), column, "is not a date")
            runs = runs & ~is_outside(midnights, limit)
    return runs


def _dated_rows(table: Table, runs: Mask, days: Sequence[date]) -> Table:
    """Repeat each timetable row for the days on which its flight runs, with that date in a new column."""
    day, row = np.nonzero(runs)
    dates = pa.array([each.isoformat() for each in days]).take(day)
    return replace(
        table,
        columns=(*table.columns, _DAY_COLUMN),
        cells=table.cells.take(row).append_column("day", dates),
        rows=table.rows[row],
        units=(*table.units, "") if table.units else (),
    )


def weekday_columns(table: Table) -> list[str]:
    """Return a timetable's days-of-operation columns: either a single column ("Mon-Fri") or a column per weekday."""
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
    """Return a mask, by row and weekday from Monday, of the days on which each timetable row runs."""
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
    """Return whether a seven-letter week is written from Sunday, as SMTWTFS or .M.W... is, rather than from Monday."""
    return bool(_INITIALS.fullmatch(text) and not _seven_marks(text) and _seven_marks(text[1:] + text[0]))


def days_in(text: str) -> Days | None:
    """Read lower-case text such as "mon-fri" as days of the week. Return None if it is unreadable or ambiguous."""
    if len(text) > 100:
        return None
    if excepted := re.fullmatch(r"(?:daily,? )?(?:except|exc?\.?|x|not) ?([1-7mtwfs].*)", text):
        days = _listed(excepted[1]) or _digits(excepted[1])
        return _WEEK - days if days else None
    return next((days for recognise in _SPELLINGS if (days := recognise(text)) is not None), None)


def _phrase(text: str) -> Days | None:
    return next((days for words, days in _PHRASES.items() if re.fullmatch(words, text)), None)


def _seven_marks(text: str) -> Days | None:
    """Read weekdays written with a character for each day, such as 1111100, YYYYYNN or M.W.F..; or return None."""
    for marks in ("1111111", "yyyyyyy", "xxxxxxx", "mtwtfss", "1234567"):
        if re.fullmatch("".join(f"({mark}|n|{_GAP})" for mark in marks), text):
            return frozenset(day for day in _WEEK if text[day] == marks[day])
    return None


def _listed(text: str) -> Days | None:
    """Read weekdays written as a list or a range, such as Mon-Fri, "Sat & Sun", MoWeFr or 1-5; or return None."""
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
    """Read weekdays written as ascending digits, such as 135 or 1.3.5, where 1 is Monday; or return None."""
    digits = re.sub(r"[-._ *·–]", "", text.removesuffix(".0"))
    return (
        frozenset(int(each) - 1 for each in digits)
        if digits and re.fullmatch("1?2?3?4?5?6?7?", digits)
        else None
    )


def _initials(text: str) -> Days | None:
    """Read weekdays written as initials, such as MWF or MTWTF. Return None if a T or an S could be either day."""
    fits = [days for days in combinations(range(7), len(text)) if "".join("mtwtfss"[d] for d in days) == text]
    return frozenset(fits[0]) if len(fits) == 1 and text else None


_SPELLINGS = (_phrase, _seven_marks, _listed, _digits, _initials)
