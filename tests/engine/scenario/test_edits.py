from dataclasses import replace
from datetime import date

import pytest

from engine import InputError
from engine.core.commitment import Commitment
from engine.core.corridor import Override, Restriction, ServicePromise
from engine.core.policy import Policy
from engine.core.problem import Uncertainty
from engine.formats.scenario_file import read_scenario
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.planner import plan_scenario
from engine.scenario.edits import next_day, with_horizon, with_source, with_structure
from engine.scenario.forecast import problem_of
from resources import EXAMPLES, example_scenario
from tests.support.builders import horizon
from tests.support.files import override_toml, write_scenario


@pytest.fixture
def day(tmp_path):
    more = override_toml(1, "reserved", "09:30", "09:50") + override_toml(2, "reverse", "09:00", "10:00")
    return read_scenario(write_scenario(tmp_path, more))


def test_the_next_day_starts_from_the_final_states_with_unfinished_flushes(day):
    following = next_day(day, plan_scenario(day))
    corridor = following.setups[0].corridor
    assert list(map(str, corridor.initial)) == ["flush:1", "reverse"]
    assert corridor.overrides == ()
    assert following.horizon.first_day == date(2025, 4, 18)
    assert plan_scenario(following).corridors[0].schedule.rows[0][:2] == "xF"


def test_other_slots_keep_override_times_and_the_length_of_the_flush(day):
    corridor = with_horizon(day, horizon(24, 5)).setups[0].corridor
    assert corridor.overrides[0] == Override(1, "reserved", 18, 22)
    assert corridor.flush_slots == 4
    with pytest.raises(InputError, match="L1 reserved 09:30–09:50 would not fall on the new 30-minute slots"):
        with_horizon(day, horizon(4, 30))


def test_a_shorter_horizon_turns_an_override_into_a_conflict(day):
    shorter = with_horizon(day, replace(day.horizon, slots=11))
    [conflict] = find_conflicts(problem_of(shorter, shorter.setups[0]))
    assert "reaches outside the horizon" in conflict.message


def on(day, horizon, **corridor):
    """The same corridor, with no overrides, on another horizon."""
    return replace(day, horizon=horizon).with_corridor(0, **{"overrides": (), **corridor})


def tomorrow(day):
    return next_day(day, plan_scenario(day))


def spans(scenario, windows):
    return [scenario.horizon.span(each.start, each.end) for each in windows]


@pytest.fixture
def ruled(day):
    """Promised 08:20–09:40, and restricted 09:00–10:00."""
    day = day.with_setup(0, uncertainty=Uncertainty(5, 30), policy=Policy.GREEDY, synthetic=True)
    return on(
        replace(day, notice_minutes=5),
        day.horizon,
        service=(ServicePromise(None, 1, 2, 10),),
        restrictions=(Restriction(50, 6, 12, "Fog"),),
        former_ids=("old",),
    )


def test_promises_and_settings_carry_over_to_the_next_day_and_restrictions_do_not(ruled):
    following = tomorrow(ruled)
    assert (
        following.setups[0]
        == ruled.with_corridor(0, restrictions=(), initial=following.setups[0].corridor.initial).setups[0]
    )
    assert following.notice_minutes == 5
    assert following.synthetic is True


def test_other_slots_keep_the_times_of_promises_and_restrictions_and_the_hourly_throughput(ruled):
    changed = with_horizon(ruled, horizon(18, 5, "2025-04-17T08:00"))
    corridor = changed.setups[0].corridor
    assert spans(changed, (*corridor.service, *corridor.restrictions)) == ["08:20–09:30", "09:00–09:30"]
    assert corridor.throughput == 1
    assert changed.setups[0].uncertainty == Uncertainty(5, 30)
    with pytest.raises(InputError, match="The promise of service 08:20–09:40 would not fall on"):
        with_horizon(ruled, horizon(4, 30))


def test_promises_follow_the_horizon_to_another_day_and_restrictions_stay_behind(ruled):
    moved = with_horizon(ruled, horizon(18, 10, "2025-12-01T07:00"))
    corridor = moved.setups[0].corridor
    assert spans(moved, corridor.service) == ["08:20–09:40"]
    assert corridor.restrictions == ()


@pytest.mark.parametrize(
    ("start", "hours", "following", "hours_then"),
    [
        ("2025-03-08T04:00", 20, "2025-03-09T04:00:00-07:00", 20),
        ("2025-03-08T02:30", 10, "2025-03-09T03:30:00-07:00", 10),  # skipped
        ("2025-11-01T01:30", 10, "2025-11-02T01:30:00-07:00", 10),  # repeated
        ("2025-11-01T01:30", 25, "2025-11-02T01:30:00-08:00", 24),  # its first turn is planned already
        ("2025-11-02T01:30-08:00", 10, "2025-11-03T01:30:00-08:00", 10),
        ("2025-03-08T00:00", 24, "2025-03-09T00:00:00-08:00", 23),
        ("2025-03-09T00:00", 23, "2025-03-10T00:00:00-07:00", 24),
        ("2025-11-01T00:00", 24, "2025-11-02T00:00:00-07:00", 25),
        ("2025-11-02T00:00", 25, "2025-11-03T00:00:00-08:00", 24),
    ],
)
def test_the_next_day_starts_at_the_right_instant_across_a_clock_change(
    day, start, hours, following, hours_then
):
    new = tomorrow(on(day, horizon(hours, 60, start))).horizon
    assert new.local(0).isoformat() == following
    assert new.slots == hours_then


@pytest.mark.parametrize("start", ["2025-03-08T00:00", "2025-11-01T00:00"])
def test_promises_keep_their_clock_times_through_a_clock_change(day, start):
    day = on(
        day, horizon(24, 60, start), service=(ServicePromise(None, 1, 6, 22), ServicePromise(None, 1, 0, 24))
    )
    for _ in range(2):
        day = tomorrow(day)
        assert spans(day, day.setups[0].corridor.service) == ["06:00–22:00", "00:00–24:00"]


def test_a_day_that_overlaps_the_last_starts_from_the_states_at_that_instant(day):
    overrides = (Override(1, "forward", 20, 23), Override(1, "closed", 23, 24))
    short_night = on(day, horizon(24, 60, "2025-03-09T00:00"), overrides=overrides, flush_slots=1)
    assert str(tomorrow(short_night).setups[0].corridor.initial[0]) == "forward"


@pytest.mark.parametrize(
    "edit",
    [
        lambda day: with_structure(day, 0, day.setups[0].corridor.with_lanes(3)),
        lambda day: with_structure(day, 0, replace(day.setups[0].corridor, flush_slots=1)),
        lambda day: with_horizon(day, horizon(24, 5)),
        lambda day: with_source(day, 0, day.setups[0].source, horizon(start="2025-04-18T08:00"), []),
    ],
)
def test_structure_cannot_be_edited_while_the_past_is_frozen(day, edit):
    schedule = plan_scenario(day).corridors[0].schedule
    assert edit(day) != day
    with pytest.raises(InputError, match="while the past is frozen"):
        edit(day.with_setup(0, commitment=Commitment.at(3, schedule, schedule, 0)))


def test_a_scenario_is_synthetic_until_its_last_made_up_demand_is_replaced(day):
    scenario = read_scenario(example_scenario("three-corridors"))
    for index in range(3):
        assert scenario.synthetic
        scenario = with_source(scenario, index, day.setups[0].source, scenario.horizon, [])
        assert [setup.synthetic for setup in scenario.setups] == [each > index for each in range(3)]
    assert not scenario.synthetic


def test_the_examples_geometry_stays_synthetic_whatever_the_demand(day):
    setups = [setup for name in EXAMPLES for setup in read_scenario(example_scenario(name)).setups]
    assert {setup.corridor.geometry.synthetic for setup in setups if setup.corridor.geometry} == {True}
    example = read_scenario(example_scenario())
    own = with_source(example, 0, day.setups[0].source, example.horizon, [])
    assert own.synthetic is False
    assert own.setups[0].corridor.geometry.synthetic is True
