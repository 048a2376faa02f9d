"""The replay's picture of the corridor: tracked aircraft once a file is loaded, and an illustration until then."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from console.state.observable import Observable
from console.views.common.panel import Panel
from console.views.common.widgets import Line, button, column, named, row, set_role
from console.views.tracks.source import SourceDialog
from console.views.tracks.traffic import LaneTraffic
from engine.tracks.results import CorridorPicture


class ReplayPicture(Panel):
    """Shows a replay's tracked aircraft in their lanes. Until tracks are loaded, it shows `illustration` instead.

    Text under the lanes gives the track file's name and any problem found at the replay's current time. If there is
    no problem, the text names the next lane to open.
    """

    loaded = Signal(object)  # a TrackSource
    dropped = Signal()

    def __init__(
        self, name: Observable[str], picture: Observable[CorridorPicture | None], illustration: QWidget
    ) -> None:
        super().__init__()
        self._illustration, self._lanes = illustration, LaneTraffic(picture)
        self._lanes.setFixedHeight(illustration.maximumHeight())
        self._name, self._news = (
            named(Line("muted"), "Replayed tracks"),
            named(Line(lines=2), "What the tracks show"),
        )
        self._news.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._load = button("Load tracks…", self._ask, "small")
        self._drop = button("Drop tracks", self.dropped.emit, "small")
        self.setLayout(
            column(
                illustration, self._lanes, self._news, row((self._name, 1), self._load, self._drop), spacing=2
            )
        )
        self.follow(self._show_name, name)
        self.follow(self._show_news, picture)

    def _ask(self) -> None:
        SourceDialog(self, is_live=False).chosen.connect(self.loaded)

    def _show_name(self, name: str) -> None:
        self._name.show_text(name or "Aircraft are illustrated")
        for widget in (self._illustration, self._load):
            widget.setHidden(bool(name))
        for widget in (self._lanes, self._news, self._drop):
            widget.setVisible(bool(name))

    def _show_news(self, picture: CorridorPicture | None) -> None:
        lines = [""]
        if picture and picture.findings:
            lines = [picture.describe(each) for each in picture.findings]
        elif picture:
            lines = [
                picture.caution,
                *(f"L{o.lane} at {picture.describe_opening(o)}." for o in picture.openings[:1]),
            ]
        self._news.show_text(" ".join(lines).strip())
        set_role(self._news, "danger" if picture and picture.findings else "")
