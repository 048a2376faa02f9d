"""Shows what is being signed, and takes a name and a note."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from console.state.watched import Watched
from console.views.common.dialog import Dialog
from console.views.common.fields import TextBox
from console.views.common.sheet import SheetView
from console.views.common.widgets import form, label, tabs, text_pane
from engine import RuleError, TidelaneError
from engine.core.sheet import Column, Sheet
from engine.operations.amendments import amendment_sheet
from engine.operations.briefing import Briefing, what_moved
from engine.studies.tables import metrics_sheet, overrides_sheet

FlightMoves = Callable[[Briefing], tuple[str, Sheet] | None]
_FLIGHTS = 1


class ApproveDialog(Dialog):
    """`briefing` follows the clock and the record. While there is no plan to approve, it is the reason why."""

    def __init__(
        self,
        parent: QWidget,
        briefing: Watched[Briefing | str],
        operator: str,
        flight_moves: FlightMoves,
        approve: Callable[[Briefing, str, str], object],
    ) -> None:
        super().__init__(parent, "Approve", "Approve")
        self._briefing, self._flight_moves, self._approve = briefing, flight_moves, approve
        self._shown: Briefing | None = None
        self._overtaken: list[str] = []
        self._name, self._note = TextBox("Approved by", "your name"), TextBox("Note", "optional")
        self._name.setText(operator)
        self._heading, self._effect = label(role="heading", wrap=True), label(wrap=True)
        self._effect.setAccessibleName("Takes effect")
        self._moved, self._warnings = label(role="caution", wrap=True), label(role="caution", wrap=True)
        self._moved.setAccessibleName("What moved")
        self._warnings.setAccessibleName("Warnings")
        self._metrics, self._overrides = SheetView("Metrics"), SheetView("Overrides to approve", "None.")
        self._amendments = SheetView("Amendment sheet", "No instruction is added, moved or cancelled.")
        self._flights = SheetView("Flights that move", "No flight moves.")
        self._differences, self._differences_title = text_pane("Differences"), label(role="heading")
        self._pages = tabs(
            "What is approved",
            {"Instructions": self._amendments, "Flights": self._flights, "Overrides": self._overrides},
        )
        self.resize(760, 620)
        self.present(
            self._heading,
            self._effect,
            self._moved,
            self._warnings,
            self._metrics,
            (self._pages, 5),
            self._differences_title,
            (self._differences, 2),
            form(self._name, self._note),
        )
        self._moved.hide()
        briefing.changed.connect(self._follow)
        self._follow()
        self._name.setFocus()

    def show_overtaken(self, lines: list[str]) -> None:
        """Overrides that the clock has put off, to be shown with the plan that follows."""
        self._overtaken += lines

    def carry_out(self) -> None:
        briefing = self._briefing.value
        if isinstance(briefing, str):
            raise RuleError(briefing)
        self._approve(briefing, self._name.text(), self._note.text())

    def _follow(self) -> None:
        briefing = self._briefing.value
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
        self._warnings.setText("\n".join(briefing.warnings[:3]))
        self._warnings.setVisible(bool(briefing.warnings))
        promised = any(each.corridor.service for each in plan.corridors)
        self._metrics.show_sheet(
            metrics_sheet(
                "Corridor", {each.corridor.id: each.metrics for each in plan.corridors}, promised=promised
            )
        )
        self._metrics.fit_rows(min(3, len(plan.corridors)))
        sheet = amendment_sheet(briefing.amendments, horizon)
        self._amendments.show_sheet(sheet if plan.corridors[1:] else sheet.without("Corridor"))
        self._pages.setTabText(0, f"Instructions that change ({len(sheet.rows)})")
        sheets = {each.corridor.id: overrides_sheet(each.corridor, horizon) for each in plan.corridors}
        rows = [(key, *row) for key, sheet in sheets.items() for row in sheet.rows]
        self._overrides.show_sheet(Sheet((Column("Corridor"), *next(iter(sheets.values())).columns), rows))
        self._differences_title.setText(
            f"Differences from revision {briefing.amends}" if briefing.amends else "Differences"
        )
        none = "None in the settings." if briefing.amends else "This is the workspace's first revision."
        self._differences.setPlainText("\n".join(briefing.differences) or none)
        try:
            moves = self._flight_moves(briefing)
        except TidelaneError as error:
            moves = "Flights", Sheet((Column("The flights could not be compared"),), [(str(error),)])
        self._pages.setTabVisible(_FLIGHTS, moves is not None)
        if moves:
            self._pages.setTabText(_FLIGHTS, moves[0].capitalize())
            self._flights.show_sheet(moves[1])
