"""The Watch page: a row for each corridor, under the shift's own controls."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from console.state.observable import Observable
from console.state.shift.corridor_watch import CorridorWatch
from console.views.common.panel import Panel
from console.views.common.widgets import Line, action_button, column, holder, named, row
from console.views.watch.corridor_row import CorridorNews, CorridorRow
from console.views.watch.keyed_list import KeyedList
from console.views.watch.lanes_ahead import OpeningKey
from engine.tracks.results import Opening


class WatchView(Panel):
    """The Watch page, with a row for each corridor.

    The actions `on_shift` always have buttons. Those `on_corridors` are in the context menu, and have buttons only
    until the shift is live.
    """

    def __init__(
        self,
        rows: Observable[tuple[tuple[CorridorWatch, CorridorNews], ...]],
        verdicts: Observable[Mapping[OpeningKey, Opening]],
        summary: Observable[str],
        is_live: Observable[bool],
        make_row: Callable[[str], CorridorRow],
        on_shift: Sequence[QAction],
        on_corridors: Sequence[QAction],
        sources: Sequence[QWidget],
    ) -> None:
        super().__init__()
        self._rows = KeyedList[str, CorridorRow]("Corridors", make_row)
        self._rows.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._rows.addActions(on_corridors)
        self._summary = named(Line(), "Shift")
        self._setting_up = holder(row(*map(action_button, on_corridors)))
        top = row((self._summary, 1), self._setting_up, *map(action_button, on_shift))
        self.setLayout(
            column(top, (self._rows, 1), row(*((each, 1) for each in sources), spacing=16), spacing=3)
        )
        self.setContentsMargins(6, 3, 6, 2)
        self.follow(self._show_rows, rows, verdicts)
        self.follow(self._summary.show_text, summary)
        self.follow(self._setting_up.setHidden, is_live)

    def _show_rows(
        self, rows: tuple[tuple[CorridorWatch, CorridorNews], ...], verdicts: Mapping[OpeningKey, Opening]
    ) -> None:
        self._rows.show_keys((corridor.id for corridor, _ in rows), stretch=100)
        for corridor, news in rows:
            self._rows.rows[corridor.id].show_corridor(corridor, news, verdicts)
