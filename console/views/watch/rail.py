"""The column beside every page: the lane instructions that are due or coming, and the alerts."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, Signal
from PySide6.QtWidgets import QFrame, QWidget

from console.state.observable import Observable
from console.state.shift.checklist import Checklist
from console.views.common.long_names import breakable, shortened
from console.views.common.panel import Panel
from console.views.common.widgets import (
    Line,
    button,
    column,
    holder,
    label,
    literal,
    named,
    refill,
    row,
    set_role,
    tip,
)
from console.views.watch.keyed_list import KeyedList
from console.views.watch.lanes_ahead import OpeningKey, verdict_word
from engine.operations.record.lanes import Instruction
from engine.operations.shift.alert import Priority, RaisedAlert, Response
from engine.operations.shift.wording import ShiftClock, describe_fate
from engine.tracks.results import Opening

_MOST_ROWS, _MOST_COMING, _LONGEST_REASON = 50, 4, 60
_FRAMES = {Priority.URGENT: "error", Priority.HIGH: "warning", Priority.LOW: "news"}
_WIDTH = 290
_CHECKLIST_SHARE = 0.45  # of the height, at most, so that a long checklist never pushes the alerts out


class _DueRow(QFrame):
    """One row of the checklist: a lane instruction that is due, and a button to acknowledge it."""

    def __init__(self, panel: "ChecklistPanel", instructions: tuple[Instruction, ...]) -> None:
        super().__init__()
        self._text = label(wrap=True)
        self._done = button("✓", partial(panel.acknowledged.emit, instructions), "small")
        self._done.setToolTip(tip("Acknowledge this instruction"))
        self.setLayout(row((self._text, 1), self._done, margin=3))
        self.setContentsMargins(8, 0, 0, 0)

    def show_text(self, text: str, remark: str, is_overtaken: bool) -> None:
        self._text.setText(breakable(f"{text} ({remark})" if remark else text))
        self._done.setAccessibleName(f"Acknowledge {text}")
        set_role(self._text, "muted" if is_overtaken else "heading")
        set_role(self, "card" if is_overtaken else "warning")


class ChecklistPanel(Panel):
    """Lists the lane instructions that are due. The operator acknowledges one row, or all fully visible rows."""

    acknowledged = Signal(object)  # a list of instructions

    def __init__(
        self,
        checklist: Observable[Checklist],
        verdicts: Observable[Mapping[OpeningKey, Opening]],
        time: Observable[ShiftClock],
    ) -> None:
        super().__init__()
        self._count = 0
        self._title = named(label(role="heading"), "Due")
        self._all = named(button("", self.acknowledge_on_show, "primary"), "Acknowledge what is on show")
        self._list = KeyedList[tuple[Instruction, ...], _DueRow]("Checklist", partial(_DueRow, self))
        self._more = named(label(role="caution"), "More that are due")
        heading = row(self._title, None, self._all)
        heading.addStrut(self._all.sizeHint().height())
        self.setLayout(column(heading, (self._list, 1), self._more, spacing=3))
        self._list.sight_changed.connect(self._count_on_show)
        self.follow(self._show, checklist, verdicts, time)

    def acknowledge_on_show(self) -> None:
        self.acknowledged.emit(self._on_show())

    def _on_show(self) -> list[Instruction]:
        return [each for group in self._list.wholly_on_show() for each in group]

    def _show(self, checklist: Checklist, verdicts: Mapping[OpeningKey, Opening], time: ShiftClock) -> None:
        self._count = len(checklist.due)
        self._title.setText(f"Due ({self._count})" if self._count else "Nothing is due")
        self._list.show_keys(checklist.rows[:_MOST_ROWS])
        for group, shown in self._list.rows.items():
            first, lanes = group[0], [each.lane for each in group]
            verdict, is_overtaken = (
                verdicts.get((first.corridor, first.lane, first.at)),
                first in checklist.overtaken,
            )
            word = verdict_word(verdict) if verdict and len(group) == 1 else ""
            remarks = (
                shortened(first.reason, _LONGEST_REASON),
                word,
                "changed since" if is_overtaken else "",
            )
            shown.show_text(
                checklist.describe(first, time, lanes), ", ".join(filter(None, remarks)), is_overtaken
            )
        self._count_on_show()

    def _count_on_show(self) -> None:
        on_show = len(self._on_show())
        self._all.setText(f"Acknowledge these {on_show}" if on_show > 1 else "Acknowledge")
        self._all.setVisible(bool(on_show))
        self._more.setText(f"{self._count - on_show} more out of sight")
        self._more.setVisible(self._count > on_show)


class ComingPanel(Panel):
    """Lists the next lane instructions of all corridors, with a countdown and whether each lane to open is clear."""

    def __init__(
        self,
        checklist: Observable[Checklist],
        verdicts: Observable[Mapping[OpeningKey, Opening]],
        time: Observable[ShiftClock],
    ) -> None:
        super().__init__()
        self._title = named(label(role="heading"), "Next")
        self._lines = [named(Line(), "Next lane change") for _ in range(_MOST_COMING)]
        self._words = [label() for _ in self._lines]
        rows = (row((line, 1), word) for line, word in zip(self._lines, self._words, strict=True))
        self.setLayout(column(self._title, *rows, spacing=1))
        self.follow(self._show, checklist, verdicts, time)

    def _show(self, checklist: Checklist, verdicts: Mapping[OpeningKey, Opening], time: ShiftClock) -> None:
        coming = checklist.coming
        minutes = math.ceil((coming[0].at - time.now).total_seconds() / 60) if coming else 0
        wait = f"{minutes // 60} h {minutes % 60:02} min" if minutes >= 60 else f"{minutes} min"
        self._title.setText(f"Next, in {wait}" if coming else "No lane change is to come")
        groups: dict[
            tuple[Instruction, str], list[int]
        ] = {}  # lanes that are told the same, and look the same
        for each in coming:
            verdict = verdicts.get((each.corridor, each.lane, each.at))
            groups.setdefault((replace(each, lane=0), verdict_word(verdict) if verdict else ""), []).append(
                each.lane
            )
        lines = [(checklist.describe(each, time, lanes), word) for (each, word), lanes in groups.items()]
        lines += [("", "")] * _MOST_COMING
        for line, mark, (text, word) in zip(self._lines, self._words, lines, strict=False):
            line.show_text(text)
            mark.setText(word)
            set_role(mark, "danger" if word.isupper() else "muted")


def text_role(alert: RaisedAlert) -> str:
    """Return the style sheet role for an alert's text: red if urgent, and muted once its cause has cleared."""
    if not alert.is_standing:
        return "muted"
    return "danger" if alert.alert.priority is Priority.URGENT else ""


class _AlertRow(QFrame):
    """One row of the alert list: the alert's priority, time and message, and buttons to acknowledge or respond."""

    def __init__(self, panel: "AlertsPanel", key: str) -> None:
        super().__init__()
        self.setAccessibleName("Alert")
        self._panel, self._responses = panel, tuple[Response, ...]()
        self._heading, self._text = Line("heading"), label(wrap=True)
        self._done = named(
            button("Acknowledge", partial(panel.acknowledged.emit, [key]), "small"), "Acknowledge the alert"
        )
        self._fate, self._buttons = label(role="muted"), holder(row(spacing=4))
        top = row((self._heading, 1), self._fate, self._done)
        self.setLayout(column(top, self._text, row(self._buttons, None), margin=4, spacing=2))
        self.setContentsMargins(8, 0, 0, 0)

    def show_alert(self, raised: RaisedAlert, name: str, time: ShiftClock) -> None:
        self._alert = alert = raised.alert
        fate = describe_fate(raised, time)
        ending = "" if raised.is_standing else f" ({fate})"
        self._heading.show_text(f"{alert.priority.word.upper()} · {time(raised.raised)}")
        self._text.setText(breakable(f"{name}: {alert.text}{ending}" if name else alert.text + ending))
        self._fate.setText(fate if raised.is_acknowledged else "")
        self._done.setVisible(not raised.is_acknowledged)
        set_role(self, _FRAMES[alert.priority] if raised.is_standing else "card")
        set_role(self._text, text_role(raised))
        responses = () if raised.ended else alert.responses
        if responses != self._responses:
            self._responses = responses
            refill(
                self._buttons, (button(literal(r.label), partial(self._respond, r), "fix") for r in responses)
            )
        self._buttons.setVisible(bool(responses))

    def _respond(self, response: Response) -> None:
        self._panel.responded.emit(self._alert, response)


class AlertsPanel(Panel):
    """Lists the alerts of every corridor. `names` maps a corridor's id to its display name."""

    acknowledged = Signal(object)  # a list of keys
    responded = Signal(object, object)  # an Alert, and one of its responses

    def __init__(
        self,
        alerts: Observable[tuple[RaisedAlert, ...]],
        names: Observable[Mapping[str, str]],
        time: Observable[ShiftClock],
    ) -> None:
        super().__init__()
        self._title, self._more = named(label(role="heading"), "Alerts"), label(role="caution")
        self._list = KeyedList[str, _AlertRow]("List of alerts", partial(_AlertRow, self))
        self.setLayout(column(row(self._title, None, self._more), (self._list, 1), spacing=3))
        self._list.sight_changed.connect(self._count_out_of_sight)
        self.follow(self._show, alerts, names, time)

    def _show(self, alerts: tuple[RaisedAlert, ...], names: Mapping[str, str], time: ShiftClock) -> None:
        self._title.setText(f"Alerts ({len(alerts)})" if alerts else "No alerts")
        first = next(iter(self._list.rows), None)
        self._list.show_keys(each.alert.key for each in alerts)
        for each in alerts:
            corridor = each.alert.corridor
            self._list.rows[each.alert.key].show_alert(each, names.get(corridor, corridor), time)
        if alerts and alerts[0].alert.key != first:  # the most pressing must not arrive out of sight
            self._list.verticalScrollBar().setValue(0)

    def _count_out_of_sight(self) -> None:
        hidden = len(self._list.rows) - len(self._list.wholly_on_show())
        self._more.setText(f"{hidden} more out of sight" if hidden else "")


class Rail(Panel):
    """The side column beside every page, with the checklist, the alerts and the upcoming lane changes.

    Outside a live shift, it shows only the alerts.
    """

    def __init__(
        self, checklist: QWidget, alerts: QWidget, coming: QWidget, is_live: Observable[bool]
    ) -> None:
        super().__init__()
        self._checklist, self._coming = checklist, coming
        self.setFixedWidth(max(_WIDTH, 18 * self.fontMetrics().height()))
        self.setLayout(column(checklist, (alerts, 1), coming, spacing=8))
        self.setContentsMargins(4, 4, 6, 6)
        self.follow(self._show_live, is_live)

    def resizeEvent(self, event: QEvent) -> None:
        self._checklist.setMaximumHeight(round(self.height() * _CHECKLIST_SHARE))

    def _show_live(self, is_live: bool) -> None:
        self._checklist.setVisible(is_live)
        self._coming.setVisible(is_live)
