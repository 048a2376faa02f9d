"""The real console, started as the command starts it, with a real event loop."""

import time
from contextlib import contextmanager

from PySide6.QtCore import QEvent, QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from console.app import start
from console.state.intents import Edit


@contextmanager
def console():
    window = start(None)
    window.resize(1366, 738)
    window.app_state.notices.dismiss()
    until_painted(window.app_state)
    idle(0.5)
    yield window
    window.close()


def paint():
    for _ in range(3):  # layout, then the plots' scenes, then the window
        QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as a running event loop would


def until_painted(app_state):
    """Until no work is pending and all that it changed has been painted."""
    while app_state.document.snapshot.pending or app_state.jobs.tickets.value:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    paint()


def idle(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def edit(app_state, overrides):
    """Saved to the workspace, solved on the worker, and painted."""
    app_state.editor.perform(Edit.of_corridor("Edit", overrides=overrides))
    until_painted(app_state)
    assert app_state.document.snapshot.shown.corridor.overrides == overrides


@contextmanager
def stalls():
    """The gaps between the beats of a 2 ms timer on the GUI thread."""
    gaps, last = [], time.perf_counter()

    def beat():
        nonlocal last
        gaps.append(-last + (last := time.perf_counter()))

    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(beat)
    timer.start()
    yield gaps
    timer.stop()
    beat()


@contextmanager
def paints(widget):
    """The moments at which a widget finished painting itself."""
    moments, paint_event = [], widget.paintEvent

    def timed_paint(event):
        paint_event(event)
        moments.append(time.perf_counter())

    widget.paintEvent = timed_paint
    yield moments
    del widget.paintEvent
