"""The Watch page: a row for each corridor, with what is in force, its feed, its alerts and its lanes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QAction, QColor, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFrame, QWidget

from console.drawing.theme import current_theme
from console.state.observable import Observable
from console.state.shift.corridor_watch import CorridorWatch
from console.views.common.long_names import breakable
from console.views.common.panel import Panel
from console.views.common.widgets import (
    Line,
    action_button,
    button,
    column,
    holder,
    label,
    named,
    row,
    set_role,
    tip,
)
from console.views.watch.keyed_list import KeyedList
from console.views.watch.lanes_ahead import LanesAheadView, OpeningKey
from console.views.watch.rail import text_role
from engine.operations.shift.alert import RaisedAlert
from engine.tracks.results import Opening
from engine.watcher.corridor_feed import FeedStatus

_FACTS_WIDTH, _TALLEST = 300, 200


@dataclass(frozen=True)
class CorridorNews:
    """The contents of a corridor's Watch row: draft status, rejected flights, feed, alerts and re-plan advice."""

    name: str
    draft: str  # how its draft stands
    rejections: str
    feed: FeedStatus | None
    alerts: tuple[RaisedAlert, ...]  # those that stand, the most pressing first
    advice: str  # the re-plan on offer
    is_chosen: bool
    is_roomy: bool  # there are few enough corridors to give the advice in full


class CorridorRow(QFrame):
    """One corridor's row on the Watch page. Every signal carries the corridor's id.

    A click emits `chosen`, and a double click or Enter emits `opened`.
    """

    chosen = Signal(str)
    opened = Signal(str)
    hold_wanted = Signal(str)
    feed_wanted = Signal(str)
    replan_wanted = Signal(str)
    bring_back_wanted = Signal(str)

    def __init__(self, corridor_id: str, traffic: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._id, self._is_chosen = corridor_id, False
        self._name, self._in_force = Line("heading"), named(Line(), "Revision")
        self._draft, self._feed = named(Line("muted"), "Draft"), named(Line(), "Feed health")
        self._alerts, self._advice = (
            named(Line(), "Corridor alerts"),
            named(label(wrap=True), "Re-plan on offer"),
        )
        self._rejections = named(Line(), "Rejections")
        self._hold = button("Stop entries…", partial(self.hold_wanted.emit, corridor_id), "small")
        self._feed_button = button("Feed…", partial(self.feed_wanted.emit, corridor_id), "small")
        self._replan = button("Re-plan…", partial(self.replan_wanted.emit, corridor_id), "small")
        self._bring_back = button("Bring it back", partial(self.bring_back_wanted.emit, corridor_id), "small")
        lines = (
            row((self._name, 1), self._hold),
            row(self._in_force, (self._draft, 1), spacing=8),
            self._rejections,
            row((self._feed, 1), self._feed_button, self._bring_back),
            row((self._alerts, 1), self._replan),
        )
        self._first_alert = Line(lines=3)
        self._first_alert.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._facts = column(*lines, self._advice, self._first_alert, None, spacing=0)
        facts = holder(self._facts)
        facts.setFixedWidth(max(_FACTS_WIDTH, 18 * self.fontMetrics().height()))
        self.lanes = LanesAheadView(corridor_id)
        layout = row(facts, (self.lanes, 1), row(traffic), spacing=10)
        layout.setContentsMargins(8, 2, 4, 3)
        self.setLayout(layout)

    def show_corridor(
        self, corridor: CorridorWatch, news: CorridorNews, verdicts: Mapping[OpeningKey, Opening]
    ) -> None:
        self.setAccessibleName(f"Corridor {news.name}")
        self.setMaximumHeight(max(_TALLEST, self.minimumSizeHint().height()))
        self._name.show_text(news.name)
        self._hold.setVisible(corridor.can_hold)
        self._show_record(corridor, news)
        self._show_feed(corridor, news.feed)
        self._show_alerts(news.alerts, news.is_roomy and not news.advice)
        self._facts.setSpacing(3 if news.is_roomy else 0)
        self._replan.setVisible(bool(news.advice))
        self._advice.setText(breakable(news.advice))
        self._advice.setVisible(bool(news.advice) and news.is_roomy)
        self.lanes.show_lanes(corridor.lanes, verdicts)
        if news.is_chosen != self._is_chosen:
            self._is_chosen = news.is_chosen
            self.update()

    def _show_record(self, corridor: CorridorWatch, news: CorridorNews) -> None:
        self._in_force.show_text(corridor.in_force)
        self._draft.show_text(news.draft)
        self._in_force.fit_text()
        self._rejections.show_text(news.rejections)
        self._rejections.setVisible(bool(news.rejections))

    def _show_feed(self, corridor: CorridorWatch, feed: FeedStatus | None) -> None:
        """Show the health of the corridor's feed of counts, or a warning if the corridor is not in the draft."""
        is_drafted = corridor.index is not None
        headline = f"Feed: {feed.headline}" if feed else "No feed"
        self._feed.show_text(headline if is_drafted else "⚠ Not in this draft")
        is_amiss = not is_drafted or (feed is not None and bool(feed.chip or feed.is_faulty))
        set_role(self._feed, "caution" if is_amiss else "" if feed else "muted")
        self._feed_button.setVisible(is_drafted)
        self._bring_back.setVisible(corridor.is_missing)

    def _show_alerts(self, alerts: tuple[RaisedAlert, ...], has_room: bool) -> None:
        """Show how many alerts the corridor has and, if the row `has_room`, the text of the most pressing."""
        count = f"{len(alerts)} alerts" if alerts[1:] else "1 alert" if alerts else "No alerts"
        priorities = ", ".join(dict.fromkeys(each.alert.priority.word.lower() for each in alerts))
        first, role = (alerts[0].alert.text, text_role(alerts[0])) if alerts else ("", "")
        self._alerts.show_text(f"{count}: {priorities}" if alerts else count)
        self._alerts.setToolTip(tip("\n".join(each.alert.text for each in alerts)))
        self._first_alert.show_text(first)
        self._first_alert.setVisible(has_room and bool(first))
        set_role(self._alerts, (role or "caution") if alerts else "muted")
        set_role(self._first_alert, role)

    def mousePressEvent(self, event: QEvent) -> None:
        self.chosen.emit(self._id)

    def mouseDoubleClickEvent(self, event: QEvent) -> None:
        self.opened.emit(self._id)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        signals = {
            Qt.Key.Key_Return: self.opened,
            Qt.Key.Key_Enter: self.opened,
            Qt.Key.Key_Space: self.chosen,
        }
        if self.hasFocus() and event.key() in signals:
            signals[Qt.Key(event.key())].emit(self._id)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._is_chosen or self.hasFocus():
            with QPainter(self) as painter:
                style = Qt.PenStyle.DashLine if self.hasFocus() else Qt.PenStyle.SolidLine
                painter.setPen(QPen(QColor(current_theme().muted), 1, style))
                painter.drawRoundedRect(self.rect().adjusted(0, 0, -1, -1), 5, 5)


class WatchView(Panel):
    """The Watch page, with a row for each corridor.

    The `on_shift` actions always have buttons. The `on_corridors` actions are in the context menu, and also have
    buttons while the shift is not live.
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
