"""The panel that shows a corridor's live feed, and the dialog that starts one."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from console.state.observable import Observable
from console.views.common.dialog import Dialog
from console.views.common.fields import FileBox, TextBox
from console.views.common.long_names import breakable
from console.views.common.panel import Panel
from console.views.common.widgets import Line, button, column, form, label, named, row, set_role, text_pane
from engine import InputError
from engine.operations.feed.address import FeedAddress
from engine.watcher.corridor_feed import FeedPhase, FeedStatus

_NO_FEED = FeedStatus(
    FeedPhase.STOPPED,
    "No feed",
    "Start one, and the plots, alerts and re-plans follow the flights that come.",
)
_HELP = (
    "A table of counts or flights that grows, with the columns of this corridor's demand, or "
    "time,forward,reverse. It is read every few seconds."
)
_CREDENTIALS = (
    "A token is sent in a header. It is never stored, and neither is user:password@ or anything after ? in an "
    "address, so such a feed must be started again after a restart."
)


def token_box() -> TextBox:
    """Make the masked field in which the operator types a web service's token."""
    box = TextBox("Token", "if the service needs one: abc123, or X-API-Key: abc123")
    box.setEchoMode(QLineEdit.EchoMode.Password)
    return box


class FeedPanel(Panel):
    """Shows one corridor's feed status and its notes on irregular rows, with buttons to start and stop the feed."""

    started = Signal(object)  # a FeedAddress
    stopped = Signal()

    def __init__(self, status: Observable[FeedStatus | None], corridor_name: str) -> None:
        super().__init__()
        self._status, self._corridor_name = status, corridor_name
        self._headline = named(Line(), "Feed state")
        self._detail = named(label(role="muted", wrap=True), "Feed detail")
        self._notes = text_pane("Feed notes")
        self._notes.setPlaceholderText("Late, repeated, corrected and bad rows, and faults, are listed here.")
        self._start = button("Start feed…", self.ask_address)
        self._stop = button("Stop feed", self.stopped.emit)
        self.setMinimumWidth(560)
        self.setLayout(
            column(row((self._headline, 1), self._start, self._stop), self._detail, (self._notes, 1))
        )
        self.follow(self._show, status)

    def ask_address(self) -> None:
        status = self._status.value or _NO_FEED
        FeedDialog(self, self._corridor_name, status.location).chosen.connect(self.started)

    def _show(self, status: FeedStatus | None) -> None:
        status = status or _NO_FEED
        self._headline.show_text(status.headline)
        set_role(self._headline, "caution" if status.chip or status.is_faulty else "")
        self._detail.setText(breakable(status.detail))
        if (notes := "\n".join(status.notes)) != self._notes.toPlainText():  # or the reader's place is lost
            self._notes.setPlainText(notes)
        had_focus = self._start.hasFocus() or self._stop.hasFocus()
        self._start.setVisible(not status.is_running)
        self._stop.setVisible(status.phase is not FeedPhase.STOPPED)
        if had_focus:
            (self._stop if status.is_running else self._start).setFocus()


class FeedDialog(Dialog):
    """Asks for a feed's file or URL, and its token. Nothing is fetched until the operator confirms."""

    chosen = Signal(object)  # a FeedAddress

    def __init__(self, parent: QWidget, corridor_name: str, location: str = "") -> None:
        super().__init__(parent, f"Start a feed for {corridor_name}", "Start")
        self.setMinimumWidth(560)
        self._place = FileBox("File or address", "counts.csv, or https://host/counts.csv")
        self._place.setText(location)
        self._token = token_box()
        for box in (self._place, self._token):
            box.textEdited.connect(lambda: self.complain(""))
        self.present(
            label(_HELP, wrap=True), form(self._place, self._token), label(_CREDENTIALS, "muted", wrap=True)
        )

    def carry_out(self) -> None:
        address = FeedAddress.parse(self._place.text()).with_token(self._token.text())
        if address.is_missing:
            raise InputError(f"{address.location}: there is no such file; check the path")
        self.chosen.emit(address)
