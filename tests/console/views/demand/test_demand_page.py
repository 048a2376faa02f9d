import pytest

from resources import example_scenario
from tests.support.operator import wait_until


def test_dispatch_rules_and_adjustments_replan_and_keep_the_overrides(op):
    op.drag((1, 20), (1, 24))
    usual = op.document.snapshot.shown.problem.demand
    op.page("Demand")
    op.fill("Minimum load", 9)
    assert "cannot be more than seats" in op.notice
    assert op.find("Minimum load").value() == 3
    op.fill("Capture rate", 0.2)
    assert op.document.snapshot.outcome.forecast.dispatch.passengers["captured"] == 9_494
    op.press("Ctrl+Z")
    op.choose("Direction", "CC → SV")
    op.fill("Adjust from", "17:00")
    op.fill("Adjust to", "19:00")
    op.click("Adjust demand")
    adjusted = op.document.snapshot.shown.problem.demand
    assert adjusted.forward[77:91] == pytest.approx(
        [usual.forward[77], *(1.3 * n for n in usual.forward[78:90]), usual.forward[90]]
    )
    op.click("Remove")
    assert op.document.snapshot.shown.problem.demand == usual
    assert len(op.overrides) == 1


def test_a_corridor_is_planned_on_past_days(launch):
    operator = launch(example_scenario("three-corridors"))
    operator.page("Demand", "Past days")
    operator.click("Plan on past days")
    assert len(operator.document.snapshot.shown.problem.past_days) == 20
    operator.choose("Test from", "2025-05-12")
    operator.click("Run the backtest")
    wait_until(lambda: len(operator.find("Backtest").sheet.rows) == 6)
