from dataclasses import replace
from datetime import date

import pytest

from engine import InputError
from engine.core.corridor import Override
from engine.formats.scenario_file import read_scenario
from engine.planning.conflicts import find_conflicts
from engine.planning.planner import plan_scenario
from engine.scenario.edits import next_day, with_horizon
from engine.scenario.forecast import problem_of
from tests.support.builders import horizon
from tests.support.files import override_toml, write_scenario


@pytest.fixture
def day(tmp_path):
    more = override_toml(1, "reserved", "09:30", "09:50") + override_toml(2, "reverse", "09:00", "10:00")
    return read_scenario(write_scenario(tmp_path, more))


def test_the_next_day_starts_from_the_final_states_with_unfinished_flushes(day):
    following = next_day(day, plan_scenario(day))
    corridor = following.setups[0].corridor
    assert (list(map(str, corridor.initial)), corridor.overrides) == (["flush:1", "reverse"], ())
    assert following.horizon.first_day == date(2025, 4, 18)
    assert plan_scenario(following).corridors[0].schedule.rows[0][:2] == "xF"


def test_other_slots_keep_override_times_and_the_length_of_the_flush(day):
    corridor = with_horizon(day, horizon(24, 5)).setups[0].corridor
    assert (corridor.overrides[0], corridor.flush_slots) == (Override(1, "reserved", 18, 22), 4)
    with pytest.raises(InputError, match="L1 reserved 09:30–09:50 would not fall on the new 30-minute slots"):
        with_horizon(day, horizon(4, 30))


def test_a_shorter_horizon_turns_an_override_into_a_conflict(day):
    shorter = with_horizon(day, replace(day.horizon, slots=11))
    [conflict] = find_conflicts(problem_of(shorter, shorter.setups[0]))
    assert "reaches outside the horizon" in conflict.message
