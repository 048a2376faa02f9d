import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine.core.states import Direction
from tests.support.operator import LEFT, NO_KEYS


def test_the_timeline_and_plots_stay_aligned_through_zoom_and_pan(op):
    at = QPointF(op.point(1, 30))
    QApplication.sendEvent(
        op.timeline,
        QWheelEvent(
            at,
            at,
            QPoint(),
            QPoint(0, 600),
            Qt.MouseButton.NoButton,
            NO_KEYS,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        ),
    )
    assert op.board.axis.end - op.board.axis.start == pytest.approx(120 / 1.25**5)
    start, plot = op.board.axis.start, op.board.plots[0]
    QTest.mousePress(plot, LEFT, NO_KEYS, QPoint(400, 50))
    QTest.mouseMove(plot, QPoint(300, 50))
    QTest.mouseRelease(plot, LEFT, NO_KEYS, QPoint(300, 50))
    op.settle()
    assert op.board.axis.start > start
    for plot, direction in zip(op.board.plots, Direction, strict=True):
        for slot in (25, 50):
            on_plot = plot.mapTo(op.window, plot.to_pixels(direction).map(QPointF(slot, 0)))
            assert on_plot.x() == pytest.approx(
                op.timeline.mapTo(op.window, QPointF(op.timeline.grid.scale.x(slot), 0)).x(), abs=1
            )
    op.click("Fit")
    assert op.board.axis.start == 0
    assert op.board.axis.end == 120
