from dataclasses import replace

import pytest

from console.state.intents import Edit
from console.state.observable import Variable
from console.state.shift.advice import Adviser
from console.state.worker import Worker
from engine.core.problem import ObservedCounts
from tests.support.live import WallClock, live_day, move_clock
from tests.support.operator import wait_until
from tests.support.sources import feed

SECOND = """
[[corridors]]
id = "oak-sf"
ends = ["OAK", "SF"]
lanes = 8
throughput = 2
flush_slots = 2
demand = "demand.csv"
"""


@pytest.fixture
def advised(launch, tmp_path):
    """Live on the first of two corridors, with a rush in the second."""
    op = launch(live_day(tmp_path, SECOND), now=WallClock("07:50"))
    op.approve()
    move_clock(op, "08:21")
    op.go_live()
    feed(op, tmp_path, "oak-sf", (20, 20), (0, 0))
    return op


def test_advice_is_for_any_corridor_and_changes_that_one_alone_in_one_step(advised):
    adviser, before = advised.app_state.adviser, advised.document.snapshot.plan
    [(corridor, advice)] = adviser.advice.value.items()
    adviser.take(corridor)
    advised.settle()
    assert corridor == "oak-sf"
    assert advised.document.snapshot.plan.corridors == (before.corridors[0], advice.plan)
    advised.press("Ctrl+Z")
    assert advised.document.snapshot.plan == before
    assert str(adviser.advice.value[corridor]) == str(advice)


def test_advice_goes_the_moment_that_its_figures_could_be_wrong(advised):
    state = advised.app_state
    more = {"oak-sf": ObservedCounts((20, 24), (0, 0))}
    changes = (
        lambda: state.document.set_situation(replace(state.document.snapshot.situation, seen=more)),
        lambda: (setattr(state.now, "moment", state.now().replace(minute=31)), state.live.tick()),
    )
    for change in changes:
        assert state.adviser.advice.value
        change()
        assert state.adviser.advice.value == {}
        advised.settle()


def test_a_corridor_whose_feed_is_stale_gets_no_advice(advised):
    state, stale = advised.app_state, Variable(frozenset())
    jobs = Worker(state, "second adviser", threads=1)
    adviser = Adviser(state, state.document, state.readings, stale, jobs, state.editor.perform, state.notices)
    wait_until(lambda: adviser.advice.value)
    stale.set(frozenset({"oak-sf"}))
    assert adviser.advice.value == {}
    assert jobs.tickets.value == ()
    jobs.close()


def test_an_edit_to_another_corridor_leaves_the_advice_and_is_kept_by_it(advised):
    adviser = advised.app_state.adviser
    advice = adviser.advice.value["oak-sf"]
    advised.app_state.editor.perform(Edit.of_corridor("Wind", throughput=1))
    advised.settle()
    assert adviser.advice.value["oak-sf"] is advice
    adviser.take("oak-sf")
    advised.settle()
    assert [each.corridor.throughput for each in advised.document.snapshot.plan.corridors] == [1, 2]
