"""`tidelane slots --store`, and what each row of its CSV is worth. Each lane offers an entry every five minutes."""

import csv

import pytest

from engine.operations.flights.in_force import EntriesFile
from engine.workspace.locations import default_workspace
from engine.workspace.store import Workspace
from tests.support.entries import DAY, approve, entries, load, offer, table
from tests.support.record import at, plan

HEADER = "id,time,direction,operator,status"
ONE_LANE = plan("08:00", "F" * 12, flush=1)


@pytest.fixture
def store(tmp_path):
    with Workspace(tmp_path / "day.tidelane", create=True) as workspace:
        approve(workspace, ONE_LANE)
        yield workspace


@pytest.fixture
def slots(tidelane, tmp_path, monkeypatch):
    """Runs the command on rows parted by semicolons, and gives each flight's entry as `entries` does."""

    def run(rows, *flags, now="07:00", output=tmp_path / "out.csv"):
        monkeypatch.setattr("console.cli.flights.wall_clock", lambda: at(now))
        lines = [row + "," * (4 - row.count(",")) for row in rows.split("; ")]
        (tmp_path / "flights.csv").write_text("\n".join([HEADER, *lines]))
        run.done = tidelane("slots", "--flights", tmp_path / "flights.csv", "-o", output, *flags)
        written = [] if run.done.status else rows_of(output.read_bytes())
        run.statuses = {row["id"]: row["status"] for row in written}
        return {row["id"]: row["cause"] or f"L{row['lane']} {row['entry'][11:16]}" for row in written}

    return run


@pytest.fixture
def book(slots, store):
    return lambda rows, *flags, **more: slots(
        rows, "--workspace", store.path, "--store", "--by", "Ann", *flags, **more
    )


def rows_of(data):
    return list(csv.DictReader(data.decode("utf-8-sig").splitlines()))


def published(store):
    return rows_of(EntriesFile().csv(store, at("08:00")))


def test_two_operators_get_different_entries_which_outlast_an_approval(book, slots, store):
    assert book("A,08:00,forward,Alder") == {"A": "L1 08:00"}
    assert book("B,07:59,forward,Birch") == {"B": "L1 08:05"}
    assert slots.statuses == {"B": "approved"}
    assert (store.log.entries()[0].who, store.log.entries()[0].what) == (
        "Ann",
        "Store flights from flights.csv: added B",
    )
    approve(store, ONE_LANE)
    assert entries(store) == {"A": "L1 08:00", "B": "L1 08:05"}


def test_without_store_only_the_workspaces_own_entries_are_approved(book, slots, store):
    book("A,08:00,forward")
    before = store.path.stat().st_mtime_ns
    assert slots("A,08:00,forward", "--workspace", store.path) == {"A": "L1 08:00"}
    assert slots.done.err.count("warning") == 0
    slots("A,08:00,forward; B,08:00,forward", "--workspace", store.path)
    assert slots.statuses == {"A": "approved", "B": "draft"}
    assert "--store" in slots.done.err
    assert store.path.stat().st_mtime_ns == before


def test_a_known_id_is_corrected_and_the_same_table_twice_changes_nothing(book, store):
    first = book("A,08:00,forward; B,08:00,forward; C,08:00,reverse")
    assert book("A,08:00,forward; B,08:00,forward; C,08:00,reverse") == first
    book("A,09:00,forward; B,08:01,forward")
    assert entries(store) == {"A": "L1 09:00", "B": "L1 08:05", "C": "no_open_lane"}


@pytest.mark.parametrize("row", ["A,08:00,forward,,Cancelled", "A,,forward,,cancelled", "A,,,,cancelled"])
def test_a_cancelled_flight_gives_its_entry_to_one_that_had_none(book, store, row):
    book("A,08:00,forward,Alder; B,08:00,forward,Birch", "--max-delay", 1)
    book(row)
    assert entries(store) == {"B": "L1 08:00"}


def test_a_flight_that_has_entered_is_neither_cancelled_nor_moved_and_none_enters_in_the_past(
    book, slots, store
):
    book("A,08:00,forward; B,08:05,forward")
    book("A,08:00,forward,,cancelled; B,09:00,forward; C,08:10,forward; D,07:40,forward", now="08:16")
    assert entries(store) == {"A": "L1 08:00", "B": "L1 08:05", "C": "L1 08:20", "D": "time_passed"}
    assert slots.done.err.count("entered already") == 2


@pytest.mark.parametrize("more", ["", "\nB,2031-06-10,08:30,forward,"])
def test_a_cancellation_with_a_date_and_no_time_is_not_taken_for_another_days(
    book, tidelane, store, tmp_path, more
):
    book("A,08:00,forward")
    (path := tmp_path / "dated.csv").write_text(
        f"id,date,time,direction,status\nA,2031-06-11,,forward,cancelled{more}"
    )
    done = tidelane("slots", "--workspace", store.path, "--flights", path, "--store", "--by", "Ann")
    assert "which day" in done.err
    assert entries(store) == {"A": "L1 08:00"}


def test_two_operators_may_use_one_id(book, slots, store):
    book("7,08:00,forward,Alder")
    assert book("7,08:00,forward,Birch") == {"Birch 7": "L1 08:05"}
    book("7,08:30,forward,BIRCH")
    assert entries(store) == {"7": "L1 08:00", "Birch 7": "L1 08:30"}
    book("7,08:00,forward,,cancelled")
    assert "Alder and Birch each have a flight '7'" in slots.done.err
    book("7,08:00,forward,Alder,cancelled")
    book("7,08:40,forward,Birch")
    assert entries(store) == {"Birch 7": "L1 08:40"}


def test_one_operators_delay_allowed_is_not_anothers(book, store):
    book("A,08:00,forward; B,08:00,forward")
    book("C,08:00,forward", "--max-delay", 0)
    book("D,08:00,forward; C,08:00,forward")
    approve(store, ONE_LANE)
    assert entries(store) == {"A": "L1 08:00", "B": "L1 08:05", "C": "taken", "D": "L1 08:10"}


def test_the_same_id_on_another_day_is_another_flight_which_waits_for_that_days_revision(book, slots, store):
    book("A,08:00,forward")
    assert book("A,2031-06-11 08:10,forward; B,2031-06-11 09:30,forward") == dict.fromkeys(
        "AB", "outside_plan"
    )
    assert "no revision covers" in slots.done.err
    approve(store, plan(at("08:00", "2031-06-11"), "F" * 12, flush=1))
    assert [row["entry"][8:16] for row in published(store)] == ["10T08:00", "11T08:10", "11T09:30"]
    book("A,2031-06-11 08:10,forward,,cancelled")
    assert [row["entry"][8:16] for row in published(store)] == ["10T08:00", "11T09:30"]


def test_a_flight_after_hours_is_listed_with_no_entry_until_a_revision_covers_it(book, store):
    book("late,15:00,forward")
    assert [row["status"] for row in published(store)] == ["no_entry"]
    approve(store, plan("15:00", "FF", flush=1))
    assert entries(store) == {"late": "L1 15:00"}


def test_a_wait_runs_on_into_the_next_day_where_the_flight_can_be_cancelled(book, store):
    approve(store, plan("10:00", "FF", flush=1))
    book("early,10:00,forward")
    given = book("A,09:55,forward; B,09:55,forward")
    assert given == {"A": "L1 09:55", "B": "L1 10:05"}
    assert sorted(row["id"] for row in published(store)) == ["A", "B", "early"]
    book("B,09:55,forward,,cancelled")
    assert entries(store) == {"A": "L1 09:55", "early": "L1 10:00"}


def test_stored_flights_join_an_imported_table_and_leave_a_medical_flight_alone(book, store):
    load(store, table(("A", "08:00")))
    store.flights.add_medical(offer(store, "07:00", name="M"), at("07:00"))
    book("B,08:00,forward; M,09:00,forward")
    assert entries(store) == {"M": "L1 08:00", "A": "L1 08:05", "B": "L1 08:10"}


@pytest.mark.parametrize("name", ["missing/out.csv", ".", "day.tidelane"])
def test_nothing_is_stored_if_the_output_cannot_be_written(book, slots, store, tmp_path, name):
    book("A,08:00,forward", output=tmp_path / name)
    assert slots.done.status == 2
    assert entries(store) == {}


def exported(store, tmp_path):
    (path := tmp_path / "plan.json").write_text(store.revisions.read().text)
    return path


def test_a_superseded_plan_gives_no_approved_entries(slots, store, tmp_path):
    path = exported(store, tmp_path)
    slots("A,08:00,forward", path, "--workspace", store.path)
    assert (slots.statuses, "is superseded" in slots.done.err) == (
        {"A": "approved"},
        False,
    )
    approve(store, plan("08:00", "R" * 12, flush=1))
    slots("A,08:00,forward", path, "--workspace", store.path)
    assert slots.statuses == {"A": "superseded"}
    assert "superseded by revision 2" in slots.done.err


def test_the_default_workspaces_holds_are_found_and_with_none_at_hand_that_is_said(slots, store, tmp_path):
    approve(store, DAY)
    store.holds.add("cc-sv", [2], "Tower", now=at("07:00"))
    path, rows = exported(store, tmp_path), "A,08:00,forward; B,08:00,forward; C,08:00,reverse"
    slots(rows, path)
    assert "could not be checked" in slots.done.err
    default_workspace().parent.mkdir(parents=True, exist_ok=True)
    store.database.copy_to(default_workspace())
    slots(rows, path)
    assert slots.statuses == {"A": "approved", "B": "held", "C": "no_entry"}
    assert "L2 are stopped" in slots.done.err
