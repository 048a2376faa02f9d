from dataclasses import replace
from functools import partial

import pytest

from engine.operations.shift.alert import HOLD, Alert, Priority, Response
from engine.operations.shift.alert_list import (
    acknowledge_alerts,
    listed_alerts,
    report_alerts,
    stop_reporting,
)
from engine.operations.shift.checklist import go_live
from engine.workspace.store import Workspace
from tests.support.record import at

SLOW = Alert("slow", "cc-sv", Priority.URGENT, "L2 is not clear.", (Response("Hold L2", HOLD, (2,)),))
BUSY = Alert("busy", "oak-sf", Priority.LOW, "Demand is high.")


class Desk:
    """A live workspace, to which windows report."""

    def __init__(self, workspace):
        self.workspace = workspace
        workspace.shift.change(go_live, at("08:00"))

    def report(self, clock, window, *alerts):
        seen = {each.key: each for each in alerts}
        self.workspace.shift.change(partial(report_alerts, window=window, alerts=seen), at(clock))

    def acknowledge(self, clock, alert):
        self.workspace.shift.change(partial(acknowledge_alerts, keys=[alert.key]), at(clock))

    def listed(self, clock):
        with Workspace(self.workspace.path) as other:
            return listed_alerts(other.shift.read(at(clock)), at(clock))

    def log(self):
        return [each.what for each in reversed(self.workspace.log.entries())][1:]


@pytest.fixture
def desk(tmp_path):
    with Workspace(tmp_path / "w.tidelane", create=True) as workspace:
        yield Desk(workspace)


def test_alerts_come_back_whole_and_by_priority(desk):
    desk.report("08:01", "a", SLOW)
    desk.report("08:02", "b", BUSY)
    assert [(each.alert, each.raised) for each in desk.listed("08:02")] == [
        (SLOW, at("08:01")),
        (BUSY, at("08:02")),
    ]


def test_what_two_windows_see_is_raised_once_and_over_when_neither_does(desk):
    for clock, window, *seen in (
        ("08:01", "a", SLOW),
        ("08:01", "b", SLOW),
        ("08:02", "a"),
        ("08:02", "b", SLOW),
    ):
        desk.report(clock, window, *seen)
        assert [each.is_standing for each in desk.listed(clock)] == [True]
    desk.report("08:03", "b")
    assert [each.ended for each in desk.listed("08:03")] == [at("08:03")]
    desk.acknowledge("08:04", SLOW)
    assert desk.listed("08:04") == []
    assert desk.log() == [
        f"{what}: L2 is not clear." for what in ("Urgent alert", "Alert over", "Acknowledge the alert")
    ]


def test_an_acknowledged_alert_stays_in_new_words_and_asks_again_if_it_worsens_or_returns(desk):
    desk.report("08:01", "a", BUSY)
    desk.acknowledge("08:01", BUSY)
    desk.report("09:00", "a", higher := replace(BUSY, text="Demand is higher."))
    assert [(each.alert, each.is_acknowledged) for each in desk.listed("09:00")] == [(higher, True)]
    desk.report("09:01", "a", replace(BUSY, priority=Priority.HIGH))
    assert [each.is_acknowledged for each in desk.listed("09:01")] == [False]
    desk.acknowledge("09:01", BUSY)
    desk.report("09:02", "a")
    desk.report("09:03", "a", BUSY)
    assert [(each.raised, each.is_acknowledged) for each in desk.listed("09:03")] == [(at("09:03"), False)]


@pytest.mark.parametrize(("closes", "clock"), [(True, "08:02"), (False, "08:04")])
def test_an_alert_whose_window_has_closed_or_crashed_is_not_watched_but_not_over(desk, closes, clock):
    desk.report("08:01", "a", SLOW)
    if closes:
        desk.workspace.shift.change(partial(stop_reporting, window="a"), at("08:02"))
    desk.report(clock, "b")
    assert [(each.is_watched, each.ended) for each in desk.listed(clock)] == [(False, None)]
