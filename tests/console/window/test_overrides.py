import random
from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest

from engine import RuleError
from engine.core.checker import violations
from engine.core.corridor import Override
from engine.core.states import OVERRIDE_STATES
from engine.operations.approving.briefing import briefing
from engine.planning.planner import plan_scenario
from tests.support.operator import LEFT, living_widgets


def test_a_drag_makes_moves_and_resizes_an_override_one_undo_step_each(small):
    plans = [small.document.snapshot.shown]
    small.drag((2, 2.1), (2, 3), (2, 4.8))
    assert small.overrides == [(2, "reserved", 2, 5)]
    plans.append(small.document.snapshot.shown)
    small.drag((2, 3.5), (2, 4.5), (1, 5.4))
    assert small.overrides == [(1, "reserved", 4, 7)]
    plans.append(small.document.snapshot.shown)
    small.drag((1, 6.98), (1, 9))
    assert small.overrides == [(1, "reserved", 4, 9)]
    for plan in reversed(plans):
        small.press("Ctrl+Z")
        assert small.document.snapshot.shown is plan
    small.press("Ctrl+Y")
    assert small.document.snapshot.shown is plans[1]


def test_the_plan_follows_a_drag_live_and_escape_abandons_it(small):
    free = small.document.snapshot.shown
    small.drag((1, 3), (1, 5), release=False)
    assert small.timeline.scene.schedule.rows[0][:7] == "FxxVVxx"
    assert not small.find("Approve…").isEnabled()
    small.press("Esc")
    QTest.mouseRelease(small.timeline, LEFT)
    assert small.overrides == []
    assert small.document.snapshot.shown == free
    assert small.document.snapshot.undo == ()


def test_an_illegal_drag_is_red_then_a_conflict_with_fixes_one_click_away(small):
    small.click("Draw forward")
    small.drag((1, 0.1), (1, 6))
    legal = small.document.snapshot.shown
    small.click("Draw reverse")
    small.drag((1, 10), (1, 7), release=False)
    assert "can start at 09:20 at the earliest" in small.timeline.dragged.conflict
    QTest.mouseRelease(small.timeline, LEFT)
    small.settle()
    scene = small.timeline.scene
    assert small.banner.startswith("CONFLICT")
    assert scene.schedule == legal.schedule
    assert scene.out_of_date is True
    assert [bool(pin.conflict) for pin in scene.pins] == [True] * 2
    assert not small.find("Approve…").isEnabled()
    small.click("Start L1 SV → CC at 09:20")
    assert small.overrides[1] == (1, "reverse", 8, 10)
    assert small.banner == "DRAFT 2 overrides · flush rules met"


def test_the_price_and_what_changed_are_on_show(small):
    small.click("Draw closed")
    small.drag((1, 0.1), (1, 2))
    assert (
        "+3 rejections to expect, −2 unused capacity, ±0 lane changes"
        in small.find("Price of the overrides").text()
    )
    assert [segment[:4] for segment in small.timeline.scene.changed] == [(1, "closed", 0, 2)]


def test_right_click_reverses_a_block_and_removes_an_override(small):
    small.right_click(1, 1.5)
    small.menu("Reverse to SV → CC")
    assert small.overrides == [(1, "reverse", 0, 5)]
    small.right_click(1, 1.5)
    small.menu("Remove override")
    assert small.overrides == []


def test_the_form_and_table_do_it_all_by_keyboard(small):
    small.press("Ctrl+L", "Down", "Tab", "End", "Tab")
    for text in ("8:34", "08:54", "<b>Hail</b>"):
        small.write(text)
        small.press("Return" if "Hail" in text else "Tab")
    assert small.app_state.editor.overrides == (Override(2, "closed", 3, 6, "<b>Hail</b>"),)
    small.fill("To", "09:30")
    small.click("Change")
    assert small.overrides == [(2, "closed", 3, 9)]
    small.tab_to("Overrides")
    small.press("Del")
    assert small.overrides == []


def test_closing_the_corridor_is_one_step(small):
    small.press("Ctrl+K")
    small.write("25:00")
    small.press("Return")
    assert small.overrides == []
    small.fill("From", "0830")
    small.fill("To", "9")
    small.click("Close every lane")
    assert small.overrides == [(1, "closed", 3, 6), (2, "closed", 3, 6)]
    small.press("Ctrl+Z")
    assert small.overrides == []


def test_reserving_gives_the_earliest_clear_lane(small):
    small.page("Settings")
    small.choose("L1", "CC → SV")
    small.choose("L2", "flush, 10")
    small.click("Reserve…")
    assert small.find("Offer").text().startswith("No lane can be clear before 08:10. L2 is the cheapest")
    small.click("Reserve")
    assert small.overrides == [(2, "reserved", 1, 4)]


def test_fewer_lanes_or_a_shorter_horizon_drop_nothing(small):
    small.drag((2, 9), (2, 11))
    small.page("Settings")
    small.fill("Lanes", 1)
    assert small.banner.startswith("CONFLICT")
    small.press("Ctrl+Z")
    small.page("Settings")
    small.fill("Slots", 6)
    small.click("Apply horizon")
    assert small.banner[:8] == "CONFLICT"
    assert small.overrides == [(2, "reserved", 9, 11)]


def test_hovering_tells_state_times_and_load(small):
    assert (
        small.timeline.describe(QPointF(small.point(1, 1.5)))
        == "L1 CC → SV, 08:00–08:50 (50 min)\nLoad 100%: 10 flights of 10"
    )
    QTest.mouseMove(small.timeline, small.point(1, 1.5))
    small.settle()
    assert small.board.plots[0].readout() == "08:10–08:20   demand 4   capacity 4   rejections to expect 1.3"


def test_hundreds_of_hurried_edits_end_on_the_plan_for_the_last(op):
    chance, editor = random.Random(3), op.app_state.editor
    widgets = living_widgets()
    for _ in range(200):
        start, roll = chance.randrange(110), chance.random()
        if roll < 0.4:
            editor.put_override(
                Override(
                    chance.randint(1, 6), chance.choice(OVERRIDE_STATES), start, start + chance.randint(1, 9)
                ),
            )
        elif roll < 0.65 and editor.overrides:
            editor.remove_override(chance.choice(editor.overrides).id)
        else:
            chance.choice([op.document.undo, op.document.redo])()
        if chance.random() < 0.2:
            op.settle()
    op.settle()
    while op.document.snapshot.outcome.conflicts:
        op.click(op.document.snapshot.outcome.fixes[0][0].label)
    shown = op.document.snapshot.shown
    assert shown.corridor.overrides == editor.overrides != ()
    assert op.timeline.scene.schedule == shown.schedule
    assert violations(shown.problem, shown.schedule) == []
    assert round(shown.metrics.objective, 6) == round(
        plan_scenario(op.document.snapshot.scenario).corridors[0].metrics.objective, 6
    )
    assert living_widgets() == widgets


def test_only_the_plan_that_the_operator_was_shown_is_approved(small):
    briefed, approver = (
        briefing(small.document.snapshot.situation, small.document.snapshot.plan),
        small.app_state.approver,
    )
    other = replace(
        briefed.plan, name="Another"
    )  # it answers the scenario as well, so only the console can tell
    with pytest.raises(RuleError, match="The plan has changed"):
        approver.start(replace(briefed, plan=other), "Shift lead", "")
    approver.start(briefed, "Shift lead", "")
    small.settle()
    assert small.app_state.workspace.record.latest == 1
