from engine.workspace.store import Workspace
from tests.support.live import WallClock, corridors_in_force
from tests.support.record import at


def test_a_plan_cannot_be_approved_until_it_has_been_fitted_to_a_new_record(launch, tmp_path):
    path = corridors_in_force(tmp_path)
    op = launch(path, now=WallClock("08:15"))
    assert op.document.snapshot.plan is not None
    with Workspace(path) as other:
        other.holds.add("cc-sv", [1], "West desk", "", at("08:15"))
    op.app_state.workspace.refresh()
    assert op.document.snapshot.plan is None
    assert op.app_state.status.value.obstacle == "A solve is pending."
    op.settle()
    assert op.document.snapshot.plan is not None


def test_undo_and_redo_give_back_the_very_same_plans(small):
    document, plans = small.document, [small.document.snapshot.shown]
    for lane in (1, 2):
        small.drag((lane, 8), (lane, 10))
        plans.append(document.snapshot.shown)
    for step, expected in ((document.undo, 1), (document.undo, 0), (document.undo, 0), (document.redo, 1)):
        step()
        small.settle()
        assert document.snapshot.shown == plans[expected]
    small.drag((2, 1), (2, 2))
    assert document.snapshot.redo == ()
