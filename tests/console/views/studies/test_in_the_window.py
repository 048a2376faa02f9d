from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest

from engine.core.policy import Policy
from tests.support.operator import LEFT, wait_until


def test_compare_marks_unflyable_slots_edits_blocks_and_takes_a_policy(op):
    op.page("Compare")
    assert [row[0] for row in op.find("Policies").sheet.rows] == [
        *(policy.label for policy in Policy),
        "Your plan",
    ]
    op.choose("Baselines", "as published")
    assert op.find("Lanes, fixed-asymmetric").scene.illegal_slots == (48, 49, 90, 91)
    op.click("Edit blocks…")
    op.fill("Block 1 until", "11:00")
    op.click("Apply")
    assert op.find("Lanes, fixed-asymmetric").scene.illegal_slots[:2] == (42, 43)
    op.choose("Policy to take", "Fixed asymmetric")
    op.click("Use as the draft")
    assert op.document.snapshot.shown.schedule.open_lanes()[:, 41:45].tolist() == [[5, 1, 1, 1], [1, 1, 1, 5]]


def test_clicking_a_sizing_point_opens_its_plan(small):
    small.page("Sizing")
    small.fill("Lanes", "1,2,3")
    small.fill("Levels of demand", "1 2")
    small.click("Sweep")
    wait_until(lambda: small.find("Fewest lanes").sheet.rows == [(1, "2"), (2, "more than 3")])
    small.settle()
    chart = small.find("Served")
    chart.grab()
    QTest.mouseClick(chart.viewport(), LEFT, pos=chart.plotItem.vb.mapViewToScene(QPointF(3, 56)).toPoint())
    wait_until(lambda: small.find("The chosen point's plan").scene)
    small.click("Use as the draft")
    assert small.document.snapshot.shown.corridor.lanes == 3
    assert small.document.snapshot.shown.metrics.served == 56
