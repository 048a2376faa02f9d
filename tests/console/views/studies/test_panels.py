"""The study panels, each alone with plain observable values."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QWidget

from console.drawing.theme import DARK
from console.state.notices import Notices
from console.state.observable import Variable
from console.state.worker import Worker
from console.views.demand.past_days import PastDaysView
from console.views.dialogs.report import DayReportDialog
from console.views.studies.policies import PoliciesPanel
from console.views.studies.sizing import SizingView
from engine.core.corridor import Override, Restriction, ServicePromise
from engine.core.plan import Plan
from engine.core.policy import Policy
from engine.core.problem import Demand
from engine.formats.scenario_file import read_scenario
from engine.operations.outlook.rejections import outlook_of
from engine.operations.record.model import Record
from engine.operations.replay import run_day
from engine.operations.situation import Situation
from engine.planning.incremental import IncrementalPlanner
from engine.planning.planner import Planner, plan_scenario
from engine.scenario.model import Scenario
from resources import example_scenario
from tests.support.builders import problem
from tests.support.operator import wait_until


def scenario_of(case):
    return Scenario.of_plan(Plan("Day", (Planner().plan(case),)))


def steady(flights):
    return scenario_of(problem([flights] * 8))


class Bench(QWidget):
    """Stands in for the application: a scenario, its answer, and one worker thread."""

    def __init__(self, scenario):
        super().__init__()
        self.notices, self.jobs = Notices(), Worker(self, "study", threads=1)
        self.scenario, self.theme = Variable(scenario), Variable(DARK)
        self.setup = self.scenario.map(lambda each: each.setups[0])
        self.outcome = self.scenario.map(lambda each: IncrementalPlanner().review(each, {}).outcomes[0])
        situation = Situation(Record(), scenario.horizon.start)
        self.outlook = self.scenario.map(
            lambda each: outlook_of(situation, plan_scenario(each).corridors[0], each)
        )

    def open(self, kind, *values):
        self.view = kind(self.scenario, self.setup, *values, self.theme, self.notices, self.jobs)
        self.view.setParent(self)
        self.view.resize(1300, 600)
        self.view.edited.connect(lambda edit: self.scenario.set(edit.change(self.scenario.value, 0)))
        self.show()
        self.settle()

    def settle(self):
        wait_until(lambda: not self.jobs.tickets.value)

    def find(self, name):
        return next(
            each
            for each in self.findChildren(QWidget)
            if name in (each.accessibleName(), isinstance(each, QAbstractButton) and each.text())
        )

    def click(self, name):
        assert self.find(name).isVisible()
        QTest.mouseClick(self.find(name), Qt.MouseButton.LeftButton)
        self.settle()

    def column(self, table, title):
        sheet = self.find(table).sheet
        return {row[0]: row[sheet.header.index(title)] for row in sheet.rows}

    def cancel_while(self, change):
        """The worker's one thread is held, so the study that `change` starts is cancelled before it begins."""
        gate = threading.Event()
        self.jobs.start("hold", "Holding", lambda _: gate.wait(60), lambda _: None, lambda _: None)
        change()
        self.jobs.cancel(self.jobs.tickets.value[-1].key)
        gate.set()
        self.settle()


@pytest.fixture
def bench(qtbot):
    made = []

    def make(scenario):
        made.append(Bench(scenario))
        qtbot.addWidget(made[-1], before_close_func=lambda each: each.jobs.close())
        return made[-1]

    return make


@pytest.fixture
def compare(bench):
    stand = bench(steady(3))
    stand.open(PoliciesPanel, stand.outlook)
    return stand


def test_compare_scores_every_policy_on_the_forecast_and_over_the_spread(compare):
    names = [*(policy.label for policy in Policy), "Your plan"]
    exact = compare.column("Policies", "Shortfall")
    likely = compare.column("Policies over the spread", "Rejections to expect")
    assert list(exact) == list(likely) == names
    assert exact["Dynamic"] == 0
    assert exact["Fixed split"] == 8
    assert all(likely[name] > exact[name] for name in names)
    assert "Service gaps" not in compare.find("Policies").sheet.header


def test_a_cancelled_compare_shows_no_scores_and_can_be_run_again(compare):
    compare.cancel_while(lambda: compare.scenario.set(steady(5)))
    table = compare.find("Policies")
    assert table.sheet.rows == []
    assert compare.find("Policies over the spread").sheet.rows == []
    assert "cancelled" in table.when_empty
    assert not compare.find("Lanes, robust").isVisible()
    compare.click("Compare again")
    assert compare.column("Policies", "Shortfall")["Dynamic"] == 8
    assert not compare.find("Compare again").isVisible()


def test_compare_counts_gaps_and_restrictions(compare):
    rules = {"service": (ServicePromise(None, 1, 0, 8),), "restrictions": (Restriction(50, 0, 4),)}
    compare.scenario.set(compare.scenario.value.with_corridor(0, **rules))
    compare.settle()
    gaps, rejected = (compare.column("Policies", title) for title in ("Service gaps", "Shortfall"))
    assert gaps["Robust"] == 0
    assert gaps["Greedy"] == 8
    assert rejected["Fixed split"] == 12


def test_a_row_picked_by_keyboard_says_what_its_policy_is_for_and_can_be_taken(compare):
    table = compare.find("Policies over the spread")
    table.selectRow(len(Policy) - 2)
    QTest.keyClick(table, Qt.Key.Key_Down)
    assert compare.find("Policies").row == len(Policy) - 1
    assert Policy.ROBUST.purpose in [each.accessibleDescription() for each in compare.findChildren(QWidget)]
    compare.click("Use as the draft")
    assert compare.setup.value.policy is Policy.ROBUST


def test_overrides_are_compared_only_when_asked_for(compare):
    compare.scenario.set(compare.scenario.value.with_corridor(0, overrides=(Override(1, "closed", 0, 8),)))
    rejected = compare.column("Policies", "Shortfall")
    assert rejected["Dynamic"] == 0
    assert rejected["Your plan"] == 8
    assert compare.jobs.tickets.value == ()
    compare.find("With your overrides").click()
    compare.settle()
    assert compare.column("Policies", "Shortfall")["Dynamic"] == 8


def test_sizing_keeps_the_drafts_policy_and_drops_another_scenarios_points(bench):
    stand = bench(steady(3).with_setup(0, policy=Policy.ROBUST))
    stand.open(SizingView)
    stand.find("All points").selectRow(1)
    stand.click("Use as the draft")
    assert stand.setup.value.corridor.lanes == 4
    assert stand.setup.value.policy == Policy.ROBUST
    stand.cancel_while(lambda: stand.scenario.set(steady(5)))
    assert stand.find("All points").sheet.rows == []
    assert not stand.find("Use as the draft").isEnabled()


def test_a_backtest_lasts_until_what_it_tested_changes(bench):
    stand = bench(read_scenario(example_scenario("three-corridors")))
    stand.open(PastDaysView, stand.outcome)
    stand.find("Test from").show_value(stand.find("Test to").chosen)
    stand.click("Run the backtest")
    stand.scenario.set(stand.scenario.value.with_setup(0, policy=Policy.ROBUST))
    assert list(stand.column("Backtest", "Penalty"))[-2:] == [
        "the spread (robust)",
        "no forecast (fixed split)",
    ]
    stand.scenario.set(stand.scenario.value.with_corridor(0, throughput=3))
    assert stand.find("Backtest").sheet.rows == []


def test_the_day_report_shows_gaps_where_service_is_promised(bench):
    case = problem([3] * 8)
    case = replace(case, corridor=replace(case.corridor, service=(ServicePromise(None, 1, 0, 8),)))
    stand = bench(scenario_of(case))
    replay = run_day(Planner().plan(case), Demand.of([[4] * 8, [0] * 8]))
    DayReportDialog(stand, stand.scenario.value, replay, stand.notices, stand.jobs)
    stand.settle()
    gaps = stand.column("Day report", "Service gaps")
    assert gaps["As flown"] == 0
    assert gaps["Greedy"] == 7
