"""Opens the plan's dialogs and connects their requests. Large dialogs are imported only when they are opened."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.editing.approver import Approver
from console.state.intents import Edit
from console.state.observable import Derived, Observable, follow
from console.state.snapshot import Actual, Snapshot
from console.views.dialogs.approve import ApproveDialog
from console.views.dialogs.close_corridor import CloseDialog
from console.views.dialogs.exporting import open_export
from console.views.dialogs.publishing import PublishDialog
from console.views.dialogs.question import Question
from engine.core.corridor import Override
from engine.core.plan import CorridorPlan
from engine.operations.approving.briefing import Briefing, briefing, predecessor
from engine.operations.outlook.rejections import outlooks_of
from engine.operations.record.reservations import Reservation
from engine.operations.replanning import unflown_overrides
from engine.studies.sheets import rejections_sheet
from engine.workspace.compaction import Compaction, compact

if TYPE_CHECKING:
    from engine.importing.preview import ImportPreview

_COMPARE = "compare flights"


class Dialogs(QObject):
    """Opens the dialogs for commands such as Approve and Export, and asks the operator to confirm risky edits."""

    def __init__(self, window: QWidget, app_state: ConsoleState) -> None:
        super().__init__(window)
        self._window, self._state, self._document = window, app_state, app_state.document
        app_state.editor.needs_consent.connect(self._ask_about_old_revision)
        app_state.editor.needs_choice.connect(self._ask_about_reservations)

    def approve(self) -> None:
        state = self._state
        state.live.tick()
        obstacle = state.status.map(lambda status: status.obstacle)
        current: Observable[Briefing | str] = Derived(
            partial(_briefing, state.approver), self._document.drawn.distinct(_briefed_on), obstacle
        )
        dialog = ApproveDialog(
            self._window,
            current,
            lambda plan: rejections_sheet(
                outlooks_of(self._document.snapshot.situation, plan, self._document.snapshot.scenario)
            ),
            state.readings.names.value,
            state.operator.given.value,
            state.approver.unsent_note,
            state.editor.given_up,
            self._approve,
        )
        dialog.keep_wanted.connect(state.editor.keep_reservations)
        follow(dialog, partial(_compare_flights, dialog, state), current)
        dialog.finished.connect(lambda: state.jobs.drop(_COMPARE))
        state.live.overtaken.connect(dialog.show_overtaken)

    def export(self) -> None:
        """Open the export dialog on the revision on show or, for a draft, on the revision that the draft amends."""
        snapshot, number = self._document.snapshot, self._state.status.value.revision
        if number is None and snapshot.plan and not snapshot.from_file:
            earlier = predecessor(snapshot.situation.record, snapshot.plan)
            number = earlier.number if earlier else None
        open_export(self._window, self._state.exporter, number)

    def publish(self) -> None:
        watching, usual = self._state.watching, self._state.exporter.remembered_options()
        status = watching.snapshot.value.publishing
        PublishDialog(self._window, status, usual, watching.start_publishing, watching.stop_publishing)

    def close_corridor(self) -> None:
        def ask() -> None:
            state, snapshot = self._state, self._document.snapshot
            corridor, horizon, situation = snapshot.setup.corridor, snapshot.horizon, snapshot.situation
            flying = None if snapshot.is_replaying else situation.record.in_force(corridor, situation.now)
            dialog = CloseDialog(self._window, corridor, horizon, state.readings.first_open, bool(flying))
            if flying:
                dialog.hold_wanted.connect(partial(state.holds.hold, flying.plan.corridor.id, ()))
            dialog.chosen.connect(self._state.editor.add_urgent)

        self._on_the_right_day(ask)

    def reserve(self, start: int = 0, reason: str = "") -> None:
        from console.views.dialogs.reserve import ReserveDialog

        def ask() -> None:
            state, snapshot = self._state, self._document.drawn
            basis = snapshot.distinct(lambda each: (each.first_open_slot, each.shown)).map(_reservation_basis)
            dialog = ReserveDialog(
                self._window,
                self._document.snapshot.horizon,
                basis,
                state.jobs,
                start,
                reason,
                state.readings.outlook,
            )
            dialog.chosen.connect(self._reserve)

        self._on_the_right_day(ask)

    def import_demand(self, paths: Sequence[Path], *, as_actual: bool = False) -> None:
        from console.views.dialogs.import_dialog import ImportDialog

        setup, scenario = self._document.snapshot.setup, self._document.snapshot.scenario
        may_move = not (as_actual or scenario.setups[1:] or self._document.snapshot.first_open_slot)
        dialog = ImportDialog(
            self._window,
            self._state.jobs,
            paths,
            setup.corridor,
            scenario.horizon,
            setup.source,
            may_move=may_move,
            as_actual=as_actual,
            delay_minutes=setup.uncertainty.delay_minutes,
        )
        dialog.imported.connect(self._replay_import if as_actual else self._plan_on_import)

    def report(self) -> None:
        from console.views.dialogs.report import DayReportDialog

        if day := self._document.snapshot.replayed_day:
            DayReportDialog(
                self._window,
                self._document.snapshot.scenario,
                day.replay,
                self._state.notices,
                self._state.jobs,
                self._state.replay_tracks.tracker,
            )

    def compact(self) -> None:
        from console.views.dialogs.compact import CompactDialog

        with self._state.notices.reporting():
            others = len(self._state.workspace.require().drafts.others())
            CompactDialog(self._window, others).confirmed.connect(self._compact)

    def end_replay(self, then: Callable[[], object] | None = None) -> None:
        playback = self._state.playback

        def end(keep_edits: bool) -> None:
            playback.stop(keep_edits=keep_edits)
            if then:
                then()

        if not playback.has_edits:
            end(False)
            return
        playback.clock.pause()
        text = (
            "You made edits during this replay. If you keep them, the whole day is planned again around them, "
            "with nothing frozen."
        )
        Question(
            self._window,
            "End the replay",
            text,
            {"Discard the edits": lambda: end(False), "Keep the edits": lambda: end(True)},
        )

    def _compact(self, drop_drafts: bool) -> None:
        state, store = self._state, self._state.workspace.require()

        def done(result: Compaction) -> None:
            state.notices.tell(str(result))
            state.workspace.refresh()

        work = partial(
            compact, store.path, drop_drafts=drop_drafts, keep_draft=store.drafts.own_number, now=state.now()
        )
        state.jobs.start(
            "compact", "Compacting the workspace", lambda _: work(), done, state.notices.job_failed
        )

    def _approve(self, briefed: Briefing, by: str, note: str, trust_clock: bool) -> None:
        self._state.live.tick()
        self._state.approver.start(briefed, by, note, trust_clock)

    def _reserve(self, override: Override, cut_back: bool, offer: str) -> None:
        self._state.notices.tell(offer)
        self._state.editor.add_urgent((override,), cut_back)

    def _replay_import(self, preview: "ImportPreview") -> None:
        assert preview.forecast is not None
        self._state.playback.choose_actual(Actual(preview.title, preview.horizon, preview.forecast.demand))

    def _plan_on_import(self, preview: "ImportPreview") -> None:
        self._state.editor.perform(Edit(f"Import {preview.name}", preview.applied_to))
        self._document.clear_highlight()  # with other demand, everything has changed
        self._state.preferences.add_recent(preview.paths[0])

    def _on_the_right_day(self, ask: Callable[[], None]) -> None:
        """Call `ask` to open a dialog, once it is clear which day's plan the operator wants to edit.

        If the window is not showing the day being flown, first offer to switch to that day. A closure or a
        reservation nearly always concerns today.
        """
        snapshot = self._document.snapshot
        corridor, horizon, situation = snapshot.setup.corridor, snapshot.horizon, snapshot.situation
        flying = situation.record.in_force(corridor, situation.now) if snapshot.is_live else None
        if flying is None or (horizon.start <= situation.now < horizon.end and not snapshot.visiting):
            ask()
            return

        def today() -> None:
            self._state.live.open_current_day()
            ask()

        text = f"Revision {flying.revision.number} is in force, but another plan, for {horizon.title()}, is on show."
        Question(self._window, "Which plan?", text, {"The plan in force": today, "The plan on show": ask})

    def _ask_about_reservations(self, edit: Edit, dropped: list[Reservation]) -> None:
        editor, named = self._state.editor, "\n".join(f"• {each}" for each in dropped)
        text = f"This takes away all or part of what other traffic was promised:\n\n{named}\n\nYour choice is logged."
        answers = {
            "Keep the reservation" + "s" * bool(dropped[1:]): editor.refused.emit,
            "Drop them" if dropped[1:] else "Drop it": lambda: editor.give_up(edit, dropped),
        }
        Question(self._window, "Drop a reservation in force?", text, answers).rejected.connect(editor.refused)

    def _ask_about_old_revision(self, edit: Edit) -> None:
        number = self._document.snapshot.situation.on_show or 0
        later = self._document.snapshot.situation.record.superseded_by(number)
        text = (
            f"Revision {number} has been superseded by revision {later.number if later else '?'}. This edit starts a new "
            f"draft from revision {number}, without what has been approved since. "
            "Your draft goes to History ▸ Other drafts."
        )
        answers = {f"Edit revision {number}": lambda: self._state.editor.perform_anyway(edit)}
        Question(self._window, "Edit an old revision?", text, answers).rejected.connect(
            self._state.editor.refused
        )


def _briefed_on(snapshot: Snapshot) -> object:
    """Return the parts of the snapshot that the Approve dialog depends on, so that clock ticks do not refresh it."""
    return snapshot.plan, snapshot.situation.record, snapshot.next_slot


def _briefing(approver: Approver, snapshot: Snapshot, obstacle: str) -> Briefing | str:
    """Return what the approver is told of the plan, or the reason why the plan cannot be approved."""
    if snapshot.plan is None or obstacle:
        return obstacle or "There is no plan to approve."
    made = briefing(snapshot.situation, snapshot.plan, approver.last_stored())
    return replace(made, warnings=[*unflown_overrides(snapshot.scenario, snapshot.plan), *made.warnings])


def _reservation_basis(snapshot: Snapshot) -> CorridorPlan | None:
    problem, shown = snapshot.problem_to_edit(), snapshot.shown
    return CorridorPlan(problem, shown.schedule) if problem and shown else None


def _compare_flights(dialog: ApproveDialog, state: ConsoleState, briefed: Briefing | str) -> None:
    """Find on a worker which flights an approval would give other lanes or times, and list them in the dialog."""
    if isinstance(briefed, Briefing):
        work = state.flights.moves_job(briefed.plan, briefed.made_at)
        dialog.await_flights()
        state.jobs.start(
            _COMPARE, "Comparing flights", work, dialog.show_flights, dialog.show_flights_failure
        )
