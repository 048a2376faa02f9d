"""Writes a block's direction or state on it, in the longest words that fit."""

from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPagedPaintDevice, QPainter, QStaticText

from engine.core.states import State

_MARGIN = 8


def labels_for(state: State, ends: tuple[str, str]) -> tuple[str, ...]:
    """List the ways to name a state, longest first. The ends keep their sides, and an arrow gives the direction."""
    first, second = ends
    return {
        State.FORWARD: (f"{first} ▶ {second}", f"▶ {second}", "▶", "▸"),
        State.REVERSE: (f"{first} ◀ {second}", f"{first} ◀", "◀", "◂"),
        State.RESERVED: ("RESERVED", "R"),
        State.CLOSED: ("CLOSED", "×"),
    }[state]


class LabelWriter:
    """Writes labels in the font that a painter has now."""

    def __init__(self, painter: QPainter) -> None:
        self._painter, self._metrics = painter, painter.fontMetrics()
        # Laying text out is a large part of a frame. Paper is drawn on other threads, so it shares nothing.
        self._screen_font = None if isinstance(painter.device(), QPagedPaintDevice) else painter.font()

    def write(self, box: QRectF, choices: tuple[str, ...]) -> None:
        """Centre in a box the first of the `choices` that fits it, if any does."""
        font, room = self._screen_font, box.width()
        for text in choices:
            width = _laid_out(text, font)[1] if font else self._metrics.horizontalAdvance(text)
            if width + (_MARGIN if text[1:] else 1) > room:
                continue
            if font:
                static, _, half = _laid_out(text, font)
                self._painter.drawStaticText((box.center() - half).toPoint(), static)
            else:
                self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
            return


@lru_cache(maxsize=256)
def _laid_out(text: str, font: QFont) -> tuple[QStaticText, float, QPointF]:
    """Lay a text out, and give it with its width and the way from its corner to its centre."""
    static, metrics = QStaticText(text), QFontMetricsF(font)
    static.setTextFormat(Qt.TextFormat.PlainText)
    width = metrics.horizontalAdvance(text)
    return static, width, QPointF(width, metrics.height()) / 2
