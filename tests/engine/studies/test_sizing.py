from dataclasses import asdict, replace

import pytest
from hypothesis import given

from engine.formats.scenario_file import read_scenario
from engine.planning.planner import Planner, plan_scenario
from engine.studies.impact import impact_of
from engine.studies.sweep import Grid, fewest_lanes, sweep
from tests.support.builders import problems
from tests.support.files import write_scenario
from tests.support.trips import HEADER, SOUTHBOUND, trip_day


@given(problems())
def test_another_lane_never_worsens_the_objective(case):
    wider = replace(case, corridor=case.corridor.with_lanes(case.corridor.lanes + 1))
    assert Planner().plan(wider).metrics.objective <= Planner().plan(case).metrics.objective + 1e-9


def test_past_saturation_extra_lanes_stay_idle(example):
    enough, more = sweep(example, example.setups[0], Grid((12, 20), (0.1,)))
    assert enough.plan.metrics.shortfall == 0
    assert more.plan.metrics.objective == pytest.approx(enough.plan.metrics.objective)
    assert more.plan.schedule.rows.count("." * 120) >= 8


def test_person_hours_of_seven_passengers(tmp_path):
    # Two flights of two leave at 08:10 after a 4 min wait, and one fits. A fifth passenger spills.
    trips = [f"08:01,{SOUTHBOUND},{minutes}" for minutes in (94, 94, 64, 64)] + [f"09:00,{SOUTHBOUND},60"]
    uncaptured = [f"09:00,{SOUTHBOUND},22"] * 2
    rules = "seats = 2\nmin_load = 2"
    scenario, flights = trip_day(
        tmp_path, HEADER + "\n".join(trips + uncaptured), rules, capture=0.7, lanes=1, throughput=1
    )
    assert asdict(impact_of(flights, plan_scenario(scenario).corridors[0])) == pytest.approx(
        {
            "passengers_served": 2,
            "passengers_spilled": 1,
            "passengers_rejected": 2,
            "hours_saved": 2,
            "hours_lost_to_spill": 0.5,
            "hours_lost_to_shortfall": 1,
            "drive_minutes_captured": 376 / 5,
            "trip_minutes_captured": 256 / 5,
            "drive_minutes_all": 60,
            "trip_minutes_all": 300 / 7,
        }
    )


def test_a_series_is_swept_by_multiplier_and_the_fewest_lanes_found(tmp_path):
    scenario = read_scenario(write_scenario(tmp_path))
    points = list(sweep(scenario, scenario.setups[0], Grid((1, 2, 3), (0.5, 1, 2))))
    assert [point.plan.metrics.demand for point in points[::3]] == [18, 36, 72]
    assert {point.impact for point in points} == {None}
    assert fewest_lanes(points, 0) == {0.5: 1, 1: 2, 2: None}
