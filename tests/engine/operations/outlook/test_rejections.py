from dataclasses import replace

import numpy as np
import pytest

from engine.core.corridor import Restriction
from engine.core.policy import Policy
from engine.core.problem import ObservedCounts
from engine.operations.outlook.rejections import outlooks_of
from engine.operations.record.model import Record
from engine.operations.replanning import plan_in_situation
from engine.operations.situation import Clock, Situation
from engine.scenario.model import Scenario
from engine.studies.sheets import rejections_sheet
from tests.support.record import at, plan, record
from tests.support.rejections import day, live, with_holds

DAY = day("FFFFFF", "FFFFFF")


def outlook(situation, plan=DAY, scenario=None):
    return outlooks_of(situation, plan, scenario)["cc-sv"]


def test_counted_slots_are_exact_and_the_rest_is_the_mean_over_the_spread():
    found = outlook(live(record(DAY), "08:25", (7, 3), (1, 0)))
    assert found.in_force.so_far == 3 + 1
    assert found.is_estimate is False
    assert found.difference == 0
    low, high = found.in_force.likely
    assert low < found.in_force.to_expect < high
    assert found.in_force.to_expect == pytest.approx(found.in_force.by_sample_day.mean(), rel=0.1)
    assert found.in_force.by_slot.sum() == pytest.approx(4 + found.in_force.to_expect)


@pytest.mark.parametrize("counts", [(), (7,), (None, 7)])
def test_a_past_with_a_slot_uncounted_is_an_estimate(counts):
    assert outlook(live(record(DAY), "08:25", counts)).is_estimate


def test_a_hold_counts_from_its_minute_until_it_is_released_and_binds_the_draft_too():
    held = with_holds(record(DAY), ("hold", "08:15", [2]), ("release", "08:30", [2]), ("hold", "08:45", None))
    found = outlook(live(held, "08:46", (4, 4, 4, 4)))
    assert found.in_force.capacity[0].tolist() == [4, 3, 2, 4, 2, 0]
    assert found.in_force.so_far == 1 + 2
    assert found.difference == 0
    assert outlook(live(held, "08:16"), day("FFFFFF", "FFFFFF", "...FFF")).draft.capacity[0].tolist() == [
        4,
        3,
        2,
        6,
        3,
        0,
    ]


def test_fog_in_a_draft_is_its_difference_and_leaves_the_past_alone():
    foggy = day("FFFFFF", "FFFFFF", restrictions=(Restriction(50, 0, 6),))
    found = outlook(live(record(DAY), "08:25", (7, 3)), foggy)
    assert found.draft.capacity[0].tolist() == [4, 4, 4, 2, 2, 2]
    assert found.draft.so_far == 3
    assert found.in_force.so_far == 3
    assert found.difference == round(found.draft.to_expect) - round(found.in_force.to_expect) > 0


def test_revisions_on_other_slots_bring_their_own_throughput():
    coarse = day("FF", minutes=20, flush=1, start="08:10", throughput=6)
    found = outlook(live(record(coarse), "08:00"))
    assert found.in_force.capacity[0].tolist() == [0, 3, 3, 3, 3, 0]


@pytest.mark.parametrize("clock", [Clock.NONE, Clock.LIVE])
@pytest.mark.parametrize("earlier", [(plan("06:00", ".", "."),), (DAY,)])
def test_the_drafts_figure_is_what_is_in_force_once_it_is_approved(clock, earlier):
    draft, holds = replace(day("FFFFFF", "FFFFxx"), notice_minutes=10), [("hold", "08:12", [1])]
    before = outlook(Situation(with_holds(record(*earlier), *holds), at("08:15"), clock), draft)
    after = outlook(
        Situation(with_holds(record(*earlier, (draft, "08:15")), *holds), at("08:15"), clock), draft
    )
    assert np.array_equal(before.draft.by_slot, after.in_force.by_slot)
    assert after.difference == 0


def test_a_day_begun_late_leaves_out_the_hours_before_any_plan():
    situation = live(record((DAY, "08:25")), "08:45", (9, 9, 9, 5))
    amended = plan_in_situation(Scenario.of_plan(DAY).with_corridor(0, throughput=3), situation)
    assert [outlook(situation, each).in_force.so_far for each in (DAY, amended)] == [1, 1]


@pytest.mark.parametrize("policy", [Policy.DYNAMIC, Policy.ROBUST])
def test_planning_on_the_counts_does_not_move_the_figure_in_force(policy):
    situation, scenario = (
        live(record(DAY), "08:25", (12, 14)),
        Scenario.of_plan(DAY).with_setup(0, policy=policy),
    )
    replanned = scenario.with_setup(0, seen=ObservedCounts((12, 14), (0, 0)))
    figures = {
        outlook(situation, plan_in_situation(each, situation), each).in_force.to_expect
        for each in (scenario, replanned)
    }
    assert len(figures) == 1


def test_a_replay_goes_by_its_own_clock_and_not_by_the_record():
    situation = Situation(
        record(day("......")), at("08:45"), Clock.REPLAY, 2.5, seen={"cc-sv": ObservedCounts((7, 5), (0, 0))}
    )
    assert outlook(situation).in_force is None
    assert outlook(situation).headline.so_far == 4


def test_the_sheet_has_only_the_columns_that_say_something():
    on_paper = rejections_sheet(outlooks_of(Situation(Record(), at("07:00")), DAY))
    assert on_paper.header == ["Corridor", "Rejections to expect", "Likely range", "Lane changes"]
    amending = rejections_sheet(outlooks_of(live(record(DAY), "08:25", (7, 3)), DAY))
    row = dict(zip(amending.header, amending.rows[0], strict=True))
    assert row["Rejected so far"] == 3
    assert row["Difference"] == "±0"
    assert row["As in force"] == row["Rejections to expect"]
