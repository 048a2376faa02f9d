"""A titled panel whose table saves as CSV, or whose chart saves as PNG or SVG."""

from PySide6.QtCore import QBuffer, QPoint
from PySide6.QtGui import QAction, QPainter, QRegion
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QFrame, QMenu, QToolButton, QWidget

from console.drawing.theme import current_theme
from console.state.notices import Notices
from console.views.common.files import ask_save
from console.views.common.sheet import SheetView
from console.views.common.widgets import Item, Line, column, row
from engine.formats.atomic import write_file
from engine.formats.spreadsheet import csv_bytes


def contents_as(widget: QWidget, suffix: str) -> bytes:
    if isinstance(widget, SheetView):
        return csv_bytes(widget.sheet.header, widget.sheet.rows)
    output = QBuffer()
    output.open(QBuffer.OpenModeFlag.WriteOnly)
    if suffix == "png":
        widget.grab().save(output, "PNG")
    else:
        drawing = QSvgGenerator()
        drawing.setOutputDevice(output)
        drawing.setSize(widget.size())
        drawing.setViewBox(widget.rect())
        drawing.setResolution(widget.logicalDpiX())
        with QPainter(drawing) as painter:
            painter.fillRect(widget.rect(), current_theme().panel)
            QWidget.render(widget, painter, QPoint(), QRegion(), QWidget.RenderFlag.DrawChildren)
    return bytes(output.data().data())


class SaveButton(QToolButton):
    """Saves a table as CSV, or any other widget as PNG or SVG."""

    def __init__(self, name: str, content: QWidget, notices: Notices) -> None:
        super().__init__(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self._name, self._content, self._notices = name, content, notices
        self.setText("Save…")
        self.setAccessibleName(f"Save {name}")
        self.setProperty("role", "quiet")
        menu = QMenu(self)
        for suffix in ("csv",) if isinstance(content, SheetView) else ("png", "svg"):
            menu.addAction(f"As {suffix.upper()}…").setData(suffix)
        menu.triggered.connect(self._save)
        self.setMenu(menu)

    def _save(self, action: QAction) -> None:
        if path := ask_save(self, f"Save {self._name}", f"{self._name}.{action.data()}"):
            with self._notices.reporting():
                write_file(path, contents_as(self._content, action.data()))
                self._notices.tell(f"Saved {path}")


class Card(QFrame):
    """Frames a table or chart, with a title and a button that saves it."""

    def __init__(self, title: str, content: QWidget, notices: Notices, *below: Item) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.title = Line("heading")
        self.title.show_text(title)
        heading = row((self.title, 1), SaveButton(title, content, notices))
        self.setLayout(column(heading, (content, 1), *below, margin=8, spacing=4))
