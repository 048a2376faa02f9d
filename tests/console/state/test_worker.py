import threading

import pytest

from console.state.intents import Edit
from console.state.observable import follow
from engine import SolverError
from engine.core.corridor import Override
from engine.core.progress import no_progress
from engine.planning.planner import Planner
from tests.support.files import run_python, write_scenario
from tests.support.operator import wait_until


@pytest.fixture
def gate(small, monkeypatch):
    """Holds every solve until it is set, and records the threads that solve."""
    opened, solve = threading.Event(), Planner.solve
    opened.threads, opened.entered = set(), threading.Event()

    def held(self, problem, previous_schedule, progress):
        opened.threads.add(threading.current_thread())
        plan = solve(self, problem, previous_schedule, no_progress)
        opened.entered.set()
        assert opened.wait(60)
        return plan

    monkeypatch.setattr(Planner, "solve", held)
    yield opened
    opened.set()


def close_lane(operator, end):
    operator.app_state.editor.perform(Edit.of_corridor("Close", overrides=(Override(1, "closed", 0, end),)))


def test_a_stale_answer_is_never_shown(small, gate):
    shown = []
    follow(
        small.window, lambda snapshot: shown.append(snapshot.shown.corridor.overrides), small.document.latest
    )
    close_lane(small, 1)
    assert gate.entered.wait(60)
    close_lane(small, 2)
    close_lane(small, 3)
    wait_until(lambda: "solving" in small.banner)
    assert not small.find("Approve…").isEnabled()
    gate.set()
    small.settle()
    assert set(shown) == {(), (Override(1, "closed", 0, 3),)}
    assert len(gate.threads - {threading.main_thread()}) == len(gate.threads) == 1


def test_a_cancelled_solve_keeps_the_edit_and_can_be_run_again(small, gate):
    close_lane(small, 2)
    wait_until(lambda: "solving" in small.banner)
    small.click("Cancel solve")
    assert small.banner == "DRAFT not solved, so out of date: it was cancelled"
    assert small.timeline.scene.out_of_date is True
    gate.set()
    small.click("Solve again")
    assert small.banner == "DRAFT 1 override · flush rules met"


@pytest.mark.parametrize(
    "error", [SolverError("the solver reached its time limit"), ZeroDivisionError("a bug")]
)
def test_a_failure_is_shown_as_one_and_the_edit_survives(small, monkeypatch, home, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(Planner, "solve", fail)
    small.drag((1, 2), (1, 4))
    assert str(error) in small.banner
    assert len(small.overrides) == 1
    assert small.find("Approve…").isEnabled() is False
    assert (home / "errors.log").exists() == isinstance(error, ZeroDivisionError)


SCRIPT = """
import sys
from PySide6.QtCore import QTimer
from console import app
from console.cli import main

start = app.start
def started(path):
    window = start(path)
    {}
    return window
app.start = started
main()
"""


def test_closing_the_window_in_mid_solve_exits_with_0(tmp_path):
    day = write_scenario(
        tmp_path,
        lanes=64,
        slots=4032,
        slot_minutes=1,
        flush_slots=30,
        csv="time,forward,reverse\n00:00,9000,10\n12:00,10,9000\n",
    )
    script = SCRIPT.format(
        "document = window.app_state.document; "
        "edit = lambda: document.edit('Edit', document.snapshot.scenario.with_corridor(0, flush_slots=31)); "
        "QTimer.singleShot(0, lambda: (edit(), print(document.snapshot.pending), window.close()))"
    )
    assert run_python("-c", script, day)[:2] == (0, "True\n")


def test_an_unexpected_error_is_logged_and_shown_and_the_console_goes_on(home):
    script = SCRIPT.format(
        "QTimer.singleShot(0, lambda: 1 / 0);"
        "QTimer.singleShot(50, lambda: (print(window.app_state.notices.latest.value.text), window.close()))"
    )
    done = run_python("-c", script)
    assert done.status == 0
    assert str(home / "errors.log") in done.out
    assert "Your work is saved" in done.out
    assert "ZeroDivisionError" in (home / "errors.log").read_text()
