"""`python -m tests.pictures` takes the screenshots in docs/pictures again."""

import os
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from PySide6.QtWidgets import QApplication

from console.demo import prepare
from resources import example_scenario
from tests.support.files import ROOT
from tests.support.live import WallClock, move_clock
from tests.support.operator import Operator, wait_until
from tests.support.sources import update_tracks


def take(operator, name):
    ready = time.monotonic() + 0.4  # charts draw their last points a moment after the work ends
    wait_until(lambda: time.monotonic() > ready)
    operator.app_state.notices.dismiss()
    operator.board.axis.set_hover(None)
    operator.settle()
    assert operator.top.grab().save(str(ROOT / "docs" / "pictures" / f"{name}.png"))


def take_all(op):
    op.menu("Dark")
    op.approve("As forecast")
    op.menu("Reserve a lane")
    op.fill("At", "07:00")
    op.fill("For", 40)
    op.fill("Reason", "Medical")
    op.click("Reserve")
    take(op, "operate")
    [(lane, _, _, end)] = op.overrides
    op.click("Draw reverse")
    op.drag((lane, end + 12), (lane, end + 1))
    take(op, "conflict")
    op.menu("Undo")
    op.menu("Light")
    for page in ("Demand", "Compare", "Sizing"):
        op.page(page)
        if page == "Compare":
            op.choose("Baselines", "as published")
        take(op, page.lower())
    op.page("Operate", "Replay")
    op.press("Ctrl+T", "Esc")
    op.choose("Actual demand", "The example's")
    op.playback.seek(58.4)
    take(op, "replay")
    with op.picking(example_scenario("three-corridors").with_name("north.csv")):
        op.menu("Import demand")
    take(op, "import")


def take_live(folder):
    clock = WallClock(datetime.fromisoformat("2031-06-10T13:19:40-07:00"))
    demonstration = prepare(folder, clock(), "America/Los_Angeles")
    op = Operator(demonstration.workspace, now=clock)
    op.menu("Dark")
    demonstration.begin(op.app_state)
    state = op.app_state
    state.operator.sign_on("Shift lead")
    for _ in range(9):  # until the slow aircraft has been seen for long enough
        update_tracks(op)
        move_clock(op, clock() + timedelta(seconds=12))
    update_tracks(op)
    demonstration.write_feeds(clock())
    state.watching.refresh_feeds()
    wait_until(lambda: state.adviser.advice.value and len(op.alerts) > 1)
    take(op, "live")
    op.click("Re-plan…")
    op.click("Make it the draft")
    op.click("Approve…")
    take(op, "approve")
    op.press("Esc")
    op.menu("Light")
    op.page("Flights")
    take(op, "flights")
    op.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["TIDELANE_HOME"] = home
        application = QApplication([])
        operator = Operator()
        take_all(operator)
        operator.quit()
        take_live(Path(home))
