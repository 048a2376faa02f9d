"""`tidelane slots` under approved plans and under what is in force. Each lane offers an entry every five minutes."""

import pytest

from engine.workspace.store import Workspace
from tests.support.entries import DAY, approve, entries, load, offer, table
from tests.support.record import at, plan


@pytest.fixture
def store(tmp_path):
    with Workspace(tmp_path / "day.tidelane", create=True) as workspace:
        yield workspace


@pytest.fixture
def slots(tidelane, tmp_path, store):
    def run(rows, *flags):
        (tmp_path / "flights.csv").write_text("\n".join(["id,time,direction", *rows.split()]))
        flags = flags or ("--workspace", store.path)
        run.done = tidelane("slots", "--flights", tmp_path / "flights.csv", "--json", *flags)
        flights = run.done.json["corridors"][0]["flights"] if run.done.status == 0 else ()
        return {each["id"]: each["cause"] or f"L{each['lane']} {each['entry'][11:16]}" for each in flights}

    return run


def approved_file(store, day, now):
    (path := store.path.with_name(f"{store.revisions.latest}.json")).write_text(
        store.approve(day, "Lead", now=at(now)).text
    )
    return path


def test_an_approved_plan_gives_no_entry_before_it_takes_effect(slots, store):
    path = approved_file(store, plan("08:00", "F" * 12, flush=1, notice=10), "08:21")
    assert slots("A,08:00,forward B,08:20,forward", path) == {"A": "time_passed", "B": "L1 08:40"}
    assert "takes effect 08:40" in slots.done.err


def test_keep_lets_a_flight_choose_again_whose_direction_or_time_has_been_corrected(slots, store, tmp_path):
    day, kept = plan("08:00", "F" * 12, "R" * 12, flush=1), tmp_path / "kept.json"
    slots("A,08:00,forward B,08:30,forward C,08:05,forward", approved_file(store, day, "07:00"), "-o", kept)
    corrected = slots(
        "A,08:00,reverse B,08:31,forward C,08:05,forward", approved_file(store, day, "08:12"), "--keep", kept
    )
    assert corrected == {"A": "L2 08:20", "B": "L1 08:35", "C": "L1 08:05"}


def test_with_no_plan_entries_follow_revisions_and_holds(slots, store, monkeypatch):
    approve(store, plan("08:00", "FFx..F", "FFx..F", flush=1))
    approve(store, plan("08:30", "Rx", "..", flush=1))
    approve(store, plan("09:00", "RR", "RR", flush=1, ends=("SV", "CC")))
    rows = "A,08:00,forward B,08:20,reverse C,08:59,forward"
    assert slots(rows) == {"A": "L1 08:00", "B": "L1 08:30", "C": "L1 09:00"}
    store.holds.add("cc-sv", [1], "Tower", now=at("08:01"))
    monkeypatch.setattr("console.cli.flights.wall_clock", lambda: at("08:32"))
    assert slots(rows) == {"A": "L1 08:00", "B": "no_open_lane", "C": "L2 09:00"} and "L1" in slots.done.err
    store.holds.release("cc-sv", [1], "Tower", now=at("08:32"))
    assert slots(rows) == {"A": "L1 08:00", "B": "L1 08:35", "C": "L1 09:00"}


def test_the_command_gives_what_the_workspace_has_given_and_books_no_entry_twice(slots, store):
    approve(store, DAY)
    load(
        store, table(("A", "08:00"), ("B", "08:00"), ("C", "08:00"), ("gone", "07:00"), max_delay=65), "08:06"
    )
    store.flights.add_medical(offer(store, "08:07"), at("08:07"))
    published = entries(store)
    assert (
        slots("A,08:00,forward B,08:00,forward C,08:00,forward gone,07:00,forward").items()
        < published.items()
    )
    assert slots("new,08:10,forward") == {"new": "L1 08:20"} and "4 flights more" in slots.done.err


def test_a_missing_or_empty_workspace_and_flags_that_do_not_go_together_are_refused(slots, store, tmp_path):
    for flags, words in (
        ((), "no plan has been approved"),
        (("--workspace", tmp_path / "typo"), "typo"),
        ((tmp_path / "plan.json", "--workspace", store.path, "--store", "--by", "Ann"), "no PLAN"),
        (("--workspace", store.path, "--store"), "--by NAME"),
        (("--workspace", store.path, "--by", "Ann"), "--store"),
    ):
        slots("A,08:00,forward", *flags)
        assert slots.done.status == 2 and words in slots.done.err
    assert not (tmp_path / "typo").exists()
