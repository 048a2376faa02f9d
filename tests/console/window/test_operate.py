"""What the Operate page shows while live, and how soon it shows a gesture."""

import threading

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QComboBox,
    QLabel,
    QLineEdit,
    QSlider,
    QTabBar,
    QWidget,
)

from console.drawing.theme import DARK, LIGHT, current_theme
from console.views.operate import replay as replay_views
from engine.core.corridor import Override
from engine.core.states import State
from engine.operations.record.standing import ReleaseChoice
from tests.support.live import WallClock, corridors_in_force, move_clock

CONTROLS = QAbstractButton | QComboBox | QSlider | QAbstractSpinBox | QLineEdit


@pytest.fixture
def live(launch, tmp_path):
    op = launch(corridors_in_force(tmp_path, count=1), now=WallClock("08:04"))
    op.go_live()
    return op


def colour_at(op, lane, slot):
    """Near the top of the lane, clear of its label."""
    point = op.point(lane, slot)
    picture = op.timeline.grab().toImage()
    return picture.pixelColor(point.x(), point.y() - round(op.timeline.grid.row_height / 4)).name()


def test_while_live_there_are_three_figures_and_few_controls_until_the_planning_tools_are_asked_for(live):
    def on_show(kind):
        return [
            each for each in live.window.findChildren(QWidget) if isinstance(each, kind) and each.isVisible()
        ]

    assert sum("figure" in (each.property("role") or "") for each in on_show(QLabel)) == 3
    assert len(on_show(CONTROLS)) + sum(bar.count() for bar in on_show(QTabBar)) <= 25
    live.click("Planning tools")
    live.choose("Policy", "Robust")
    assert live.window.width() == 1366
    assert live.window.minimumSizeHint().width() <= 1366
    live.click("Planning tools")
    live.drag((1, 1.1), (1, 3))  # too soon for its flush
    assert live.find("Price of the overrides").text() == "Choose a fix for each conflict, or undo."


def test_a_hold_is_drawn_from_its_minute_until_it_is_released(live):
    blocks = current_theme().blocks
    live.app_state.holds.hold("cc-sv", (1,), "<b>Drone</b>")
    live.settle()
    [hold] = live.timeline.scene.holds
    assert (hold.lane, hold.start, hold.clear, hold.end) == pytest.approx((1, 0.4, 2.4, 12))
    assert [colour_at(live, lane, 3.5) for lane in (1, 2)] == [
        blocks[State.CLOSED][0],
        blocks[State.FORWARD][0],
    ]
    assert "from 08:04 until released: <b>Drone</b>" in live.timeline.describe(QPointF(live.point(1, 3.5)))
    move_clock(live, "08:15")
    live.app_state.holds.release(ReleaseChoice(lanes=(1,)))
    live.settle()
    assert [(each.end, each.lasts) for each in live.timeline.scene.holds] == [(1.5, False)]
    assert colour_at(live, 1, 3.5) == blocks[State.FORWARD][0]


def test_looking_ahead_leaves_the_present_marked(live):
    live.find("Replay position").setValue(60)
    assert [(look.prefix, slot) for slot, look in live.board.axis.markers][-2:] == [
        ("Looking at ", 6),
        ("Now ", 0.4),
    ]
    live.board.axis.set_hover(None)
    assert live.board.plots[0].readout().startswith("09:00–09:10")
    live.click("Now")
    assert [look.prefix for _, look in live.board.axis.markers] == ["Now "]


def test_the_picture_has_aircraft_only_in_a_replay(small, monkeypatch):
    asked = []
    monkeypatch.setattr(replay_views, "aircraft_at", lambda *arguments: asked.append(arguments) or ())
    small.page("Replay")
    small.find("The corridor now").grab()
    assert asked == []
    small.playback.seek(2)
    small.settle()
    assert asked


@pytest.mark.parametrize("theme", [DARK, LIGHT], ids=["dark", "light"])
def test_what_is_not_approved_is_neither_green_nor_red(theme):
    assert 260 < QColor(theme.highlight).hue() < 320


def test_a_shorter_slot_keeps_the_length_of_the_day_and_a_shorter_day_is_pointed_out(small):
    small.page("Settings")
    small.fill("Slot length", 5)
    assert small.find("Slots").value() == 24
    assert small.find("Lasts").text() == "2 h"
    small.click("Apply horizon")
    assert small.document.snapshot.horizon.span(0, 24) == "08:00–10:00"
    small.fill("Slots", 18)
    assert small.find("Lasts").text() == "1 h 30 min, in place of 2 h"


def test_an_override_is_painted_before_the_solver_has_answered(small):
    gate, plain = threading.Event(), colour_at(small, 1, 7)
    small.document._solver.start("block", "", lambda _: gate.wait(60), id, id)
    try:
        small.app_state.editor.put_override(Override(1, State.RESERVED, 6, 8))
        early = colour_at(small, 1, 7)
    finally:
        gate.set()
    small.settle()
    assert plain != early
    assert QColor(early).hue() == pytest.approx(QColor(colour_at(small, 1, 7)).hue(), abs=15)
