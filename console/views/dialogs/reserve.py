"""The dialog that finds the cheapest lane to reserve for a period."""

import math
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from console.state.observable import Observable, follow
from console.state.worker import Worker
from console.views.common.dialog import Dialog
from console.views.common.fields import NumberBox, SlotBox, TextBox
from console.views.common.widgets import form, label, named
from console.views.dialogs.close_corridor import CutBackChoice
from engine import InputError, TidelaneError
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.operations.outlook.rejections import Outlook
from engine.planning.reservation import ReservationOffer, reservation_offers

_JOB = "reserve"


class ReserveDialog(Dialog):
    """Asks when a lane is needed, and offers the lane whose reservation costs the least.

    `basis` is the plan in which to reserve. The search runs again whenever that plan or the times change.
    """

    chosen = Signal(object, bool, str)  # the reservation, whether it cuts others back, and the offer in words

    def __init__(
        self,
        parent: QWidget,
        horizon: Horizon,
        basis: Observable[CorridorPlan | None],
        jobs: Worker,
        start: int,
        reason: str,
        outlook: Observable[Outlook | None],
    ) -> None:
        super().__init__(parent, f"Reserve a lane, {horizon.title()}", "Reserve")
        self._horizon, self._basis, self._jobs, self._outlook = horizon, basis.value, jobs, outlook
        self._start = SlotBox("At", horizon)
        self._start.setValue(max(start, basis.value.problem.now if basis.value else 0))
        self._minutes = NumberBox(
            "For", 1, horizon.slots * horizon.slot_minutes, step=horizon.slot_minutes, unit="min"
        )
        self._minutes.show_value(horizon.slots_in(30) * horizon.slot_minutes)
        self._reason = TextBox("Reason", "cargo, a convoy…")
        self._reason.setText(reason)
        self._verdict = named(label(wrap=True), "Offer")
        self._verdict.setMinimumHeight(3 * self.fontMetrics().height())
        self._cut_back = CutBackChoice()
        self._offers: list[ReservationOffer] = []
        self._asked: object = None
        self._confirmed = self._is_stale = False
        self.present(form(self._start, self._minutes, self._reason), self._verdict, *self._cut_back.widgets)
        for signal in (self._start.valueChanged, self._start.editingFinished, self._minutes.committed):
            signal.connect(self._search)
        self._cut_back.box.toggled.connect(self._show_offer)
        self.finished.connect(self._stop)
        self._start.setFocus()
        self._start.selectAll()
        follow(self, self._take_basis, basis)

    @property
    def _offer(self) -> ReservationOffer | None:
        return next((each for each in self._offers if self._cut_back.box.isChecked() or not each.cut), None)

    def accept(self) -> None:
        """Reserve the cheapest lane found. If the background search for that lane is still running, wait for it."""
        self._search()
        self._confirmed = self._jobs.is_running(_JOB)
        if self._offer:
            super().accept()

    def carry_out(self) -> None:
        offer = self._offer
        assert offer is not None
        override = replace(offer.override, reason=self._reason.text().strip())
        self.chosen.emit(override, bool(offer.cut), self._verdict.text())

    def _window(self) -> tuple[int, int]:
        """Return the reservation's first slot, and the number of slots that cover the minutes asked for."""
        end = self._start.exact + self._minutes.value() / self._horizon.slot_minutes
        return self._start.slot, math.ceil(round(end, 9)) - self._start.slot

    def _take_basis(self, basis: CorridorPlan | None) -> None:
        self._basis, self._is_stale = basis, self._is_stale or bool(self._offers)
        self._search()

    def _search(self) -> None:
        basis = self._basis
        if not self.isVisible():  # the reservation itself changes the plan, once the dialog has gone
            return
        try:
            if basis is None:
                raise InputError("There is no legal plan to reserve a lane in.")
            start, slots = self._window()
        except TidelaneError as error:
            self._asked = None
            self._stop()
            self._refused(str(error).removesuffix("."))
            return
        if self._asked != (asked := (basis, start, slots)):
            self._asked, self._offers, self._confirmed = asked, [], False
            self.complain("")
            self._show_offer()
            self._jobs.start(
                _JOB,
                "Finding a lane",
                lambda progress: reservation_offers(basis.problem, basis.schedule, start, slots, progress),
                self._found,
                self._refused,
            )

    def _found(self, offers: list[ReservationOffer]) -> None:
        self._offers = offers
        self._show_offer()
        # A later time than was asked for, or a pin that must go, needs a second look.
        if self._confirmed and offers[0].override.start == self._start.value() and not offers[0].cut:
            self.accept()

    def _show_offer(self) -> None:
        offer, basis, horizon = self._offer, self._basis, self._horizon
        cut = self._offers[0].cut if self._offers else ()
        if basis:
            self._cut_back.show_cut(cut, basis.corridor, horizon)
        else:
            self._cut_back.hide()
        if offer is None or basis is None:
            self._verdict.setText(
                "Every lane is held by an override." if cut else "Looking for the cheapest lane…"
            )
            return
        override = offer.override
        outlook = self._outlook.value or Outlook(basis, basis.problem)
        extra = round(outlook.of_plan(offer.plan).to_expect) - round(outlook.draft.to_expect)
        sentences = (
            ["The clock or the plan has moved on, so this is a fresh offer."] if self._is_stale else []
        )
        if override.start > self._start.value():
            sentences.append(f"No lane can be clear before {horizon.label(override.start)}.")
        price = f"{f'{extra:,}' if extra > 0 else 'no'} more rejection{'' if extra == 1 else 's'} to expect"
        sentences.append(
            f"L{override.lane} is the cheapest for {horizon.span(override.start, override.end)}: {price}."
        )
        self._verdict.setText(" ".join(sentences))

    def _refused(self, cause: str) -> None:
        self._offers = []
        self._show_offer()
        self._verdict.clear()
        self.complain(f"{cause[0].upper()}{cause[1:]}.")

    def _stop(self) -> None:
        self._jobs.drop(_JOB)
