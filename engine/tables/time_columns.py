"""Finds the columns that hold a row's time and date."""

import re
from datetime import date
from typing import Any

import pyarrow.compute as pc

from engine.core.errors import InputError
from engine.tables.cells import CellKind, words_of
from engine.tables.dates import is_date
from engine.tables.table import NOTHING, Table, plain

_UNIT = "(local|utc|gmt|z|lt|s|secs?|seconds|ms|mins?|minutes|h|hours|hhmm)?"
_TIME_NAMES = (
    "time",
    "(local|start|bin|slot|entry)?(time|timestamp|datetime)(local|utc)?",
    "hour",
    "(bin|slot)?start",
)
_RARER_TIME_NAMES = (
    f"(dep|depart|departure|takeoff|entry|start|etd|std|atd)(time|hour)?{_UNIT}",
    f"(crs|sched|scheduled|planned|actual|requested)(dep|departure|takeoff|entry)?(time)?{_UNIT}",
    f"(utc|gmt|zulu|sim|simulation|epoch|unix)?(time|timestamp|datetime|hour|hr|t){_UNIT}",
    f"(time)?(period|interval|bin|slot|hour|time)(start|starting|beginning|from|end|ending)?(time)?{_UNIT}",
    "(seconds?|minutes?|secs?|mins?|hour|time)(since|after|past|from|of)(midnight|day)",
    "uhrzeit|zeit|zeitstempel|stunde|heure|hora|tijd|epoch|hh|hhmm|he|end(time)?|zulu|utc|gmt",
    f"(sched|scheduled|planned)?(offblocks?|[se]obt)(time)?{_UNIT}",
)
_ARRIVAL = re.compile("(crs|sched|scheduled|planned|actual)?(arr|landing|onblock|inblock|[sea]ta$)")
_TIME_WORD = re.compile("time|hour|zeit|^seconds?$|^minutes?$")
_LENGTH_WORD = re.compile("travel|air|flight|block|elapsed|delay|taxi|wait|turn|zone|dur|count|flow|vol")
_DATE_NAMES = ("date", "(local|service)?date", "day")
_DATE_WORD = re.compile("date|day|datum|fecha|jour|data|tag|^dt|dt$")
_OTHER_DATE = re.compile("export|creat|updat|install|book|modif|print|download|generat|birth|valid|publish")
_NUMBERED_DAY = re.compile("(sim|service)?(day|date)(ofweek|index|no|number)?|weekday")
_DATE_PARTS = (
    "year|yr|yyyy|yy|jahr|ann[ée]e|a[ñn]o",
    "month(ofyear)?|mon|mo|mth|monat|mois|mes",
    "day|dayofmonth|dd|dy|dom|tag|jour|d[ií]a",
)
_MINUTE = re.compile(r"[0-5]?\d(\.0)?")
_AT_MIDNIGHT = re.compile(r"\d[ t](0?0:00|12:00(:00)? ?am)", re.IGNORECASE)
_CLOCK = re.compile(r"\d[:h]\d\d|\d\s?[ap]\.?m", re.IGNORECASE)


def find_time(table: Table, warnings: list[str]) -> str | None:
    """Return the name of the table's time column, or None. If the best match is mostly empty, prefer a fuller column."""
    notes: list[str] = []
    found = _likeliest_time(table, notes)
    if found and 2 * (filled := _filled(table, found)) < 1:
        fuller = table.without([name for name in table.columns if _filled(table, name) <= 2 * filled])
        other = _likeliest_time(fuller, others := list[str]())
        if other and not _ARRIVAL.match(plain(other)) and not _holds_dates(table, other):
            state = "mostly empty" if filled else "empty"
            notes = [
                f"column '{found}' is {state}, so times were taken from '{other}'; set `time` to choose",
                *others,
            ]
            found = other
    warnings += notes
    return found


def _filled(table: Table, name: str) -> float:
    """Estimate the fraction of a column's cells that are not blank."""
    return sum(cell.lower() not in NOTHING for cell in table.sample(name)) / max(1, len(table.sampled_rows))


def _likeliest_time(table: Table, warnings: list[str]) -> str | None:
    """Return the column most likely to hold times, going by the columns' names and then by their contents."""
    if usual := table.first_of(_TIME_NAMES):
        return usual
    day = table.first_of(_DATE_NAMES)
    clocks = [name for name in dict.fromkeys(table.columns) if holds_clocks(table, name)]
    if day in clocks:
        return day
    others = [name for name in table.columns if name != day and not _OTHER_DATE.search(plain(name))]
    others.sort(key=lambda name: bool(_ARRIVAL.match(plain(name))))
    likely = (
        *(table.first_of([pattern]) for pattern in _RARER_TIME_NAMES),
        *(name for name in others if name in clocks),
        *(name for name in others if _TIME_WORD.search(plain(name)) and not _LENGTH_WORD.search(plain(name))),
    )
    found = next((name for name in likely if name and not table.mostly(name, CellKind.WORD)), None)
    if found and (rivals := [name for name in clocks if name != found]):
        warnings.append(f"times were taken from '{found}', not '{rivals[0]}'; set `time` to choose")
    return found or day


def holds_clocks(table: Table, name: str) -> bool:
    cells = table.sample(name)
    telling = [cell for cell in cells if _CLOCK.search(cell) and not _AT_MIDNIGHT.search(cell)]
    return table.mostly(name, CellKind.TIME) and 2 * len(telling) > len(cells)


def find_minute(table: Table, hour: str, warnings: list[str]) -> str | None:
    """Find the column of minutes that goes with a column of hours."""
    match = re.fullmatch("(.*?)(hour|hr|hh|stunde|heure|hora)(ofday)?", plain(hour))
    if not match:
        return None
    prefix = re.escape(match[1])
    if sure := table.first_of([f"{prefix}(minute|minuto)(ofhour)?"]):
        return sure
    is_month = table.first_of([_DATE_PARTS[2]]) and not table.first_of([_DATE_PARTS[1]])
    likely = table.first_of([f"{prefix}(minutes|mins?|mi|mn)", *([] if is_month else ["mm"])])
    # It could be a duration, or a minimum.
    if not likely or table.first_of(["max"]) or not all(map(_MINUTE.fullmatch, table.sample(likely))):
        return None
    warnings.append(f"column '{likely}' was read as the minutes past '{hour}'")
    return likely


def find_date(
    table: Table, time: str, expected: date | None, warnings: list[str]
) -> tuple[Table, str] | None:
    """Find the dates that go with a column of times. Return a table and the name of its date column, or None."""
    if column := _in_one_column(table, table.column(time)):
        return table, column
    if joined := _in_three_columns(table, expected, warnings):
        return joined
    for name in table.columns:
        if name != time and _NUMBERED_DAY.fullmatch(plain(name)) and len(set(table.sample(name))) > 1:
            warnings.append(f"column '{name}' holds no dates, so the rows of all its days count as one day")
    return None


def truer_date(table: Table, time: str) -> str | None:
    """Return the table's date column if the timestamps in `time` all carry one dummy date, or else None."""
    day = table.first_of(_DATE_NAMES)
    if not day or day == time or not _holds_dates(table, day):
        return None
    stamped = {match[1] for cell in table.sample(time) if (match := re.match(r"(.{6,})[ T]\d\d?:\d\d", cell))}
    return day if len(stamped) == 1 < len(set(table.sample(day))) else None


def _in_one_column(table: Table, time: str) -> str | None:
    dated = [name for name in dict.fromkeys(table.columns) if name != time and _holds_dates(table, name)]
    usual = table.first_of(_DATE_NAMES)
    kin = [name for name in dated if (set(words_of(name)) & set(words_of(time))) - {"time", "utc", "local"}]
    named = [name for name in dated if _DATE_WORD.search(plain(name))]
    varied = [name for name in dated if len(set(table.sample(name))) > 1]
    likeliest = [name for name in dated if name == usual] or kin or named or varied
    if not likeliest:
        return None
    if others := [name for name in likeliest if table.sample(name) != table.sample(likeliest[0])]:
        raise InputError(
            f"columns '{likeliest[0]}' and '{others[0]}' both hold dates; set `date` to one of them"
        )
    return likeliest[0]


def _holds_dates(table: Table, name: str) -> bool:
    cells, called = table.sample(name), bool(_DATE_WORD.search(plain(name)))
    if _OTHER_DATE.search(plain(name)) or (holds_clocks(table, name) and plain(name) != "date"):
        return False
    serial = r"[3-6]\d{4}(\.0)?|1\d{9}" if called else "$^"
    return 2 * sum(bool(re.fullmatch(serial, cell)) or is_date(cell) for cell in cells) > len(cells)


def _in_three_columns(table: Table, expected: date | None, warnings: list[str]) -> tuple[Table, str] | None:
    """Join columns of year, month and day into a one-column table of dates. A missing year is taken from `expected`."""
    year, month, day = (
        table.first_of([names, f"(dep|departure|flight|fl|start|local|service|count)({names})"])
        for names in _DATE_PARTS
    )
    month = month or table.first_of(["mm"])  # beside a month, that is the minute
    if not (month and day and (year or expected) and table.mostly(day, CellKind.NUMBER)):
        return None
    if not year and expected:
        warnings.append(f"no column gives the year, so it was taken to be {expected.year}")

    def whole(name: str) -> Any:
        return pc.replace_substring_regex(table.text(name), r"\.0+$", "")

    years = pc.replace_substring_regex(whole(year), r"^(\d\d)$", r"20\1") if year else f"{expected:%Y}"
    name = ", ".join(part for part in (year, month, day) if part)
    joined = pc.binary_join_element_wise(years, whole(month), whole(day), "-")
    return Table(table.name, (name,), table.cells.select([0]).set_column(0, "0", joined), table.rows), name
