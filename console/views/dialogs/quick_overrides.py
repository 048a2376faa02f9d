"""One action each for closing the corridor and for reserving a lane."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.common.dialog import Dialog
from console.views.common.fields import NumberBox, SlotBox, TextBox
from console.views.common.widgets import form, label
from engine.core.metrics import Metrics
from engine.planning.reservation import Reservation, cheapest_reservation
from engine.scenario.edits import closure

_JOB = "reserve"


class CloseDialog(Dialog):
    def __init__(self, parent: QWidget, app_state: ConsoleState) -> None:
        self.app_state = app_state
        super().__init__(parent, "Close the corridor", "Close every lane")
        horizon, now = app_state.document.scenario.horizon, app_state.editor.now
        self._start, self._end = SlotBox("From", horizon), SlotBox("To", horizon, is_end=True)
        self._start.setValue(now)
        self._end.setValue(now + horizon.slots_in(60))
        self._reason = TextBox("Reason", "weather, outage…")
        explanation = label(
            "Nothing enters between these times. Aircraft already inside fly out.", "muted", wrap=True
        )
        self.present(form(self._start, self._end, self._reason), explanation)
        self._start.setFocus()
        self._start.selectAll()

    def carry_out(self) -> None:
        document, window, reason = (
            self.app_state.document,
            (self._start.value(), self._end.value()),
            self._reason.text().strip(),
        )
        overrides = closure(document.setup.corridor, *window, reason)
        self.app_state.editor.add_overrides(
            f"Close the corridor {document.scenario.horizon.span(*window)}", overrides, reason
        )


class ReserveDialog(Dialog):
    """Shows the offer as the times are changed."""

    def __init__(self, parent: QWidget, app_state: ConsoleState) -> None:
        self.app_state = app_state
        super().__init__(parent, "Reserve a lane", "Reserve")
        self._horizon = horizon = app_state.document.scenario.horizon
        self._start = SlotBox("At", horizon)
        self._start.setValue(app_state.editor.now)
        self._minutes = NumberBox(
            "For", 1, horizon.slots * horizon.slot_minutes, step=horizon.slot_minutes, unit="min"
        )
        self._minutes.show_value(horizon.slots_in(30) * horizon.slot_minutes)
        self._reason = TextBox("Reason", "medical, cargo…")
        self._verdict = label(wrap=True)
        self._verdict.setAccessibleName("Offer")
        self._verdict.setMinimumHeight(3 * self.fontMetrics().height())
        self._offer: Reservation | None = None
        self._confirmed = False
        self._start.valueChanged.connect(self._search)
        self._minutes.committed.connect(self._search)
        self.finished.connect(self._stop)
        self.present(form(self._start, self._minutes, self._reason), self._verdict)
        self._start.setFocus()
        self._start.selectAll()
        self._search()

    def accept(self) -> None:
        """Enter may come before the offer does."""
        self._confirmed = self.app_state.jobs.is_running(_JOB)
        if self._offer:
            super().accept()

    def carry_out(self) -> None:
        assert self._offer is not None
        self.app_state.editor.put_override(
            None, replace(self._offer.override, reason=self._reason.text().strip())
        )
        self.app_state.notices.tell(self._verdict.text())

    def _search(self) -> None:
        problem, shown = self.app_state.editor.problem(), self.app_state.document.shown
        start, slots = self._start.value(), -(-int(self._minutes.value()) // self._horizon.slot_minutes)
        self._offer, self._confirmed = None, False
        self.complain("")
        if problem and shown:
            self._verdict.setText("Looking for the cheapest lane…")
            self.app_state.jobs.start(
                _JOB,
                "Finding a lane",
                lambda progress: cheapest_reservation(problem, shown.schedule, start, slots, progress),
                lambda offer: self._found(offer, shown.metrics),
                self._refused,
            )

    def _found(self, offer: Reservation, without: Metrics) -> None:
        self._offer, override, horizon = offer, offer.override, self._horizon
        late = override.start > self._start.value()
        extra = offer.plan.metrics.shortfall - without.shortfall
        self._verdict.setText(
            f"No lane can be clear before {horizon.label(override.start)}. " * late
            + f"L{override.lane} is the cheapest for {horizon.span(override.start, override.end)}: "
            + (f"{extra:,.0f} more flights rejected." if extra >= 0.5 else "no more flights rejected.")
        )
        if self._confirmed and not late:  # a later time than was asked for needs a second look
            self.accept()

    def _refused(self, cause: str) -> None:
        self._verdict.clear()
        self.complain(f"{cause[0].upper()}{cause[1:]}.")

    def _stop(self) -> None:
        self.app_state.jobs.drop(_JOB)
