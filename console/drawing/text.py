"""Writes single lines of text, and shapes each distinct text only once on the screen."""

import math
from functools import lru_cache
from typing import cast

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPagedPaintDevice, QPainter, QStaticText

_LABEL_MARGIN = 8


class TextWriter:
    """Writes single lines with a painter's current pen, in the font that the painter had at construction."""

    def __init__(self, painter: QPainter) -> None:
        self._painter = painter
        # Shaping text is a large part of a frame. Paper is drawn on other threads, so it shares nothing.
        self._screen_font = None if isinstance(painter.device(), QPagedPaintDevice) else painter.font()
        self._shaped: dict[str, tuple[QStaticText, float, float]] = {}

    def width(self, text: str) -> float:
        if self._screen_font is None:
            return self._painter.fontMetrics().horizontalAdvance(text)
        return self._shape(text)[1]

    def write(self, box: QRectF, text: str, *, at_right: bool = False) -> None:
        """Write text on the screen against the left or right side of a box, halfway down. Nothing is clipped."""
        static, width, height = self._shape(text)
        left, top, room, tall = _sides(box)
        corner = QPointF(left + room - width if at_right else left, top + (tall - height) / 2)
        self._painter.drawStaticText(corner, static)

    def label(self, box: QRectF, choices: tuple[str, ...]) -> None:
        """Centre in a box the first of the `choices` that fits the box's width, if any does."""
        left, top, room, tall = _sides(box)
        for text in choices:
            width = self.width(text)
            if width + (_LABEL_MARGIN if text[1:] else 1) > room:
                continue
            if self._screen_font is not None:
                static, _, height = self._shaped[text]
                x, y = left + room / 2 - width / 2, top + tall / 2 - height / 2
                self._painter.drawStaticText(math.floor(x + 0.5), math.floor(y + 0.5), static)
            else:
                self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
            return

    def _shape(self, text: str) -> tuple[QStaticText, float, float]:
        if text not in self._shaped:
            self._shaped[text] = _shaped(text, self._screen_font)
        return self._shaped[text]


def _sides(box: QRectF) -> tuple[float, float, float, float]:
    return cast(tuple[float, float, float, float], box.getRect())


@lru_cache(maxsize=1024)
def _shaped(text: str, font: QFont) -> tuple[QStaticText, float, float]:
    static, metrics = QStaticText(text), QFontMetricsF(font)
    static.setTextFormat(Qt.TextFormat.PlainText)
    return static, metrics.horizontalAdvance(text), metrics.height()
