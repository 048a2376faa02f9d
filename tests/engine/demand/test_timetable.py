"""A timetable is planned on as its flights are likely to leave."""

import json

import numpy as np
import pytest

import engine
from engine.core.policy import Policy
from engine.demand.timetable import as_flown
from engine.scenario.model import Draft
from engine.workspace.store import Workspace
from tests.support.files import series_csv, write_scenario
from tests.support.real_days import air_days, air_plan, scored


@pytest.mark.parametrize("delay", [1e-300, 2, 15, 60])
def test_flights_spread_as_in_a_simulation_of_exponential_delays(delay):
    random, filed = np.random.default_rng(0), np.eye(100)[3]
    left = 3 + random.random(200_000) + random.exponential(delay / 10, 200_000)
    assert as_flown(filed, 10, delay) == pytest.approx(np.histogram(left, range(101))[0] / 200_000, abs=0.004)


def banked(folder, delay):
    csv = series_csv([0, 0, 8] + [0] * 9, [1] * 12)
    return engine.load_scenario(
        write_scenario(folder, csv=csv, lanes=4, uncertainty=f"{{ delay_minutes = {delay} }}")
    )


def test_a_second_lane_stays_open_for_the_late_flights_of_a_bank(tmp_path):
    on_time, late = (engine.solve(banked(tmp_path, delay), "robust").corridors[0] for delay in (0, 30))
    assert [each.schedule.open_lanes()[0, 7] for each in (on_time, late)] == [1, 2]
    assert late.problem.demand == on_time.problem.demand


@pytest.mark.parametrize(("delay", "written"), [(0, None), (12.5, {"delay_minutes": 12.5})])
def test_the_delay_is_kept_in_plans_and_drafts_only_where_there_is_one(tmp_path, delay, written):
    scenario, path = banked(tmp_path, delay), tmp_path / "plan.json"
    engine.write_plan(engine.solve(scenario), path)
    assert json.loads(path.read_text())["corridors"][0].get("uncertainty") == written
    with Workspace(tmp_path / "work.tidelane", create=True) as store:
        store.drafts.save(Draft(scenario), "Open")
        kept = store.drafts.resume().scenario.setups[0].uncertainty
    assert (
        kept.delay_minutes == engine.read_plan(path).corridors[0].problem.uncertainty.delay_minutes == delay
    )


def test_a_negative_delay_is_refused(tmp_path):
    with pytest.raises(engine.InputError, match="uncertainty: delay_minutes"):
        banked(tmp_path, -5)


def test_on_real_flights_of_a_month_that_it_was_not_tuned_on_the_delay_pays(reference):
    filed, flown = (air_days(reference, f"nyc2013_ewr_jfk_{each}") for each in ("filed", "actual"))

    def penalty(*how):
        return np.mean(
            [
                scored(air_plan((filed[day],), 3, *how), flown[day]).objective
                for day in flown
                if day.month == 1
            ]
        )

    assert penalty(Policy.ROBUST, 15) < penalty(Policy.FIXED_SPLIT) < penalty(Policy.ROBUST)
