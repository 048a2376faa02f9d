"""Corridors keep their own record through renames, copies and deletions."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from engine import InputError, RuleError
from engine.core.plan import Approval
from engine.formats.scenario_file import read_scenario
from engine.operations import roster
from engine.operations.record.model import Record
from engine.planning.planner import plan_scenario
from engine.scenario.beginning import day_horizon, suggested_flush
from tests.support.files import override_toml, write_scenario

ENDS = ("CC", "SV")


@pytest.fixture
def day(tmp_path):
    """cc-sv and cc-sv-copy, from 08:00 to 10:00."""
    alone = read_scenario(write_scenario(tmp_path, override_toml(2, "closed", "09:00", "09:30")))
    return roster.with_copy(alone, 0, Record())


@pytest.fixture
def record(day):
    """cc-sv alone, approved the day before."""
    plan = plan_scenario(replace(day, setups=day.setups[:1]))
    return Record.of(
        [replace(plan, approval=Approval(1, "Lead", day.horizon.start - timedelta(days=1), "", ""))]
    )


def ids(scenario):
    return [(each.corridor.id, *each.corridor.former_ids) for each in scenario.setups]


def test_a_rename_keeps_the_record_and_can_be_taken_back(day, record):
    renamed = roster.with_name(roster.with_name(day, 0, "bay", ENDS, record), 0, "i680", ENDS, record)
    assert ids(renamed)[0] == ("i680", "cc-sv", "bay")
    assert record.in_force(renamed.setups[0].corridor, day.horizon.utc(3)).revision.number == 1
    assert ids(roster.with_name(renamed, 0, "cc-sv", ENDS, record))[0] == ("cc-sv", "bay", "i680")


def test_a_copy_has_no_record_and_an_id_of_its_own(day, record):
    copied = roster.with_copy(
        roster.with_copy(roster.with_name(day, 0, "bay", ENDS, record), 0, record), 0, record
    )
    assert ids(copied) == [("bay", "cc-sv"), ("cc-sv-copy",), ("bay-copy",), ("bay-copy-2",)]
    assert record.spans(copied.setups[2].corridor) == ()


def test_no_corridor_takes_an_id_that_another_has_had(day, record):
    with pytest.raises(InputError, match="has or had the id 'cc-sv'"):
        roster.with_name(roster.with_name(day, 0, "bay", ENDS, record), 1, "cc-sv", ENDS, record)
    only_the_copy = replace(day, setups=day.setups[1:])
    with pytest.raises(InputError, match="another corridor's revisions were approved as 'cc-sv'"):
        roster.with_name(only_the_copy, 0, "cc-sv", ENDS, record)
    assert [roster.free_id(name, None, record) for name in ("CC SV", "Köln → 北", "→")] == [
        "cc-sv-2",
        "köln-北",
        "corridor",
    ]


@pytest.mark.parametrize(
    ("slot", "cause"),
    [
        (-6, "takes effect at 08:00"),
        (3, "is in force until 10:00"),
        (13, "flush after revision 1 lasts until 10:20"),
    ],
)
def test_a_corridor_that_a_revision_binds_cannot_be_deleted_even_under_another_id(day, record, slot, cause):
    renamed = roster.with_name(day, 0, "bay", ENDS, record)
    with pytest.raises(RuleError, match=cause):
        roster.without_corridor(renamed, 0, record, day.horizon.utc(slot))
    assert ids(roster.without_corridor(renamed, 1, record, day.horizon.utc(slot))) == [("bay", "cc-sv")]


def test_a_corridor_can_be_deleted_once_its_lanes_are_clear_unless_it_is_the_last(day, record):
    rest = roster.without_corridor(day, 0, record, day.horizon.utc(14))
    assert ids(rest) == [("cc-sv-copy",)]
    with pytest.raises(InputError, match="needs one corridor"):
        roster.without_corridor(rest, 0, record, day.horizon.utc(14))


def test_a_corridor_in_force_that_the_draft_lacks_is_found_and_brought_back(day, record):
    without, now = replace(day, setups=day.setups[1:]), day.horizon.utc(3)
    [span] = roster.missing_spans(without, record, now)
    restored = roster.with_restored(without, span)
    assert plan_scenario(restored).corridors[1] == span.plan
    assert (
        roster.missing_spans(restored, record, now)
        == roster.missing_spans(without, record, day.horizon.end)
        == ()
    )


@pytest.mark.parametrize(
    ("day", "opens", "closes", "slots"),
    [
        ("2025-04-17", "6", "22:00", 96),
        ("2025-04-17", "22:00", "06:00", 48),
        ("2025-03-30", "00:00", "24:00", 138),
    ],
)
def test_a_day_runs_between_two_clock_times(day, opens, closes, slots):
    assert day_horizon(date.fromisoformat(day), opens, closes, "Europe/Berlin", 10).slots == slots


@pytest.mark.parametrize(
    ("opens", "cause"),
    [("02:30", "the clocks skip it"), ("06:05", "whole number of 10-minute"), ("soon", "'soon' is not")],
)
def test_hours_that_make_no_day_are_refused(opens, cause):
    with pytest.raises(InputError, match=cause):
        day_horizon(date(2025, 3, 30), opens, "22:00", "Europe/Berlin", 10)


def test_the_suggested_flush_outlasts_the_slowest_aircraft():
    assert [suggested_flush(km, 10, speed_mps=50) for km in (0.1, 30, 30.1)] == [10, 10, 20]
