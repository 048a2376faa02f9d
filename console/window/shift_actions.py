"""What the operator does to the shift itself: holds, signing on, handing over and leaving."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication, QWidget

from console.state.console_state import ConsoleState
from console.state.editing.status import count
from console.state.observable import Derived, Observable
from console.state.shift.corridor_watch import holdable
from console.views.dialogs.handover import HandoverDialog, SignOnDialog
from console.views.dialogs.holds import HoldDialog, LaneChoices
from console.views.dialogs.question import Question
from engine import TidelaneError
from engine.core.states import OCCUPIED, State
from engine.operations.record.lanes import status_at
from engine.operations.watch import handover
from engine.operations.watch.checklist import due
from engine.operations.watch.report import HandoverReport
from engine.operations.watch.wording import describe_holds
from engine.tracks.results import CorridorPicture

_ARROWS = {State.FORWARD: "▶", State.REVERSE: "◀"}
_MOST_HAPPENED = 2000  # lines of the log in a handover report


class ShiftActions(QObject):
    """Opens the shift's dialogs. None of them waits for the draft or the solver."""

    replanned = Signal()

    def __init__(self, window: QWidget, app_state: ConsoleState) -> None:
        super().__init__(window)
        self._window, self._state = window, app_state

    def stop_entries(self, corridor_id: str = "") -> None:
        """Offer the lanes of one corridor, or of all with that on show first."""
        state = self._state
        state.saver.refresh()
        wanted = {each.id for each in holdable(state.saver.record, state.now())}
        self._offer_lanes(wanted & {corridor_id} if corridor_id else wanted, releasing=False)

    def release(self) -> None:
        record = self._state.saver.record
        self._offer_lanes({each.id for each in record.corridors() if record.held(each)}, releasing=True)

    def offer_replan(self, corridor_id: str) -> None:
        """Say what a re-plan does to each direction before it becomes the draft."""
        state = self._state

        def take() -> None:
            if str(state.adviser.advice.value.get(corridor_id)) != str(advice):  # counts have come meanwhile
                QTimer.singleShot(0, self, partial(self.offer_replan, corridor_id))
            elif state.show_corridor(corridor_id):
                state.adviser.take(corridor_id)
                self.replanned.emit()

        if advice := state.adviser.advice.value.get(corridor_id):
            title = f"Re-plan {state.names.value.get(corridor_id, corridor_id)}"
            Question(
                self._window,
                title,
                f"{advice}\n\nNothing changes until you approve it.",
                {"Make it the draft": take},
            )
        else:
            state.notices.tell("No re-plan is on offer in this window just now.")

    def sign_on(self) -> None:
        SignOnDialog(self._window, self._state.saver.operator.value, self._state.journal.sign_on)

    def hand_over(self) -> None:
        state = self._state
        state.live.tick()
        owner = Observable(None)  # a derived value lives as long as its first source
        report: Observable[str] = Derived(
            self._report,
            owner,
            state.saver.log_length,
            state.checklist,
            state.alerts.listed,
            state.readings.answer,
        )
        owner.setParent(HandoverDialog(self._window, report, self._hand_over))

    def show_last_handover(self) -> None:
        report = Observable(self._state.journal.log.value.last_handover)
        report.setParent(HandoverDialog(self._window, report))

    def leave_live(self) -> None:
        leave = partial(self._state.live.set_live, False)
        if not self.ask_first(
            "Leave live", "Leaving live stops the checklist and the alerts in every window.", leave
        ):
            leave()

    def ask_first(self, verb: str, consequence: str, go_on: Callable[[], object]) -> bool:
        """If something is due or held, ask whether to go on, and return True."""
        state = self._state
        state.saver.refresh()
        record, log = state.saver.record, state.journal.log.value
        waiting = due(record, log, state.now()) if log.is_live else []
        lines = [
            *([f"{count(len(waiting), 'instruction')} due and not acknowledged."] if waiting else []),
            *(f"{each.rstrip('.')}." for each in describe_holds(record, state.names.value, state.time.value)),
            *(f"{each} has not been made yet." for each in state.holds.waiting.value),
        ]
        if lines:
            Question(
                self._window, f"{verb}?", "\n".join([*lines, "", consequence]), {f"{verb} anyway": go_on}
            )
        return bool(lines)

    def _offer_lanes(self, corridor_ids: set[str], *, releasing: bool) -> None:
        state, choices = self._state, []
        for status in status_at(state.saver.record, state.now()):
            lanes = {
                each.lane: ""
                if releasing
                else "(held)"
                if each.hold
                else _ARROWS.get(each.state, f"({each.state})")
                for each in status.lanes
                if each.hold or not releasing
            }
            if status.id in corridor_ids:
                name, picture = (
                    state.names.value.get(status.id, status.id),
                    state.tracks.pictures.value.get(status.id),
                )
                caution = (
                    _still_inside(name, picture, self._if_released(status.id, lanes))
                    if picture and releasing
                    else ""
                )
                choices.append(LaneChoices(status.id, name, lanes, caution))
        if not choices:
            state.notices.tell(
                "No lane is held." if releasing else "No plan is in force, so no lane is open."
            )
            return
        choices.sort(key=lambda each: each.corridor_id not in state.document.setup.corridor.all_ids)
        # Over any dialog that is open, since a hold cannot wait for that.
        dialog = HoldDialog(QApplication.activeModalWidget() or self._window, choices, releasing=releasing)
        dialog.chosen.connect(self._release if releasing else state.holds.hold)

    def _if_released(self, corridor_id: str, lanes: Collection[int]) -> dict[int, State]:
        record = replace(self._state.saver.record, hold_events=())
        planned = (each.lanes for each in status_at(record, self._state.now()) if each.id == corridor_id)
        return {each.lane: each.state for each in next(planned, ()) if each.lane in lanes}

    def _release(self, corridor_id: str, lanes: tuple[int, ...]) -> None:
        self._state.holds.release(corridor_id, lanes)

    def _hand_over(self, incoming: str, note: str, report: str) -> None:
        self._state.journal.hand_over(incoming, note, report)
        self._state.notices.tell(
            f"{self._state.saver.logged_name} has the watch. Shift ▸ The last handover has the report."
        )

    def _report(self, *_: object) -> str:
        state = self._state
        saver, document, status, log = (
            state.saver,
            state.document,
            state.status.value,
            state.journal.log.value,
        )
        report = HandoverReport(saver.record, log, state.time.value, state.names.value)
        drafted = list(report.drafted(document.draft.scenario, None if document.visiting else document.plan))
        if not document.visiting and status.revision is None:
            drafted.insert(0, f"{status.standing} for {document.scenario.horizon.title()}: {status.detail}")
        first = handover.first_entry_of_watch(log, saver.logged_name)
        try:
            entries = saver.require().log(after=max(first - 1, saver.log_length.value - _MOST_HAPPENED))
        except TidelaneError as error:
            return report.text(drafted, [(state.now(), "Tidelane", "", "The log cannot be read", str(error))])
        return report.text(drafted, [(e.at, e.who, e.corridor, e.what, e.why) for e in reversed(entries)])


def _still_inside(name: str, picture: CorridorPicture, planned: Mapping[int, State]) -> str:
    """Warn of the lanes that a release would open while other traffic may be inside."""
    return " ".join(
        f"{name} L{each.lane} would open with {len(each.aircraft)} aircraft of other traffic inside."
        for each in picture.lanes
        if each.aircraft and planned.get(each.lane) in OCCUPIED and planned[each.lane] is not each.state
    )
