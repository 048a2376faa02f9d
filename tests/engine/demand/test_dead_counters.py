"""Zeros in a demand file that come from a dead counter, and those that do not."""

from datetime import date

import numpy as np
import pytest

import engine
from engine.core.policy import Policy
from engine.core.states import Direction
from engine.demand.silence import silences_within
from engine.scenario.forecast import all_warnings, forecast_of, problem_of
from engine.scenario.model import Scenario
from tests.support import real_days
from tests.support.builders import horizon
from tests.support.files import write_scenario

pytestmark = pytest.mark.filterwarnings("ignore:demand.csv")
BUSY, DEAD = [9] * 24, [0] * 24
LUNCH = [9] * 8 + [0] * 8 + [9] * 8


def table(forward, reverse, day=17):
    rows = zip(forward, reverse, strict=True)
    return "".join(f"2025-04-{day} {8 + i // 6:02}:{i % 6}0,{f},{r}\n" for i, (f, r) in enumerate(rows))


@pytest.fixture
def day(tmp_path):
    """Four lanes of two from 08:00 to 12:00, which one busy direction could fill."""

    def load(*tables, more="", header="time,forward,reverse\n", **keys):
        keys = {"slots": 24, "lanes": 4, "policy": '"robust"'} | keys
        return engine.load_scenario(write_scenario(tmp_path, more, csv=header + "".join(tables), **keys))

    return load


def reverse_lanes(scenario):
    return engine.solve(scenario, "robust").corridors[0].schedule.open_lanes()[1]


@pytest.mark.parametrize(("reverse", "when"), [(DEAD, "all day"), (LUNCH, "for 09:20–10:40")])
def test_a_silence_is_warned_of_and_keeps_a_lane_however_busy_the_other_way_is(day, reverse, when):
    scenario = day(table([90] * 24, reverse), flush_slots=1)
    [warning] = all_warnings(scenario)
    assert warning.startswith(f"demand.csv: reverse (SV → CC) is zero {when}")
    assert reverse_lanes(scenario)[np.array(reverse) == 0].min() >= 1


@pytest.mark.parametrize(
    "how",
    [
        {"uncertainty": "{ real_zeros = true }"},
        {"adjustments": '[{ direction = "reverse", start = "08:00", end = "12:00", percent = -100 }]'},
    ],
)
def test_zeros_that_the_operator_stands_for_get_no_warning_and_no_lane(day, tmp_path, how):
    scenario = day(table(BUSY, BUSY if "adjustments" in how else DEAD), **how)
    engine.write_plan(engine.solve(scenario, "robust"), tmp_path / "plan.json")
    reopened = Scenario.of_plan(engine.read_plan(tmp_path / "plan.json"))
    for each in (scenario, reopened):
        assert all_warnings(each) == []
        assert not reverse_lanes(each).any()


def test_a_plan_that_kept_a_lane_reopens_as_the_same_problem(day, tmp_path):
    engine.write_plan(plan := engine.solve(day(table(BUSY, DEAD)), "robust"), tmp_path / "plan.json")
    reopened = Scenario.of_plan(engine.read_plan(tmp_path / "plan.json"))
    assert problem_of(reopened, reopened.setups[0]) == plan.corridors[0].problem


def test_the_only_lane_stays_with_the_traffic(day):
    assert not reverse_lanes(day(table(BUSY, DEAD), lanes=1)).any()


def test_a_gap_and_a_lull_in_a_list_of_flights_are_no_dead_counters(day):
    [gap] = all_warnings(day(table(BUSY, [each or "" for each in LUNCH])))
    assert "no reverse value" in gap
    flights = table(["forward"] * 24, ["x"] * 24) + table([each and "reverse" for each in LUNCH], BUSY) * 9
    listed = "".join(line for line in flights.splitlines(True) if ",0," not in line)
    assert not any("zero" in each for each in all_warnings(day(listed, header="time,direction,gate\n")))


@pytest.mark.parametrize(
    ("forward", "start", "found"),
    [
        ([9] * 6 + [0] * 18, "08:00", [(6, 24)]),  # it dies, and stays dead
        ([9] * 9 + [0] * 5 + [9] * 10, "08:00", []),  # under an hour
        ([1, 0] * 4 + [0] * 8 + [1, 0] * 4, "08:00", []),  # never busy
        (LUNCH, "23:00", []),  # both ways at night
        ([9] * 12 + [0] * 12, "08:00", []),  # two hours at the end of the day
    ],
)
def test_what_a_long_stretch_of_a_busy_direction_is(forward, start, found):
    silences = silences_within(np.array([forward] * 2, float), horizon(24, start=f"2025-04-17T{start}"))
    assert [(each.start, each.end) for each in silences if each.direction is Direction.FORWARD] == found


@pytest.mark.parametrize("flawed", [DEAD, LUNCH])
def test_history_passes_over_a_dead_counters_day_but_not_a_daily_closure(day, flawed):
    def learnt(*reverse):
        tables = (table(BUSY, each, 14 + index) for index, each in enumerate(reverse))
        scenario = day(*tables, history="{ days = 2 }")
        forecast = forecast_of(scenario.setups[0], scenario.horizon)
        return [each.day for each in forecast.dates], "\n".join(forecast.warnings)

    days, said = learnt(BUSY, BUSY, flawed)
    assert days == [15, 14]
    assert said.endswith(f"dead counter, were passed over: {date(2025, 4, 16)}")
    days, said = learnt(flawed, flawed, flawed)
    assert days == [16, 15]
    assert "passed over" not in said
    assert "is zero" in said


def test_a_real_day_planned_on_one_with_a_dead_direction_scores_near_the_fixed_split(reference):
    plans = [
        (
            actual,
            real_days.planned_on_dead_counter(past[0], index),
            real_days.planned(past[:1], Policy.FIXED_SPLIT),
        )
        for index, (actual, past) in enumerate(real_days.days_of(reference, "neutor", 9)[:6])
    ]
    robust, fixed = np.mean(
        [[real_days.scored(each, actual).objective for each in both] for actual, *both in plans], axis=0
    )
    assert robust < 1.25 * fixed
