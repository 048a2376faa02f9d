"""The start page, which is shown while the workspace is empty."""

from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from console.views.common.widgets import button, column, holder, label, row


class StartPage(QWidget):
    """The page for an empty workspace, with buttons to make a corridor, open a file or try the example."""

    def __init__(self, heading: str, new: QAction, open_file: QAction, example: QAction) -> None:
        super().__init__()
        self._first = button("New corridor…", new.trigger, "primary")
        choices = (
            (self._first, "Give its ends, lanes and day, and a demand file. It takes a minute."),
            (
                button("Open…", open_file.trigger),
                "A scenario, a plan or a workspace. You can also drop it here.",
            ),
            (
                button("Try the example", example.trigger),
                "A synthetic weekday between two regions of the Bay Area.",
            ),
        )
        grid = QGridLayout()
        grid.setSpacing(14)
        for line, (choice, explanation) in enumerate(choices):
            choice.setAutoDefault(True)  # so that Enter presses it
            choice.setAccessibleDescription(explanation)
            grid.addWidget(choice, line, 0)
            grid.addWidget(label(explanation, "muted"), line, 1)
        card = holder(column(label(heading, "figure"), grid, margin=32, spacing=20), "card")
        self.setLayout(column(None, row(None, card, None), None, None))

    def showEvent(self, event: QShowEvent) -> None:
        self._first.setFocus()
