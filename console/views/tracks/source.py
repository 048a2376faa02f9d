"""The panel that shows the health of the source of tracks, and the dialog that chooses a source."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from console.state.observable import Observable
from console.views.common.dialog import Dialog
from console.views.common.fields import Choice, FileBox, TextBox
from console.views.common.panel import Panel
from console.views.common.widgets import Line, button, column, form, label, named, row, set_role, text_pane
from console.views.feed_panel import token_box
from engine import InputError
from engine.tracks.results import CorridorPicture
from engine.tracks.sources.source import TrackSource, is_socket, track_address
from engine.watcher.tracks import TrackStatus

_FORMATS = "aircraft.json, SBS, an OpenSky table, or the columns time, id, latitude, longitude and altitude_m"
_LIVE = f"Give a receiver's port as sbs://host:30003, or a file or address that holds {_FORMATS}."
_RECORDED = f"Give a file from the replayed day. It may hold {_FORMATS}."
_LIMITS = "Tracks advise, and are not certified surveillance. A password or token is never stored."


class SourcePanel(Panel):
    """Shows the status of the aircraft track source, with Start and Stop buttons. Warns of imprecise altitudes."""

    started = Signal(object)  # a TrackSource
    stopped = Signal()

    def __init__(
        self, status: Observable[TrackStatus], pictures: Observable[Mapping[str, CorridorPicture]]
    ) -> None:
        super().__init__()
        self._status = status
        self._headline, self._coarse = named(Line(), "Tracks"), named(Line("caution"), "Coarse heights")
        self._notes = named(button("Notes…", self._show_notes, "small"), "Notes on the tracks")
        self._start = button("Start tracks…", self.ask_source, "small")
        self._stop = button("Stop tracks", self.stopped.emit, "small")
        self.setLayout(
            column(row(self._start, self._stop, self._notes, (self._headline, 1)), self._coarse, spacing=0)
        )
        self.follow(self._show, status)
        self.follow(self._show_coarse, pictures)

    def ask_source(self) -> None:
        SourceDialog(self, self._status.value.source).chosen.connect(self.started)

    def _show(self, status: TrackStatus) -> None:
        self._headline.show_text(status.headline)
        set_role(self._headline, "caution" if status.is_amiss else "" if status.is_running else "muted")
        self._notes.setVisible(bool(status.notes))
        had_focus = self._start.hasFocus() or self._stop.hasFocus()
        self._start.setVisible(not status.is_running)
        self._stop.setVisible(status.is_running)
        if had_focus:
            (self._stop if status.is_running else self._start).setFocus()

    def _show_coarse(self, pictures: Mapping[str, CorridorPicture]) -> None:
        caution = next((each.caution for each in pictures.values() if each.coarse_error_m is not None), "")
        self._coarse.show_text(caution)
        self._coarse.setVisible(bool(caution))

    def _show_notes(self) -> None:
        dialog, notes = Dialog(self, "Notes on the tracks"), text_pane("Notes")
        notes.setPlainText("\n".join(self._status.value.notes))
        dialog.resize(620, 300)
        dialog.present(label(self._status.value.headline, "heading", wrap=True), (notes, 1))


class SourceDialog(Dialog):
    """Asks for the address of a source of tracks, its height unit and its time zone. It reads nothing itself."""

    chosen = Signal(object)  # a TrackSource

    def __init__(self, parent: QWidget, last: TrackSource | None = None, *, is_live: bool = True) -> None:
        super().__init__(
            parent, "Start tracks" if is_live else "Replay tracks", "Start" if is_live else "Load"
        )
        self.setMinimumWidth(560)
        self._is_live = is_live
        self._place = FileBox("File or address" if is_live else "File")
        self._token, self._error = (
            token_box(),
            TextBox("Height error (m)", "15, or 100 for barometric heights"),
        )
        self._unit = Choice("Height unit", [("As the source says", None), ("Metres", "m"), ("Feet", "ft")])
        self._clock = Choice("Times with no zone", [("The corridor's local time", None), ("UTC", "utc")])
        if last:
            self._place.setText(last.address.location)
            self._unit.show_value(last.height_unit)
            self._clock.show_value(last.timestamps)
            self._error.setText("" if last.height_error_m is None else f"{last.height_error_m:g}")
        fields = form(self._place, self._token, self._unit, self._error, self._clock)
        fields.setRowVisible(self._token, is_live)
        self.present(
            label(_LIVE if is_live else _RECORDED, wrap=True), fields, label(_LIMITS, "muted", wrap=True)
        )

    def carry_out(self) -> None:
        address = track_address(self._place.text()).with_token(self._token.text())
        if is_socket(address) and not self._is_live:
            raise InputError("a replay needs a file of tracks")
        if address.is_missing and not is_socket(address):
            raise InputError(f"{address.location}: there is no such file; check the path")
        try:
            error_m = float(self._error.text().replace(",", ".")) if self._error.text().strip() else None
        except ValueError:
            raise InputError("the height error is a number of metres; leave it empty for the usual") from None
        self.chosen.emit(TrackSource(address, self._unit.chosen, self._clock.chosen, error_m))
