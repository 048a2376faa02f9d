"""A feed in a file, polled as it grows."""

import gzip
import json
from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.core.horizon import Horizon
from engine.formats import scenario_writer
from engine.formats.scenario_file import read_scenario
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.counts import FeedCounts
from engine.operations.feed.polling import Poll, poll
from engine.operations.feed.rows import FeedTarget
from tests.support.feeds import COUNTS, HORIZON, at, dated, flights
from tests.support.files import write_scenario


class Follower:
    def __init__(self, path):
        self.path, self.target, self.last = path, FeedTarget(("CC", "SV"), HORIZON), Poll(FeedCounts())

    def read(self, text, now):
        """Returns what has been seen going forward."""
        self.path.write_bytes(text.encode() if isinstance(text, str) else text)
        self.now = at(now) if isinstance(now, str) else now
        self.last = poll(self.last, FeedAddress.parse(str(self.path)), self.target, self.now)
        self.seen = self.last.counts.seen(self.target.horizon, self.now)
        self.said = "\n".join([*self.last.findings, self.last.fault]).strip()
        return list(self.seen.forward)

    def restart(self):
        self.last = Poll(FeedCounts.from_stored(json.loads(json.dumps(self.last.counts.stored()))))


@pytest.fixture
def feed(tmp_path):
    return Follower(tmp_path / "counts.csv")


def test_no_data_is_not_zero(feed):
    assert feed.read(dated("08:00,3,1", "08:10,0,", "08:30,5,2"), "08:55") == [3, 0, None, 5, None]
    assert feed.seen.reverse == (1, None, None, 2, None)
    assert feed.last.counts.seen_until(feed.now) == at("08:40")
    assert feed.said == ""


@pytest.mark.parametrize(
    "text", ["", "time,forw", COUNTS, COUNTS + "08:00,3", "\ufeff", COUNTS + "08:00,,\n"]
)
def test_a_feed_with_no_row_yet_is_no_fault(feed, text):
    assert feed.read(text, "08:20") == [None, None]
    assert not feed.last.fault and feed.last.counts.is_stale(HORIZON, feed.now)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_however_the_last_line_is_cut_it_waits(feed, encoding, end):
    whole = f"time,forward,reverse,site{end}08:00,3,1,Süd{end}"
    data, complete = (f"{whole}08:10,25,14,Süd{end}").encode(encoding), len(whole.encode(encoding))
    for size in range(complete + 1, len(data) - len(end.encode(encoding.removesuffix("-sig"))), 3):
        assert feed.read(data[:size], "08:20") == [3, None]
        assert feed.last.is_writing and not feed.last.fault
    assert feed.read(data, "08:20") == [3, 25]
    assert not feed.last.is_writing


def test_a_packed_file_waits_for_its_last_line_too(feed):
    assert feed.read(gzip.compress(dated("08:00,3,1").encode() + b"2025-04-17 08:10,2,1"), "08:20") == [
        3,
        None,
    ]


def test_stale_is_more_than_two_slots(feed):
    feed.read(dated("08:00,3,1"), "08:10")
    assert not feed.last.counts.is_stale(HORIZON, at("08:30"))
    assert feed.last.counts.is_stale(HORIZON, at("08:30:01"))
    assert feed.last.counts.age(at("08:35")) == timedelta(minutes=25)


def test_nothing_is_taken_from_after_now(feed):
    text = dated("08:00,1,0", "08:10,2,0", "08:20,4,0", "08:30,8,0")
    assert feed.read(text, "08:15") == [1]
    assert feed.last.counts.totals(HORIZON, at("09:00")) == (1, 0)
    assert "up to 08:30 are ahead of the clock" in feed.said
    assert feed.read(text, "08:40") == [1, 2, 4, 8]
    assert feed.last.counts.totals(HORIZON, at("08:25")) == (3, 0)


def test_a_slot_that_is_partly_covered_is_not_seen_but_its_aircraft_are_totalled(feed):
    assert feed.read(dated("08:00,1,0", "08:05,2,0", "08:10,4,0"), "08:20") == [3, None]
    assert feed.last.counts.totals(HORIZON, feed.now) == (7, 0)


def test_longer_bins_are_spread(feed):
    assert feed.read(dated("07:45,9,0", "08:00,6,0", "08:15,3,0"), "08:30") == [4, 3, 2]


def test_a_guess_at_the_length_of_bins_is_put_right(feed):
    feed.read(dated("08:00,1,0"), "08:11")
    assert feed.read(dated("08:05,2,0"), "08:12") == [3]
    assert feed.last.counts.totals(HORIZON, feed.now) == (3, 0)


def test_stamps_a_few_seconds_late_are_their_bins(feed):
    assert feed.read(dated("08:00:02,1,0", "08:10:01,2,0", "08:20:04,4,0"), "08:30") == [1, 2, 4]


def test_late_repeated_and_corrected_rows_are_each_named(feed):
    rows = ["08:00,1,0", "08:10,2,0", "08:30,8,0"]
    feed.read(dated(*rows), "08:40")
    assert feed.read(dated(*rows, "08:20,4,0", "08:10,2,0", "08:00,5,0"), "08:41") == [5, 2, 4, 8]
    for note in ("late row for 08:20", "repeated row for 08:10;", "corrected row for 08:00"):
        assert note in feed.said


def test_a_row_rewritten_in_place_is_a_correction(feed):
    feed.read(dated("08:00,1,0", "08:10,2,0"), "08:20")
    assert feed.read(dated("08:00,1,0", "08:10,7,0"), "08:21") == [1, 7]
    assert feed.said == "corrected row for 08:10; the later value counts"


def test_the_newest_row_may_be_on_top(feed):
    assert feed.read(dated("08:20,9,0", "08:20,4,0", "08:10,2,0", "08:00,1,0"), "08:30") == [1, 2, 9]
    assert "late" not in feed.said.replace("later", "")


@pytest.mark.parametrize("between", [None, "", COUNTS])
def test_a_rotated_file_loses_nothing_even_across_a_restart(feed, between):
    feed.read(dated("08:00,1,0", "08:10,2,0"), "08:20")
    feed.restart()
    if between is not None:
        assert feed.read(between, "08:25") == [1, 2]
        assert "rotated" in feed.said
    assert feed.read(dated("08:20,4,0"), "08:30") == [1, 2, 4]
    assert ("rotated" in feed.said) == (between is None)


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("2025-04-17 08:10,lots,lots", "row 3"),
        ("2025-04-17 08:10,-2,-2", "row 3"),
        ("soon,2,0", "row 3"),
        ('2025-04-17 08:10,"2,0', "row 3"),
        ('2025-04-17 08:10,"1,000",', "row 3"),
        ("2025-04-17 08:10,1e30,", "row 3"),
        ("2025-04-17 08:10,2,0,7", "row 3"),
        ("time,forward,reverse", "row 3"),
        ("2025-04-17 08:13,2,0", "stray row for 08:13"),
    ],
)
def test_a_bad_row_is_named_and_the_others_count(feed, row, named):
    text = f"{dated('08:00,1,0')}{row}\n" + dated("08:20,4,0", "08:30,8,0", "08:40,9,0", header="")
    assert feed.read(text, "08:50") == [1, None, 4, 8, 9]
    assert named in feed.said and not feed.last.fault


def test_failures_back_off_and_keep_what_was_seen(feed):
    feed.read(dated("08:00,1,0"), "08:10")
    waits = []
    for _ in range(7):
        assert feed.read("<!DOCTYPE html>\n<p>Sign in\n", "08:10") == [1]
        waits.append(feed.last.wait_seconds)
    assert feed.last.fault.startswith("counts.csv: this is a web page")
    assert waits == [5, 10, 20, 40, 80, 120, 120]
    feed.read(dated("08:00,1,0"), "08:10")
    assert feed.last.fault == ""
    assert feed.last.wait_seconds == 5


def test_credentials_that_a_server_echoes_stay_out_of_messages(server, feed):
    token = "tok-" + "1234567890" * 6
    address = FeedAddress.parse(f"http://ann:hunter2@{server.host}/counts.csv?token={token}")
    for text in (f"error,hunter2,{token}\n1,2,3\n", dated("08:00,1,0") + f"{token},hunter2,0\n"):
        server.serve(text)
        result = poll(feed.last, address, feed.target, at("08:10"))
        everything = repr(result) + json.dumps(result.counts.stored())
        assert "***" in everything and "hunter2" not in everything and "tok-" not in everything


@pytest.mark.parametrize("is_saved_again", [False, True])
def test_it_is_read_like_the_scenarios_demand(feed, tmp_path, is_saved_again):
    demand = '{ file = "demand.csv", time = "When", forward = "East", reverse = "West", scale = 0.5 }'
    scenario = read_scenario(
        write_scenario(tmp_path, csv="When,East,West\n08:00,1,1\n08:10,1,1\n", demand=demand)
    )
    if is_saved_again:
        scenario_writer.write_scenario(scenario, tmp_path / "again.toml")
        scenario = read_scenario(tmp_path / "again.toml")
    feed.target = replace(feed.target, source=scenario.setups[0].source)
    assert feed.read(dated("08:00,2,8", header="When,West,East\n"), "08:10") == [4]
    assert "scaled by 0.5" in feed.said
    assert feed.read(dated("08:10,8,2"), "08:20") == [4, 8]


def test_times_with_no_date_cross_midnight(feed):
    night = Horizon(datetime(2025, 4, 17, 23, 40), HORIZON.timezone, 10, 6)
    feed.target = replace(feed.target, horizon=night)
    assert feed.read(COUNTS + "23:40,1,0\n23:50,2,0\n", at("00:01", 18)) == [1, 2]
    assert feed.read(COUNTS + "23:40,1,0\n23:50,2,0\n00:00,4,0\n23:50,3,0\n", at("00:11", 18)) == [1, 3, 4]
    tomorrow = replace(night, start=datetime(2025, 4, 18))
    assert feed.last.counts.seen(tomorrow, feed.now).forward == (4,)


def test_yesterdays_file_with_no_dates_is_not_taken_for_todays(feed):
    text = COUNTS + "08:00,1,0\n08:10,2,0\n"
    feed.read(text, "08:20")
    feed.restart()
    feed.target = replace(feed.target, horizon=replace(HORIZON, start=datetime(2025, 4, 18, 8)))
    assert feed.read(text, at("08:20", 18)) == [None, None]


def test_the_hour_that_comes_twice_is_not_a_correction(feed):
    night = Horizon(datetime(2025, 11, 2), HORIZON.timezone, 60, 4)
    feed.target = replace(feed.target, horizon=night)
    rows = "".join(f"2025-11-02 0{hour}:00,{n},0\n" for n, hour in enumerate((0, 1, 1, 2)))
    assert feed.read(COUNTS + rows, night.utc(4)) == [0, 1, 2, 3]


def test_between_flights_is_zero_and_after_the_last_is_unknown(feed):
    assert feed.read(flights("A 08:00 forward"), "08:01") == []
    text = flights("A 08:00 forward", "B 08:00 forward", "C 08:25 reverse", "D 08:31 forward")
    assert feed.read(text, "08:45") == [2, 0, 0, None]
    assert feed.seen.reverse == (0, 0, 1, None)
    assert feed.last.counts.totals(HORIZON, feed.now) == (3, 1)
    assert feed.last.counts.seen_until(feed.now) == at("08:31")


def test_a_flight_is_known_by_its_id(feed):
    rows = ["A 08:00 forward", "B 08:05 forward", "C 08:06 forward", "D 08:20 reverse"]
    assert feed.read(flights(*rows), "08:21") == [3, 0]
    del rows[2]
    assert feed.read(flights(*rows, "A 08:00 forward", "B 08:12 forward"), "08:22") == [1, 1]
    for note in ("repeated row for 08:00", "corrected row for 08:12", "withdrawn row for 08:06"):
        assert note in feed.said


@pytest.mark.parametrize("column", ["flight", "Callsign", "Flight No"])
@pytest.mark.parametrize("is_rotated", [False, True])
def test_a_resent_flight_counts_once_and_a_shuttles_legs_each_count(feed, column, is_rotated):
    first = ["QR1 08:02 forward", "N5 08:05 forward", "N7 08:06 forward"]
    more = ["qr1 08:21 forward", "N5 08:20 reverse", "N5 08:35 forward", "N7 09:30 forward"]
    assert feed.read(flights(*first).replace("id", column), "08:10") == [None]
    feed.restart()
    for _ in range(2):
        feed.read(flights(*([] if is_rotated else first), *more).replace("id", column), "09:40")
        assert feed.last.counts.totals(HORIZON, feed.now) == (5, 1)


@pytest.mark.parametrize("column", ["id", "flight"])
def test_a_flight_that_is_resent_as_cancelled_no_longer_counts(feed, column):
    rows = ["08:00,A,reverse,0", "08:05,B,reverse,0", "08:12,C,forward,0"]
    feed.read(dated(*rows, header=(header := f"time,{column},direction,cancelled\n")), "08:20")
    feed.read(dated("08:05,B,reverse,1", header=header), "08:21")
    assert feed.last.counts.totals(HORIZON, feed.now) == (1, 1)


def test_flights_with_no_id_that_are_alike_each_count_but_only_once(feed):
    text = dated("08:00,forward", "08:00,forward", "08:10,reverse", header="time,direction\n")
    assert feed.read(text, "08:11") == feed.read(text + "\n", "08:12") == [2]


@pytest.mark.parametrize(("restarted", "expected"), [(False, [1, 1, 0, 0]), (True, [1, None, None, None])])
def test_flights_rotated_away_unwatched_are_not_zeros(feed, restarted, expected):
    feed.read(flights("A 08:00 forward", "B 08:11 forward"), "08:40")
    if restarted:
        feed.restart()
    assert feed.read(flights("C 08:41 forward"), "08:42") == expected


@pytest.mark.parametrize(("now", "unwatched"), [("08:35:00", [1, 0]), ("08:35:01", [None, None])])
def test_flights_rotated_away_while_no_poll_came_for_over_a_slot_are_not_zeros(feed, now, unwatched):
    feed.read(flights("A 08:00 forward", "B 08:11 forward"), "08:25")
    assert feed.read(flights("C 08:31 forward"), now) == [1, *unwatched]


def test_old_rows_are_let_go_unless_the_horizon_needs_them(feed):
    feed.read(dated("08:00,2,0", header=COUNTS + "2025-04-16 07:40,1,0\n2025-04-16 07:50,1,0\n"), "08:10")
    assert feed.read(COUNTS + "2025-04-25 08:00,4,0\n", at("08:10", 25))[0] == 2
    assert sorted(count.aircraft for count in feed.last.counts.counts.values()) == [0, 0, 2, 4]


@pytest.mark.parametrize(
    "stored", ["text", {"counts": {"k": [0, 600, 7, 1]}}, {"counts": {"k": [9, 0, 0, 1]}}]
)
def test_a_damaged_stored_form_is_refused(stored):
    with pytest.raises(InputError, match="cannot be read"):
        FeedCounts.from_stored(stored)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 9), st.sampled_from("wwwrs")), max_size=12))
def test_the_last_word_on_each_bin_stands_through_rotations_and_restarts(tmp_path_factory, steps):
    feed, rows = Follower(tmp_path_factory.mktemp("feed") / "counts.csv"), []
    feed.read(dated("07:40,0,0", "07:50,0,0"), "10:00")
    expected = [None] * 12
    for slot, number, event in steps:
        if event == "r":
            rows = []
        elif event == "s":
            feed.restart()
        rows.append(f"{HORIZON.label(slot)},{number},0")
        expected[slot] = number
        assert feed.read(dated(*rows), "10:00") == expected
