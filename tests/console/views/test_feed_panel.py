"""The feed panel alone, on plain observable values."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QPlainTextEdit, QPushButton, QWidget

from console.state.observable import Variable
from console.views.feed_panel import FeedPanel
from engine.watcher.corridor_feed import FeedPhase, FeedStatus


@pytest.fixture
def status():
    return Variable(None)


@pytest.fixture
def panel(qtbot, status):
    panel = FeedPanel(status, "cc-sv")
    qtbot.addWidget(panel)
    panel.show()
    return panel


def buttons(panel):
    return {each.text(): each for each in panel.findChildren(QPushButton) if each.isVisible()}


def state(panel):
    return next(each for each in panel.findChildren(QWidget) if each.accessibleName() == "Feed state").text()


def test_the_dialog_stays_open_until_the_address_is_usable(qtbot, panel, tmp_path):
    started = []
    panel.started.connect(started.append)
    assert state(panel) == "No feed"
    assert list(buttons(panel)) == ["Start feed…"]
    qtbot.mouseClick(buttons(panel)["Start feed…"], Qt.MouseButton.LeftButton)
    dialog = panel.findChild(QDialog)
    box = dialog.findChild(QLineEdit)
    for text, cause in (
        ("", "give the feed"),
        (tmp_path / "none.csv", "no such file"),
        ("ftp://x", "not usable"),
    ):
        box.setText(str(text))
        qtbot.keyClick(box, Qt.Key.Key_Return)
        assert cause in dialog.fault.text() and not started
    box.setText("https://ann:hunter2@feeds.example/counts.csv")
    qtbot.keyClick(box, Qt.Key.Key_Return)
    assert [each.name for each in started] == ["feeds.example/counts.csv"]
    assert not dialog.isVisible()


def test_a_running_feed_can_be_stopped_and_its_notes_follow_it(qtbot, panel, status):
    status.set(FeedStatus(FeedPhase.RUNNING, "STALE: no data for 25 min", notes=("08:10  <b>late</b>",)))
    assert state(panel) == "STALE: no data for 25 min"
    assert list(buttons(panel)) == ["Stop feed"]
    with qtbot.waitSignal(panel.stopped):
        qtbot.mouseClick(buttons(panel)["Stop feed"], Qt.MouseButton.LeftButton)
    status.set(FeedStatus(FeedPhase.RUNNING, "Receiving", notes=("08:20  rotated", "08:10  <b>late</b>")))
    assert panel.findChild(QPlainTextEdit).toPlainText() == "08:20  rotated\n08:10  <b>late</b>"
