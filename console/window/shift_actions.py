"""What the operator does to the shift itself: holds, signing on, handing over and leaving."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import groupby

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication, QWidget

from console.state.console_state import ConsoleState
from console.state.editing.status import Status, count
from console.state.observable import Derived, Observable, Variable, follow
from console.state.shift.corridor_watch import holdable
from console.state.snapshot import Snapshot
from console.state.storage.workspace import Contents
from console.views.dialogs.handover import HandoverDialog, SignOnDialog
from console.views.dialogs.holds import HoldDialog, LaneChoices
from console.views.dialogs.question import Question
from console.views.dialogs.release import ReleaseDialog
from engine import TidelaneError
from engine.core.corridor import describe_state
from engine.core.states import OCCUPIED, State
from engine.operations.record.holds import describe_lanes
from engine.operations.record.lanes import CorridorStatus, LaneStatus, status_at
from engine.operations.record.standing import ReleaseChoice, opened_by, standing
from engine.operations.shift import handover
from engine.operations.shift.checklist import due
from engine.operations.shift.handover import HandoverReport
from engine.operations.shift.wording import describe_holds
from engine.tracks.results import CorridorPicture
from engine.workspace.locations import UNNAMED

_ARROWS = {State.FORWARD: "▶", State.REVERSE: "◀"}
_NONE_OPENS = "No lane opens: other holds still close them."
_MOST_HAPPENED = 2000  # lines of the log in a handover report


class ShiftActions(QObject):
    """Opens the dialogs for holds, re-plans, signing on and handover. None waits for the draft or the solver."""

    replanned = Signal()

    def __init__(self, window: QWidget, app_state: ConsoleState) -> None:
        super().__init__(window)
        self._window, self._state = window, app_state

    def stop_entries(self, corridor_id: str = "") -> None:
        """Open the dialog that holds lanes, for one corridor or, with no id, for all corridors in force."""
        state = self._state
        state.workspace.refresh()
        record, now = state.workspace.record, state.now()
        names, ids = state.readings.names.value, state.document.snapshot.setup.corridor.all_ids
        on_show = [record.by_id[name] for name in ids if name in record.by_id]
        wanted = [each for each in holdable(record, now) if corridor_id in ("", each.id)]
        corridors = [each for each in status_at(record, now) if each.corridor in wanted]
        corridors.sort(key=lambda each: each.corridor not in on_show)
        choices = [
            LaneChoices(
                each.id, names.get(each.id, each.id), {lane.lane: _doing(lane) for lane in each.lanes}
            )
            for each in corridors
        ]
        if choices:
            # Over any dialog that is open, since a hold cannot wait for that.
            dialog = HoldDialog(QApplication.activeModalWidget() or self._window, choices)
            dialog.chosen.connect(state.holds.hold)
        else:
            state.notices.tell("No plan is in force, so no lane is open.")

    def release(self) -> None:
        """Open the dialog that lists the standing holds, to release some of them."""
        state = self._state
        state.workspace.refresh()
        record, now = state.workspace.record, state.now()
        names = state.readings.names.value
        if holds := standing(record, now):
            dialog = ReleaseDialog(
                self._window, holds, names, state.readings.time.value, self._foresee_release
            )
            follow(dialog, lambda _: dialog.show_effect(), state.readings.record)
            listed_in = state.workspace.contents.value.database
            dialog.chosen.connect(lambda choice: state.holds.release(choice, listed_in))
        else:
            state.notices.tell("No lane is held.")

    def offer_replan(self, corridor_id: str) -> None:
        """Show what the advised re-plan does for each direction, and make it the draft if the operator agrees."""
        state = self._state

        def take() -> None:
            if str(state.adviser.advice.value.get(corridor_id)) != str(advice):  # counts have come meanwhile
                QTimer.singleShot(0, self, partial(self.offer_replan, corridor_id))
            elif state.show_corridor(corridor_id):
                state.adviser.take(corridor_id)
                self.replanned.emit()

        if advice := state.adviser.advice.value.get(corridor_id):
            title = f"Re-plan {state.readings.names.value.get(corridor_id, corridor_id)}"
            Question(
                self._window,
                title,
                f"{advice}\n\nNothing changes until you approve it.",
                {"Make it the draft": take},
            )
        else:
            state.notices.tell("No re-plan is on offer in this window just now.")

    def sign_on(self) -> None:
        SignOnDialog(self._window, self._state.operator.given.value, self._state.live.sign_on)

    def hand_over(self) -> None:
        state = self._state
        state.live.tick()
        readings = state.readings
        facts = Derived(
            HandoverReport, readings.record, state.workspace.shift_log, readings.time, readings.names
        )
        draft = readings.snapshot.distinct(lambda snapshot: (snapshot.answer, snapshot.draft))
        report: Observable[str] = Derived(
            _report_text, facts, draft, state.status, state.workspace.stored, state.operator.given
        )
        HandoverDialog(self._window, report, self._hand_over)

    def show_last_handover(self) -> None:
        HandoverDialog(self._window, Variable(self._state.workspace.shift_log.value.last_handover))

    def leave_live(self) -> None:
        leave = self._state.live.leave_live
        if not self.ask_first(
            "Leave live", "Leaving live stops the checklist and the alerts in every window.", leave
        ):
            leave()

    def ask_first(self, verb: str, consequence: str, go_on: Callable[[], object]) -> bool:
        """Ask the operator to confirm quitting or ending the live shift, if instructions are due or lanes are held.

        Return True if the question was shown. `go_on` is called if the operator confirms.
        """
        state = self._state
        state.workspace.refresh()
        record, log = state.workspace.record, state.workspace.shift_log.value
        waiting = due(record, log, state.now()) if log.is_live else []
        lines = [
            *([f"{count(len(waiting), 'instruction')} due and not acknowledged."] if waiting else []),
            *(
                f"{each.rstrip('.')}."
                for each in describe_holds(record, state.readings.names.value, state.readings.time.value)
            ),
            *(f"{each} has not been made yet." for each in state.holds.waiting.value),
        ]
        if lines:
            Question(
                self._window, f"{verb}?", "\n".join([*lines, "", consequence]), {f"{verb} anyway": go_on}
            )
        return bool(lines)

    def _foresee_release(self, choices: list[ReleaseChoice]) -> tuple[str, str]:
        """Return what these releases would open now, and a warning of any aircraft inside that would be in the way."""
        state = self._state
        record, now, pictures = state.workspace.record, state.now(), state.watching.tracks.value.pictures
        effects, cautions = [], []
        for each in opened_by(record, choices, now):
            name = state.readings.names.value.get(each.id, each.id)
            effects.append(f"{name} {_lanes_in_words(each)}.")
            if picture := pictures.get(each.corridor.id):
                cautions.append(_still_inside(name, picture, {lane.lane: lane.state for lane in each.lanes}))
        effect = f"Back to the plan at once: {' '.join(effects)}" if effects else _NONE_OPENS
        return effect, " ".join(filter(None, cautions))

    def _hand_over(self, incoming: str, note: str, report: str) -> None:
        self._state.live.hand_over(incoming, note, report)
        self._state.notices.tell(
            f"{self._state.operator.logged} has the watch. Shift ▸ The last handover has the report."
        )


def _report_text(
    report: HandoverReport, snapshot: Snapshot, status: Status, contents: Contents, operator: str
) -> str:
    """Return the handover report's text, including the draft's status and the log since this operator began."""
    drafted = list(report.drafted(snapshot.draft.scenario, None if snapshot.visiting else snapshot.plan))
    if not snapshot.visiting and status.revision is None:
        drafted.insert(0, f"{status.standing} for {snapshot.horizon.title()}: {status.detail}")
    first = handover.first_entry_on_duty(report.log, operator or UNNAMED)
    try:
        entries = contents.require().log.entries(after=max(first - 1, contents.log_length - _MOST_HAPPENED))
    except TidelaneError as error:
        return report.text(drafted, [(snapshot.moment, "Tidelane", "", "The log cannot be read", str(error))])
    return report.text(drafted, [(e.at, e.who, e.corridor, e.what, e.why) for e in reversed(entries)])


def _doing(lane: LaneStatus) -> str:
    return "(held)" if lane.holds else _ARROWS.get(lane.state, f"({lane.state})")


def _lanes_in_words(corridor: CorridorStatus) -> str:
    """Return the lanes' states in words, such as "L1, L2 CC → SV; L3 idle"."""
    return "; ".join(
        f"{describe_lanes([each.lane for each in lanes])} {describe_state(state, corridor.ends)}"
        for state, lanes in groupby(corridor.lanes, lambda each: each.state)
    )


def _still_inside(name: str, picture: CorridorPicture, planned: Mapping[int, State]) -> str:
    """Return a warning that releasing a hold would open lanes with other traffic inside, or "" if it would not."""
    return " ".join(
        f"{name} L{each.lane} would open with {len(each.aircraft)} aircraft of other traffic inside."
        for each in picture.lanes
        if each.aircraft and planned.get(each.lane) in OCCUPIED and planned[each.lane] is not each.state
    )
