"""Small widgets and layouts. Whatever text they are given is shown as text, never as markup."""

import html
from collections.abc import Callable, Iterable
from typing import TypeVar

from PySide6.QtCore import QCoreApplication, QEvent, QPointF, QSize, Qt
from PySide6.QtGui import QAction, QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QToolButton,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from console.drawing.theme import current_theme

Widget = TypeVar("Widget", bound=QWidget)
# A widget or layout; either with its share of the stretch; or None for empty stretch.
Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
_DEEPEST_LAYOUT = 10


def tip(text: str) -> str:
    """Return the text as HTML for a tooltip, escaped so that Qt does not read any of it as markup."""
    spacing = "pre" if all(len(line) < 70 for line in text.splitlines()) else "pre-wrap"
    return f"<p style='white-space: {spacing}'>{html.escape(text)}</p>" if text else ""


def literal(text: str) -> str:
    """Escape text for a button or menu, where & marks a shortcut."""
    return text.replace("&", "&&")


def named(widget: Widget, name: str) -> Widget:
    """Set the name that a screen reader says for a widget, and return the widget."""
    widget.setAccessibleName(name)
    return widget


def paint_alone(widget: QWidget) -> None:
    """Tell Qt that a widget paints every one of its pixels, so that the widgets beneath need no repainting."""
    widget.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)


def finish_layouts() -> None:
    """Run every pending layout at once. Left alone, Qt would paint a frame for each level of nested layouts."""
    for _ in range(_DEEPEST_LAYOUT):
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)


def set_role(widget: QWidget, role: str) -> None:
    """Set the widget's `role` property, by which the style sheet chooses its look, and restyle the widget."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().polish(widget)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    return widget


class Line(QLabel):
    """A label for text that changes often. Its size does not depend on the text, so updates cause no new layout.

    The tooltip has the full text. `ground` names the theme colour behind the label. If it is given, the label paints
    its own background, so that Qt need not repaint the widgets beneath.
    """

    def __init__(self, role: str = "", lines: int = 1, *, ground: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self._text, self._lines, self._ground = "", lines, ground
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        if ground:
            paint_alone(self)

    def text(self) -> str:
        return self._text

    def show_text(self, text: str) -> None:
        if text != self._text:
            self._text = text
            self.setAccessibleDescription(text)
            self.setToolTip(tip(text))
            self.update()

    def fit_text(self) -> None:
        """Make the line exactly as wide as its present text."""
        self.ensurePolished()
        if (width := self.fontMetrics().horizontalAdvance(self._text) + 2) != self.maximumWidth():
            self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
            self.setFixedWidth(width)

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self._lines * self.fontMetrics().lineSpacing())

    def paintEvent(self, event: QPaintEvent) -> None:
        text, flow, box = self._text, Qt.TextFlag.TextWordWrap, self.rect()
        if self._lines == 1:
            # Wrapping measures text more finely than eliding does, so it would break a line that just fits.
            flow = Qt.TextFlag.TextSingleLine
            text = self.fontMetrics().elidedText(
                text.replace("\n", " "), Qt.TextElideMode.ElideRight, box.width()
            )
        with QPainter(self) as painter:
            if self._ground:
                painter.fillRect(box, getattr(current_theme(), self._ground))
            painter.drawText(box, self.alignment() | flow, text)


class Picture(QWidget):
    """The base of a widget that paints itself, and whose tooltip depends on where the pointer is."""

    def describe(self, point: QPointF) -> str:
        """Return the tooltip's text for a point of the widget, or "" to show none."""
        raise NotImplementedError

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), tip(self.describe(QPointF(event.pos()))), self)
            return True
        return super().event(event)


def button(text: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(text, autoDefault=False)
    widget.setProperty("role", role)
    widget.clicked.connect(lambda: clicked())
    return widget


def action_button(action: QAction, role: str = "") -> QToolButton:
    widget = QToolButton()
    widget.setProperty("role", role)
    widget.setDefaultAction(action)
    widget.setAccessibleName(action.text().replace("&", ""))
    return widget


def _filled(layout: QBoxLayout, items: Iterable[Item], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, stretch)
        else:
            layout.addWidget(part, stretch)
    return layout


def row(*items: Item, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, margin, spacing)


def column(*items: Item, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin, spacing)


def form(*fields: QWidget) -> QFormLayout:
    """Lay fields out in a form, each labelled with its accessible name."""
    layout = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setVerticalSpacing(5)
    for field in fields:
        layout.addRow(field.accessibleName(), field)
    return layout


def labelled(field: QWidget) -> QBoxLayout:
    return row(label(field.accessibleName(), "muted"), field)


def holder(layout: QLayout, role: str = "") -> QWidget:
    widget = QWidget()
    widget.setProperty("role", role)
    widget.setLayout(layout)
    return widget


def scrolled(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    content.setAutoFillBackground(False)
    return area


def tabs(name: str, pages: dict[str, QWidget]) -> QTabWidget:
    widget = named(QTabWidget(), name)
    for title, page in pages.items():
        widget.addTab(page, title)
    return widget


def text_pane(name: str) -> QPlainTextEdit:
    return named(QPlainTextEdit(readOnly=True, tabChangesFocus=True), name)


class _Splitter(QSplitter):
    """A splitter that tells its ancestors of a change inside a pane only if a minimum size has changed.

    Qt would always tell them, and a tab widget among them would then repaint its whole page.
    """

    _needs: object = None

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            is_row = self.orientation() == Qt.Orientation.Horizontal
            parts = [part for index in range(self.count()) if (part := self.widget(index))]
            sizes = [part.minimumSizeHint().expandedTo(part.minimumSize()) for part in parts]
            along = [size.width() if is_row else size.height() for size in sizes]
            needs = self.minimumSizeHint(), along, [part.isHidden() for part in parts]
            if needs == self._needs:
                return True
            self._needs = needs
        return super().event(event)


def splitter(name: str, orientation: Qt.Orientation, *parts: QWidget) -> QSplitter:
    """Make a splitter, whose sizes are saved between launches under its `name`."""
    widget = _Splitter(orientation, childrenCollapsible=False, handleWidth=6)
    widget.setObjectName(name)
    for part in parts:
        widget.addWidget(part)
    return widget


def refill(container: QWidget, widgets: Iterable[QWidget]) -> None:
    layout = container.layout()
    assert layout is not None
    while item := layout.takeAt(0):
        if old := item.widget():
            old.hide()
            old.deleteLater()
    for widget in widgets:
        layout.addWidget(widget)
        widget.show()
