"""The dialog in which the operator reviews a plan and approves it."""

from collections.abc import Callable, Collection, Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from console.state.observable import Observable, follow
from console.views.common.dialog import Dialog
from console.views.common.fields import TextBox
from console.views.common.sheet import SheetView
from console.views.common.widgets import (
    button,
    column,
    form,
    holder,
    label,
    named,
    refill,
    row,
    tabs,
    text_pane,
)
from engine import RuleError
from engine.core.plan import Plan
from engine.core.sheet import Column, Sheet
from engine.core.text import capitalised
from engine.operations.approving.briefing import Briefing, what_moved
from engine.operations.record.amendments import amendment_sheet
from engine.operations.record.reservations import Reservation
from engine.studies.sheets import overrides_sheet

_FLIGHTS = 1  # the place of that tab
_MOST_WARNINGS = 3  # the rest come before the differences


class ApproveDialog(Dialog):
    """Shows what approving the plan would change, and asks for the approver's name and a note.

    `briefing` is kept up to date while the dialog is open. If it is a string, it says why the plan cannot be
    approved.
    """

    keep_wanted = Signal(tuple)  # the reservations in force that the plan would drop

    def __init__(
        self,
        parent: QWidget,
        briefing: Observable[Briefing | str],
        figures: Callable[[Plan], Sheet],
        names: Mapping[str, str],
        operator: str,
        note: str,
        given_up: Collection[object],
        approve: Callable[[Briefing, str, str, bool], object],
    ) -> None:
        super().__init__(parent, "Approve", "Approve")
        self._briefing, self._figures, self._approve = briefing, figures, approve
        self._names = names
        self._agreed, self._dropped = set(given_up), holder(column(), "inset")
        self._shown: Briefing | None = None
        self._overtaken: list[str] = []
        self._name, self._note = TextBox("Approved by", "your name"), TextBox("Note", "optional")
        self._name.setText(operator)
        self._note.setText(note)
        self._heading = label(role="heading", wrap=True)
        self._effect = named(label(wrap=True), "Takes effect")
        self._moved = named(label(role="caution", wrap=True), "What moved")
        self._clock_doubt = named(label(role="danger", wrap=True), "Clock")
        self._trust_clock = QCheckBox("This computer's clock is right, and the later time is wrong")
        self._clock = holder(column(self._clock_doubt, self._trust_clock, margin=4), "inset")
        self._warnings = named(label(role="caution", wrap=True), "Warnings")
        self._unchecked = named(label(role="muted", wrap=True), "Not checked")
        self._metrics, self._overrides = SheetView("Metrics"), SheetView("Overrides to approve", "None.")
        self._amendments = SheetView("Amendment sheet", "No instruction is added, moved or cancelled.")
        self._flights = SheetView("Flights that move", "No flight moves.")
        self._differences, self._differences_title = text_pane("Differences"), label(role="heading")
        self._pages = tabs(
            "What is approved",
            {"Instructions": self._amendments, "Flights": self._flights, "Overrides": self._overrides},
        )
        self.resize(920, 640)
        self.present(
            self._heading,
            self._effect,
            self._moved,
            self._clock,
            self._dropped,
            self._warnings,
            self._unchecked,
            self._metrics,
            (self._pages, 5),
            self._differences_title,
            (self._differences, 2),
            form(self._name, self._note),
        )
        self._moved.hide()
        self._clock.hide()
        follow(self, self._take, briefing)
        self._name.setFocus()

    def show_overtaken(self, lines: list[str]) -> None:
        """Keep messages about overrides that were postponed as time passed, to show with the next briefing."""
        self._overtaken += lines

    def await_flights(self) -> None:
        self._pages.setTabText(_FLIGHTS, "Comparing flights…")
        self._flights.show_sheet(Sheet((Column("The flights are being compared"),), [("One moment…",)]))

    def show_flights(self, moves: tuple[str, Sheet] | None) -> None:
        """Fill the Flights tab with a title and a table of flights whose entries change. None hides the tab."""
        self._pages.setTabVisible(_FLIGHTS, moves is not None)
        if moves:
            self._pages.setTabText(_FLIGHTS, moves[0].capitalize())
            self._flights.show_sheet(self._named(moves[1]))

    def show_flights_failure(self, cause: str) -> None:
        self.show_flights(("Flights", Sheet((Column("The flights could not be compared"),), [(cause,)])))

    def carry_out(self) -> None:
        briefing = self._briefing.value
        if isinstance(briefing, str):
            raise RuleError(briefing)
        if any(each.key not in self._agreed for each in briefing.dropped):
            raise RuleError(
                "This plan drops a reservation in force. Keep it, or tick that you mean to drop it."
            )
        if briefing.clock_doubt and not self._trust_clock.isChecked():
            raise RuleError("Set this computer's clock right, or tick that it is right.")
        self._approve(briefing, self._name.text(), self._note.text(), bool(briefing.clock_doubt))

    def _take(self, briefing: Briefing | str) -> None:
        self.confirm.setEnabled(not isinstance(briefing, str) and not briefing.faults)
        if isinstance(briefing, str):
            self.complain(briefing)
            return
        if self._shown and (moves := [*what_moved(self._shown, briefing), *self._overtaken]):
            self._moved.setText("\n".join(moves))
            self._moved.show()
        self._shown, self._overtaken = briefing, []
        self._show(briefing)

    def _show(self, briefing: Briefing) -> None:
        plan, horizon = briefing.plan, briefing.plan.horizon
        self.setWindowTitle(f"Approve revision {briefing.number}")
        self.complain("\n".join(briefing.faults[:4]))
        self._heading.setText(f"{plan.name}: {horizon.headline(plan.synthetic)}")
        self._effect.setText(f"Revision {briefing.number}: {briefing.effect}.")
        more = list[str]()
        for widget, lines in ((self._warnings, briefing.warnings), (self._unchecked, briefing.unchecked)):
            widget.setText("\n".join(lines[:_MOST_WARNINGS]))
            widget.setVisible(bool(lines))
            more += lines[_MOST_WARNINGS:]
        self._clock_doubt.setText(
            f"{capitalised(briefing.clock_doubt)}. An approval on a slow clock can turn a lane with no flush."
        )
        self._clock.setVisible(bool(briefing.clock_doubt))
        self._show_dropped(briefing.dropped)
        self._metrics.show_sheet(self._named(self._figures(plan)))
        self._metrics.fit_rows(min(4, len(plan.corridors)))
        sheet = amendment_sheet(briefing.amendments, horizon)
        self._amendments.show_sheet(self._named(sheet) if plan.corridors[1:] else sheet.without("Corridor"))
        self._pages.setTabText(0, f"Instructions that change ({len(sheet.rows)})")
        sheets = {each.corridor.id: overrides_sheet(each.corridor, horizon) for each in plan.corridors}
        rows = [(key, *row) for key, sheet in sheets.items() for row in sheet.rows]
        self._overrides.show_sheet(
            self._named(Sheet((Column("Corridor"), *next(iter(sheets.values())).columns), rows))
        )
        self._differences_title.setText(
            f"Differences from revision {briefing.amends}" if briefing.amends else "Differences"
        )
        none = "None in the settings." if briefing.amends else "This is the workspace's first revision."
        self._differences.setPlainText("\n".join([*more, *(briefing.differences or [none])]))

    def _named(self, sheet: Sheet) -> Sheet:
        """Return the sheet with the ids in its Corridor column replaced by the corridors' display names."""
        if "Corridor" not in sheet.header:
            return sheet
        at = sheet.header.index("Corridor")
        rows = [
            (*each[:at], self._names.get(str(each[at]), each[at]), *each[at + 1 :]) for each in sheet.rows
        ]
        return Sheet(sheet.columns, rows)

    def _show_dropped(self, dropped: tuple[Reservation, ...]) -> None:
        lines = []
        for each in dropped:
            agree = QCheckBox("Drop it")
            agree.setChecked(each.key in self._agreed)
            agree.setAccessibleName(f"Drop {each}")
            agree.toggled.connect(partial(self._agree, each.key))
            text = label(
                f"{self._names.get(each.corridor_id, each.corridor_id)}: this plan drops {each}.",
                "danger",
                wrap=True,
            )
            lines.append(
                holder(
                    row(
                        (text, 1), agree, button("Keep it", partial(self.keep_wanted.emit, (each,))), margin=4
                    )
                )
            )
        refill(self._dropped, lines)
        self._dropped.setVisible(bool(dropped))

    def _agree(self, key: object, is_ticked: bool) -> None:
        self._agreed = self._agreed | {key} if is_ticked else self._agreed - {key}
