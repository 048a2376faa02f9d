"""An edit repaints only what it changes, and leaves nothing stale on the screen."""

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QImage

from console.state.intents import Edit
from tests.benchmarks.common import first_problem, legal_edits, widened


def pixels(pixmap):
    image = pixmap.toImage().convertToFormat(QImage.Format.Format_RGB32)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def stale_pixels(op):
    """Count the pixels on the screen that a fresh painting of the window would change."""
    op.settle()
    on_screen = pixels(op.window.screen().grabWindow(op.window.winId()))
    return int((np.abs(on_screen - pixels(op.window.grab())).max(axis=2) > 8).sum())


class PaintCounter(QObject):
    def __init__(self, widget):
        super().__init__(widget)
        self.count = 0
        widget.installEventFilter(self)

    def eventFilter(self, watched, event):  # noqa: N802
        self.count += event.type() == QEvent.Type.Paint
        return False


@pytest.mark.parametrize(("slots", "lanes", "zoom"), [(120, 6, 1), (120, 6, 2.7), (288, 24, 1)])
def test_edits_and_undo_leave_nothing_stale(op, example, slots, lanes, zoom):
    scenario = widened(example, slots, lanes)
    op.app_state.editor.perform(Edit("Widen", lambda *_: scenario))
    op.settle()
    op.board.axis.zoom(zoom)
    for overrides in legal_edits(first_problem(scenario), 10):
        op.app_state.editor.perform(Edit.of_corridor("Edit", overrides=overrides))
        assert stale_pixels(op) == 0
    for _ in range(3):
        op.menu("Undo")
        assert stale_pixels(op) == 0


def test_undo_during_a_drag_leaves_nothing_stale(op):
    op.drag((1, 20), (1, 24))
    op.drag((3, 60), (3, 80), release=False)
    op.menu("Undo")
    assert stale_pixels(op) == 0


def test_a_note_that_appears_does_not_repaint_the_page(op, example):
    first, *later = (
        Edit.of_corridor("Edit", overrides=each) for each in legal_edits(first_problem(example), 10)
    )
    op.app_state.editor.perform(first)
    op.settle()
    with pytest.raises(AssertionError, match="nothing on show"):
        op.find("No lane")
    paints = PaintCounter(op.find("Draw reverse"))
    for edit in later:
        op.app_state.editor.perform(edit)
        op.settle()
    assert op.find("No lane").text()
    assert paints.count == 0
