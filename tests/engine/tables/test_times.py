"""The same counts and flights, with their times spelt in every way that is recognised."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from engine import InputError

ZONE = ZoneInfo("America/Chicago")
SEVEN = datetime(2026, 4, 14, 7, tzinfo=ZONE)
BIN, DAY = timedelta(minutes=15), timedelta(days=1)
COUNTS = [[4, 7, 10, 13], [3, 5, 7, 9]]
FLIGHTS = [[2, 1, 0, 1], [0, 1, 2, 0]]


def written(header, rows, seed):
    """With a separator, and an order of rows and columns, of its own."""
    chance = random.Random(seed)
    rows = [row.split("|") for row in rows]
    order = list(range(len(rows[0])))
    for each in (order, rows):
        chance.shuffle(each)
    separator = chance.choice(",;\t|")
    return "".join(separator.join(row[i] for i in order) + "\n" for row in (header.split("|"), *rows))


def counts(header, spell, *, days=(0,), seed=0):
    rows = [
        f"{spell(SEVEN + day * DAY + i * BIN)}|{4 + 3 * i + day**2}|{3 + 2 * i}"
        for day in days
        for i in range(-1, 7)
    ]
    return written(f"{header}|forward|reverse", rows, seed)


def flights(header, spell, *, days=(0,), seed=0):
    entries = {"forward": (-17, 2, 14, 15, 59, 60, 400), "reverse": (-1, 29, 30, 44, 65, 755)}
    rows = [
        f"{spell(SEVEN + day * DAY + timedelta(minutes=minute))}|TL{minute + 100}|{direction}"
        for day in days
        for direction, minutes in entries.items()
        for minute in minutes
    ]
    return written(f"{header}|flight|direction", rows, seed)


def minutes_of(t):
    return t.hour * 60 + t.minute


def serial(t):
    return (t.replace(tzinfo=None) - datetime(1899, 12, 30)) / DAY


DATED = {
    "FL_DATE|DEP_TIME": lambda t: f"{t:%Y-%m-%d|%H:%M}",
    "FlightDate|CRSDepTime": lambda t: f"{t.month}/{t.day}/{t.year} 12:00:00 AM|{t:%H%M}",
    "Datum|Uhrzeit": lambda t: f"{t:%d.%m.%Y|%H:%M} Uhr",
    "when|clock": lambda t: f"{t:%d %b %Y|%I:%M %p}",
    "op_day|time": lambda t: f"{t:%Y%m%d|%H:%M:%S}",
    "count_date|time": lambda t: f"{int(serial(t))}|{t:%H:%M}",
    "Exported|survey date|time": lambda t: f"2026-05-01|{t:%Y/%m/%d|%H:%M}",
    "arr_date|dep_date|dep_time": lambda t: f"{t + DAY:%Y-%m-%d}|{t:%Y-%m-%d|%H:%M}",
    "date|time": lambda t: f"{t:%Y-%m-%d}|1899-12-30 {t:%H:%M}:00",
    "Date|Time": lambda t: f"{t:%Y-%m-%d}|2026-04-14 {t:%H:%M}:00",
    "day|time": lambda t: f"{t:%a|%Y-%m-%d %H:%M}",
    "year|month|day|hour|minute": lambda t: f"{t.year}|{t.month}|{t.day}|{t.hour}|{t.minute}",
    "Yr|Mo|Day|Time": lambda t: f"{t:%y|%m|%d|%H:%M}",
    "YEAR|MONTH|DAY_OF_MONTH|DAY_OF_WEEK|DEP_TIME": lambda t: f"{t:%Y}.0|4|{t.day}|{t:%u}|{t.hour}{t:%M}.0",
    "Jahr|Monat|Tag|Stunde|Minute": lambda t: f"{t:%Y|%m|%d|%H|%M}",
    "Month|Day|Year|Time": lambda t: f"{t:%B|%d|%Y|%H:%M}",
    "yy|mm|dd|hh|mi": lambda t: f"{t:%y|%m|%d|%H|%M}",
    "year|month|day|hr|mm": lambda t: f"{t:%Y|%m|%d|%H|%M}",
    "month|day|time": lambda t: f"{t:%m|%d|%H:%M}",
    "date|departure_s": lambda t: f"{t:%Y-%m-%d}|{minutes_of(t) * 60}",
    "service_date|time": lambda t: f"{t - DAY:%Y-%m-%d}|{t.hour + 24}:{t:%M}:00",
    "timestamp": lambda t: f"{t:%Y%m%d%H%M}",
    "datetime": lambda t: f"{t:%Y-%m-%d %H%M}",
    "observed": lambda t: f"{t:%Y-%m-%dT%H:%M%z}",
    "Time": lambda t: t.isoformat(timespec="minutes"),
    "time (ms)": lambda t: int(t.timestamp()) * 1000,
    "time_s": lambda t: int(t.timestamp()),
    "TIME": lambda t: int(t.timestamp()) * 10**9,
    "Start": lambda t: f"{serial(t):.6f}",
    "time_utc": lambda t: f"{t.astimezone(UTC):%Y-%m-%d %H:%M}",
    "Time (GMT)": lambda t: f"{t.astimezone(UTC):%d/%m/%Y %H:%M}",
    "TimestampUTC": lambda t: f"{t.astimezone(UTC):%Y-%m-%dT%H:%M:%S}",
    "UTC date|UTC time": lambda t: f"{t.astimezone(UTC):%Y-%m-%d|%H:%M}",
    "date|Zulu": lambda t: f"{t.astimezone(UTC):%Y-%m-%d|%H%M}Z",
    "Time (UTC+02:00)": lambda t: f"{t.astimezone(UTC) + timedelta(hours=2):%Y-%m-%d %H:%M}",
    "time_utc|time_local": lambda t: f"{t.astimezone(UTC):%Y-%m-%d %H:%M}|{t:%Y-%m-%d %H:%M}",
}
UNDATED = {
    "dep_time": lambda t: f"{t.hour}{t:%M}",
    "15 min time": lambda t: f"{t:%H%M}",
    "ETD": lambda t: f"{t:%H%M}",
    "Time": lambda t: f"{t:%H%M%S}",
    "time": lambda t: minutes_of(t) * 60,
    "TIME": minutes_of,
    "t": lambda t: minutes_of(t) * 60 + 0.25,
    "depart": lambda t: f"{minutes_of(t) * 60}.00",
    "minute": minutes_of,
    "departure_min": minutes_of,
    "Time [s]": lambda t: f"{minutes_of(t) * 60}.0",
    "minutes_after_midnight": minutes_of,
    "secondsSinceMidnight": lambda t: minutes_of(t) * 60,
    "time_h": lambda t: minutes_of(t) / 60,
    "hour|minute": lambda t: f"{t.hour}|{t.minute}",
    "Heure": lambda t: f"{t.hour}h{t:%M}",
    "Start time": lambda t: f"{t:%I.%M}\u202f{t:%p}",
    "time_utc": lambda t: f"{t.astimezone(UTC):%H:%M}",
}
BINS = {
    "Period Ending": lambda t: f"{t + BIN:%H:%M}",
    "interval_end": lambda t: f"{t + BIN:%Y-%m-%d %H:%M}",
    "Date|EndTime": lambda t: f"{t:%m/%d/%Y}|{t + BIN:%I:%M %p}",
    "Local Date|Time Period Ending": lambda t: f"{t:%d/%m/%Y}|{t + timedelta(minutes=14):%H:%M:%S}",
    "Time (end of interval)": lambda t: f"{t + BIN - timedelta(seconds=1):%H:%M:%S}",
    "period_end_utc": lambda t: f"{t.astimezone(UTC) + BIN:%Y-%m-%d %H:%M}",
    "Start|End": lambda t: f"{t:%H:%M}|{t + BIN:%H:%M}",
    "from|to": lambda t: f"{t:%H:%M}|{t + BIN:%H:%M}",
    "Time": lambda t: f"{t:%H:%M}-{t + BIN:%H:%M}",
    "Interval": lambda t: f"{t:%H:%M} – {t + BIN:%H:%M}",
    "Period": lambda t: f"{t:%I:%M %p} to {t + BIN:%I:%M %p}",
    "Date|Time band": lambda t: f"{t:%Y-%m-%d|%H%M}-{t + BIN:%H%M}",
    "time": lambda t: f"{t:%Y-%m-%d %H:%M}-{t + BIN:%H:%M}",
    "slot": lambda t: f"{t:%H:%M}-{t + timedelta(minutes=14):%H:%M}",
    "bin": lambda t: f"{t:%Y-%m-%dT%H:%M:%S}/{t + BIN:%Y-%m-%dT%H:%M:%S}",
    "Zeit": lambda t: f"{t:%d.%m.%Y %H:%M} - {t + BIN:%d.%m.%Y %H:%M}",
}


@pytest.mark.parametrize("header", DATED)
def test_a_dated_spelling_gives_just_the_horizons_day(demand_of, header):
    assert demand_of(counts(header, DATED[header], days=(-1, 0, 1), seed=header))[0] == COUNTS
    assert demand_of(flights(header, DATED[header], days=(-1, 0, 1), seed=header))[0] == FLIGHTS


@pytest.mark.parametrize("header", ["datetime", "observed", "Time", "time_utc", "timestamp", "Start", "TIME"])
def test_a_row_of_totals_does_not_change_how_the_other_times_are_read(demand_of, header):
    rows = (f"{DATED[header](SEVEN + i * BIN)},{4 + 3 * i},{3 + 2 * i}\n" for i in range(4))
    assert demand_of(f"{header},forward,reverse\n{''.join(rows)}Total,34,24\n")[0] == COUNTS


@pytest.mark.parametrize("header", UNDATED)
def test_a_time_of_day(demand_of, header):
    assert demand_of(counts(header, UNDATED[header], seed=header))[0] == COUNTS
    assert demand_of(flights(header, UNDATED[header], seed=header))[0] == FLIGHTS


@pytest.mark.parametrize("header", BINS)
def test_bins_named_by_their_ends_or_as_ranges(demand_of, header):
    assert demand_of(counts(header, BINS[header], seed=header))[0] == COUNTS


@pytest.mark.parametrize(
    ("header", "spell", "keys"),
    [
        ("time", lambda t: int(t.replace(tzinfo=UTC).timestamp()), 'timestamps = "local"'),
        ("time", lambda t: f"{t:%Y-%m-%dT%H:%M:%S}Z", 'timestamps = "local"'),
        ("time", lambda t: t.isoformat(), 'timestamps = "local"'),
        ("time_utc", lambda t: f"{t:%Y-%m-%d %H:%M}", 'timestamps = "local"'),
        ("time", lambda t: f"{t.astimezone(UTC):%Y-%m-%d %H:%M}", 'timestamps = "utc"'),
        ("date|time", lambda t: f"{t.astimezone(UTC):%d.%m.%Y|%H:%M}", 'timestamps = "utc"'),
        ("time", lambda t: t.isoformat(), 'timestamps = "utc"'),
        ("time", lambda t: f"{t + BIN:%H:%M}", 'time_marks = "end"'),
        ("Period ending", lambda t: f"{t:%H:%M}", 'time = "Period ending", time_marks = "start"'),
        ("time", minutes_of, 'time_unit = "minutes"'),
        ("date|time", lambda t: f"2020-01-01|{t:%H:%M}", 'date = ""'),
    ],
)
def test_a_key_settles_the_reading_and_leaves_nothing_to_warn_of(demand_of, header, spell, keys):
    assert demand_of(counts(header, spell), keys) == (COUNTS, [])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            counts("Period Ending", BINS["Period Ending"]),
            "read as the ends of their bins, as its header says",
        ),
        (counts("time_utc", DATED["time_utc"]), "read as UTC, as its header says"),
        (counts("time", minutes_of), "read as minutes since midnight; if they are not, set time_unit"),
        (counts("time", UNDATED["dep_time"]), "read as hours and minutes; if they are not, set time_unit"),
        (counts("time_local", DATED["time_s"]), 'if it holds the local clock, set timestamps = "local"'),
        (counts("Time (CET)", UNDATED["ETD"]), "mentions CET, but times were read as America/Chicago"),
        ("All times are UTC\n" + counts("time", UNDATED["ETD"]), "mentions UTC, but times were read as"),
        (flights("day|time", lambda t: f"{t:%w|%H:%M}", days=(0, 1)), "all its days count as one day"),
        (flights("day|time", lambda t: f"{t:%a|%H:%M}", days=(0, 1)), "13 of 26 rows run on Tuesday"),
        (
            "date,off,direction\n2026-04-14,705,forward\n2026-04-14,710,reverse\n",
            "puts every flight at 00:00",
        ),
        (flights("dep|arr", lambda t: f"{t:%H:%M}|{t + BIN:%H:%M}"), "taken from 'dep', not 'arr'"),
    ],
    ids=lambda value: "" if "\n" in value else value[:30],
)
def test_what_was_assumed_is_said(demand_of, text, warning):
    assert warning in " ".join(demand_of(text, start="2026-04-14T00:00:00", slots=96)[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            flights("a date|b date|time", lambda t: f"{t:%F}|{t + DAY:%F}|{t:%H:%M}"),
            "both hold dates; set `date`",
        ),
        (flights("fl_date|time", lambda t: f"{t + DAY:%F}|{t:%H:%M}"), "It runs from 2026-04-15"),
        ("time,forward,reverse\n" + "".join(f"{n},1,1\n" for n in range(96)), "set time_unit"),
        ("time,direction\n2075,forward\n1999,reverse\n", "set time_unit"),
        ("year,month,day,time,direction\n2026,4,31,07:00,forward\n", "row 2, column 'year, month, day'"),
        ("date,time,direction\n2026-04-14,07:00,forward\n,07:05,reverse\n", "row 3, column 'date'"),
        ("time,direction\n07:00,forward\n48:00,reverse\n", "row 3, column 'time': '48:00' is not a time"),
        ("time,direction\n07:00,forward\nsoon,reverse\n", "'soon' is not a time"),
    ],
    ids=lambda value: "" if "\n" in value else value[:30],
)
def test_what_cannot_be_settled_is_refused(demand_of, text, message):
    with pytest.raises(InputError) as raised:
        demand_of(text)
    assert message in str(raised.value)


@pytest.mark.parametrize("last", ["2026-04-14,24:00", "2026-04-14,00:00", "2026-04-15,00:00"])
def test_the_bin_that_ends_at_midnight_belongs_to_the_day_before(demand_of, last):
    text = f"Date,Hour ending,forward,reverse\n2026-04-14,22:00,1,1\n2026-04-14,23:00,2,2\n{last},3,3\n"
    assert demand_of(text, start="2026-04-14T21:00:00", minutes=60, slots=3)[0][0] == [1, 2, 3]


def test_hours_from_1_to_24_end_their_bins(demand_of):
    text = "hour,forward,reverse\n" + "".join(f"{n},{n},1\n" for n in range(1, 25))
    values, [warning] = demand_of(text, start="2026-04-14T00:00:00", minutes=60, slots=24)
    assert values[0] == list(range(1, 25))
    assert "ends of their bins" in warning


def test_ranges_of_several_lengths_keep_their_totals(demand_of):
    text = "time,forward,reverse\n06:00-07:30,12,6\n07:30-07:45,5,1\n07:45-08:15,8,2\n"
    assert demand_of(text) == ([[2, 2, 5, 4], [1, 1, 1, 1]], [])


@pytest.mark.parametrize("start", ["2026-04-14T23:00:00", "2026-04-15T00:00:00"])
def test_undated_times_run_on_past_midnight(demand_of, start):
    values = demand_of(
        "time,direction\n23:10,forward\n24:10,forward\n25:05,reverse\n", start=start, minutes=60, slots=3
    )[0]
    assert values == ([[1, 1, 0], [0, 0, 1]] if "23" in start else [[1, 0, 0], [0, 1, 0]])


@pytest.mark.parametrize(("day", "hours"), [("2026-03-08", [0, 1, 3, 4]), ("2026-11-01", [0, 1, 1, 2])])
@pytest.mark.parametrize(("prefix", "keys"), [("", ""), ("2026-02-03 ", "day = 2026-02-03")])
@pytest.mark.parametrize("step", [1, 3])
def test_another_day_stands_for_a_clock_change_by_the_clock(demand_of, day, hours, prefix, keys, step):
    text = "time,forward,reverse\n" + "".join(
        f"{prefix}{h:02}:00,{step * (h + 1)},1\n" for h in range(0, 24, step)
    )
    values, warnings = demand_of(
        text, f"bin_minutes = {60 * step}, {keys}".strip(", "), start=f"{day}T00:00:00", minutes=60
    )
    assert values[0] == pytest.approx([hour // step * step + 1 for hour in hours])
    assert warnings == []
