"""The Help menu's two pages."""

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from console.views.common.dialog import Dialog
from console.views.common.sheet import SheetView
from console.views.common.widgets import label
from engine import __version__
from engine.core.sheet import Column, Sheet

_GESTURES = [
    ("Drag along a lane", "Make an override of the kind chosen under Draw"),
    ("Drag an override", "Move it; or by an edge, resize it"),
    ("Right-click a block", "Keep, reverse, reserve or close it"),
    ("Double-click a corridor", "On Watch, open it in Operate; Enter does the same"),
    ("Ctrl+H, then Enter or a digit", "Stop entries to every lane, or to that lane"),
    ("Space", "Play or pause a replay"),
    ("Left, Right", "Step a slot; while live, look back or ahead"),
    ("Esc", "Abandon a drag; clear the marks of the last edit"),
    ("Delete", "Remove the selected override"),
    ("Wheel", "Zoom; with Shift, pan; over the lane names, scroll"),
    ("Drag a plot", "Pan; a double click fits the whole plan"),
]
_ABOUT = (
    "Plans reversible lanes for urban air mobility corridors, by the model of Park, Kam, Bulusu, Bayen and "
    "Sengupta (arXiv:2605.22726).\n\nIt is a planning aid, and is not certified for separation. "
    "The examples are synthetic."
    "\n\nBuilt with Qt through PySide6 (LGPL 3), pyqtgraph, PuLP and HiGHS."
)


class ShortcutsDialog(Dialog):
    """Lists every gesture, and every shortcut in the menus."""

    def __init__(self, bar: QMenuBar) -> None:
        super().__init__(bar, "Keys and mouse")
        keys = [
            (
                action.shortcut().toString(QKeySequence.SequenceFormat.NativeText),
                action.text().replace("&", "").split(":")[0],
            )
            for menu in bar.findChildren(QMenu)
            for action in menu.actions()
            if not action.shortcut().isEmpty()
        ]
        table = SheetView("Shortcuts")
        table.show_sheet(Sheet((Column("Press"), Column("To")), [*_GESTURES, *keys]))
        self.resize(560, 600)
        self.present(
            (table, 1),
            label(
                "Space and the arrow keys act while the timeline has the focus.",
                "muted",
                wrap=True,
            ),
        )


class AboutDialog(Dialog):
    """The About dialog: Tidelane's version, the paper that its planning model comes from, and its limits of use."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "About Tidelane")
        self.present(label(f"Tidelane {__version__}", "figure"), label(_ABOUT, wrap=True))
