"""Timetables and lists of flights as airlines keep them: as demand, as flights to give entries to, and in feeds."""

from datetime import datetime

import pytest

from engine.core.corridor import Corridor
from engine.core.errors import InputError
from engine.core.horizon import Horizon, time_zone
from engine.demand.counts.flight_names import flight_names
from engine.demand.counts.operating_days import days_in
from engine.demand.counts.records import read_records
from engine.demand.counts.series_file import SeriesSpec, read_series, spec_like
from engine.operations.flights.model import moment_of
from engine.operations.flights.table import read_flights
from engine.tables.reader import table_from_bytes

ENDS, ZONE = ("Quay", "Ridge"), "America/Denver"


def horizon(slots=4, day=16):
    """From 07:00; 16 June 2026 is a Tuesday."""
    return Horizon(
        start=datetime(2026, 6, day, 7, tzinfo=time_zone(ZONE)), timezone=ZONE, slot_minutes=15, slots=slots
    )


def table(text):
    return table_from_bytes("t.csv", text.replace("|", "\n").encode())


def series(text, **keys):
    return read_series(table(text), SeriesSpec(file="t.csv", **keys), ENDS, horizon())


def demand(text, **keys):
    reading = series(text, **keys)
    return reading.source.on(horizon())[0].array.tolist(), " ".join(reading.warnings)


def fed(text, **keys):
    return read_records(table(text), SeriesSpec(file="t.csv", **keys), ENDS, horizon(), lenient=True)


@pytest.fixture
def flights(tmp_path):
    def read(text, slots=4):
        (tmp_path / "f.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        found, warnings = read_flights(tmp_path / "f.csv", [Corridor("c", ENDS, 2, 6, 1)], horizon(slots))
        return found["c"].flights, " ".join(warnings)

    return read


def times_of(flights):
    return {each.id: f"{moment_of(each.wanted, time_zone(ZONE)):%d %H:%M}" for each in flights}


def three(column, *cells):
    """Flights at 07:05, 07:20 and 07:35, with one more column."""
    rows = (f'Q{i},07:{5 + 15 * i:02},forward,"{cell}"' for i, cell in enumerate(cells))
    return f"flight,time,direction,{column}|" + "|".join(rows)


# In each, the second of the three flights does not fly.
GROUNDED = [
    ("cancelled", "0.00", "1.00", "0.00"),
    ("Is Canceled?", "FALSE", "TRUE", ""),
    ("CNX", "N", "Y", "N"),
    ("cancellation_code", "", "B", "NA"),
    ("Flight status", "Not cancelled", "CANCELLED (weather)", "Delayed"),
    ("remarks", "replaces cancelled Q9", "Flight canceled", ""),
    ("days", "1234567", "1.3.5..", ".2....."),
    ("DOOP", "1230000", "0000067", "25"),
    ("frequency", "Daily", "Sat & Sun", "Mon-Fri"),
    ("Days of operation", "X67", "except Tue", "TuTh"),
    ("days", "MTWTF", "MWF", "Fri-Tue"),
    ("days", "SMTWTFS", ".M.W...", "..T...."),
    ("days", "1111100", "1011111", "YYNNNNN"),
    ("weekday", "Tuesday", "Monday", "tue"),
    ("pattern", "1234567", "1_3____", "12_____"),
]


@pytest.mark.parametrize("cells", GROUNDED, ids=lambda cells: f"{cells[0]} {cells[2]}")
def test_a_flight_that_does_not_fly_is_left_out_everywhere(flights, cells):
    text = three(*cells)
    counts, warnings = demand(text)
    assert counts == [[1, 0, 1, 0], [0] * 4]
    listed, said = flights(text)
    assert times_of(listed) == {"Q0": "16 07:05", "Q2": "16 07:35"}
    assert f"'{cells[0]}'" in warnings
    assert f"'{cells[0]}'" in said
    assert fed(text).start.tolist() == [7 * 3600 + 300, 7 * 3600 + 2100]


@pytest.mark.parametrize(
    ("cells", "keys"),
    [
        (("frequency", "15", "15", "30"), {}),
        (("alternate", "CNX", "CXL", "CAN"), {}),
        (("zone", "1", "2", "L"), {}),
        (("arr_timezone", "UTC", "UTC", "UTC"), {}),
        (("cancelled", "1", "1", "1"), {"cancelled": ""}),
        (("days", "167", "167", "167"), {"weekdays": ""}),
        (("tz", "UTC", "UTC", "UTC"), {"timestamps": "local"}),
    ],
    ids=range(7),
)
def test_a_column_that_only_looks_like_it_or_is_switched_off_changes_nothing(cells, keys):
    assert demand(three(*cells), **keys)[0] == [[1, 1, 1, 0], [0] * 4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (three("cancelled", "0", "maybe"), "row 3, column 'cancelled': 'maybe' is neither yes nor no"),
        (three("days", "1234567", "T"), "row 3, column 'days': 'T' is not a set of weekdays"),
        (three("days", "67", "Sundays"), "nothing runs on Tuesday 2026-06-16"),
        (three("timezone", "UTC", "IST"), "row 3, column 'timezone': 'IST' is not a time zone"),
        ("time,direction|07:20+1,forward", "could be the next day or an offset"),
        ("time,direction|07:20,Quay↔Ridge", "is neither"),
    ],
    ids=range(6),
)
def test_what_is_unclear_is_asked(text, cause):
    with pytest.raises(InputError, match=cause):
        demand(text)


def test_a_feed_learns_which_rows_were_cancelled():
    assert fed(three("status", "", "cancelled", "")).cancelled.tolist() == [1]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("1-5", "01234"),
        ("1 3 5", "024"),
        ("1,7", "06"),
        ("mo.-fr.", "01234"),
        ("weekends", "56"),
        ("67.0", "56"),
    ],
)
def test_spellings_of_days(text, days):
    assert days_in(text) == set(map(int, days))


def test_a_column_for_each_day_and_a_season():
    text = (
        "time,direction,mon,tue,wed,thu,fri,sat,sun,valid_from,valid_to"
        "|07:05,forward,0,1,0,0,0,0,0,2026-06-16,2026-06-16"
        "|07:20,forward,1,0,1,1,1,1,1,2026-03-29,2026-10-24"
        "|07:35,forward,1,1,1,1,1,1,1,2026-06-17,"
    )
    assert demand(text)[0][0] == [1, 0, 0, 0]


def test_a_timetable_follows_the_plan_to_other_days(flights):
    text = three("days", ".2.....", "..3....", "1234567")
    source = series(text).source
    assert [source.on(horizon(day=day))[0].forward for day in (17, 23)] == [(0, 1, 1, 0), (1, 0, 1, 0)]
    assert times_of(flights(text, slots=100)[0]) == {
        "Q0": "16 07:05",
        "Q1": "17 07:20",
        "Q2 2026-06-16": "16 07:35",
        "Q2 2026-06-17": "17 07:35",
    }


def test_a_date_outranks_days_of_operation_and_says_so():
    counts, warnings = demand("date,time,direction,days|2026-06-16,07:05,forward,.....67")
    assert counts[0] == [1, 0, 0, 0]
    assert "column 'days': '.....67' leaves out the weekday" in warnings


@pytest.mark.parametrize("date", ["", "2026-06-16 "])
@pytest.mark.parametrize(
    ("column", "zone", "time"),
    [
        ("timezone", "UTC", "13:20"),
        ("TZ", "america/new york", "09:20"),
        ("dep_tz", "PDT", "06:20"),
        ("utc_offset", "-5", "08:20"),
        ("offset", "+05:30", "18:50"),
        ("zone", "Europe/Paris", "15:20"),
    ],
)
def test_a_column_of_time_zones_is_obeyed(flights, date, column, zone, time):
    text = f"id,time,{column},direction|A,{date}07:05,MDT,forward|B,{date}{time},{zone},forward"
    assert times_of(flights(text)[0]) == {"A": "16 07:05", "B": "16 07:20"}
    assert demand(text)[0][0] == [1, 1, 0, 0]


def test_a_time_that_states_its_zone_outranks_the_column():
    assert demand("time_utc,tz,direction|13:05,Asia/Tokyo,forward")[0][0] == [1, 0, 0, 0]


@pytest.mark.parametrize(
    ("first", "later"),
    [
        ("07:05", "07:20+1"),
        ("07:05", "07:20 (+1)"),
        ("0705", "0720+1"),
        ("7:05 AM", "7:20 AM +1 day"),
        ("13:05Z", "13:20Z+1"),
        ("2026-06-16 07:05", "2026-06-16 07:20⁺¹"),
        ("2026-06-16 07:05:00", "2026-06-16 07:20:00+1"),
    ],
)
def test_plus_one_is_the_next_day(flights, first, later):
    text = f"id,time,direction|A,{first},forward|B,{later},forward|C,{first},reverse"
    assert times_of(flights(text, slots=100)[0]) == {"A": "16 07:05", "B": "17 07:20", "C": "16 07:05"}


@pytest.mark.parametrize(
    ("forward", "reverse", "keys"),
    [
        ("Quay -> Ridge", "Quay <- Ridge", {}),
        ("Ridge⇐Quay", "Ridge⇒Quay", {}),
        ("+1", "-1", {}),
        ("→", "←", {}),
        ("-1.0", "1.0", {"forward": "-1", "reverse": "1"}),
        ("A>B", "A<B", {"forward": "A>B", "reverse": "A<B"}),
    ],
)
def test_an_arrow_or_a_sign_gives_the_direction(forward, reverse, keys):
    text = f"time,direction|07:05,{forward}|07:20,{reverse}"
    assert demand(text, **keys)[0] == [[1, 0, 0, 0], [0, 1, 0, 0]]


def test_an_arrow_in_a_heading_gives_the_direction():
    assert demand("time,Quay←Ridge,Quay→Ridge|07:00,1,2|07:15,3,4")[0] == [[2, 4, 0, 0], [1, 3, 0, 0]]


def test_a_recurring_number_gains_what_tells_its_flights_apart(flights):
    text = (
        "carrier,flight,time,direction,cancelled|LA,210,07:05,forward,1|TE,210,07:20,reverse,0"
        "|LA,5,07:10,forward,0|LA,5,07:40,reverse,0|LA,6,07:50,forward,0"
    )
    listed, warnings = flights(text)
    assert [each.id for each in listed] == ["TE 210", "5 07:10", "5 07:40", "6"]
    assert "'210' names several flights, so this one is called 'TE 210'" in warnings
    assert flight_names(table(text))[:2] == ["la 210", "te 210"]
    with pytest.raises(InputError, match="row 7, column 'flight': '6' repeats the id of row 6"):
        flights(f"{text}|LA,6,07:50,forward,0")


def test_an_operator_has_one_spelling(flights):
    listed, warnings = flights(three("operator", "LARCH-AIR", "Larch Air", "Larch\u00a0Air", "Larch Air 2"))
    assert [each.operator for each in listed] == ["Larch Air"] * 3 + ["Larch Air 2"]
    assert "'LARCH-AIR' as 'Larch Air'" in warnings


@pytest.mark.parametrize(
    "text",
    [
        "time,eta,planned,direction|,07:55,07:05,forward|,07:55,07:20,forward|,07:55,07:35,forward",
        "dep_time,sched_dep_time,direction|NA,707,forward|NA,721,forward|NA,735,forward",
        "atd,sobt,direction|07:09,07:05,forward|,07:20,forward|,07:35,forward",
    ],
)
def test_an_empty_column_of_times_gives_way(text):
    assert demand(text)[0][0] == [1, 1, 1, 0]


SITES = "{},time,forward,reverse|Mill,07:00,1,2|Mill,07:15,3,4|Weir,07:00,10,20|Weir,07:15,30,40"


@pytest.mark.parametrize("column", ["Station ID", "bridge"])
def test_several_sites_are_named_and_one_can_be_chosen(column):
    text = SITES.format(column)
    with pytest.raises(InputError, match=rf"column '{column}' holds 2 sites \(Mill, Weir\); choose one"):
        demand(text)
    assert demand(text, site_column=column, site="weir")[0][0] == [10, 30, 0, 0]
    assert demand(text, repeats="sum")[0][0] == [11, 33, 0, 0]
    assert "holds 2 sites" in demand(text, repeats="first")[1]


def test_a_feed_keeps_to_the_demands_site_and_never_mixes_sites():
    text = SITES.format("site")
    source = series(text, site="Weir").source
    assert spec_like(source, table(text)).site == "Weir"
    assert spec_like(source, table("time,forward,reverse|07:00,1,2")).site is None
    assert not len(fed(text, site="Ford").count)
    with pytest.raises(InputError, match="holds 2 sites"):
        fed(text)


def test_flights_of_several_sites_are_not_added_up_in_silence(flights):
    text = three("site", "Mill", "Weir")
    assert "holds 2 sites" in demand(text)[1]
    assert "holds 2 sites" in flights(text)[1]
    assert "sites" not in demand("time,direction,site|07:00,forward,Mill|07:00,reverse,Weir")[1]
