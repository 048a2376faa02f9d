"""Carries out the operator's edits. Each edit makes one new scenario and one step of undo."""

from collections.abc import Iterable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from console.state.document import Document
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Variable
from console.state.snapshot import Snapshot, UndoStep
from engine import InputError, RuleError, TidelaneError
from engine.core.changes import describe_overrides
from engine.core.corridor import Override
from engine.core.states import State
from engine.operations.fitting.problem import spans_near
from engine.operations.record.reservations import Reservation, dropped_from, with_reservations
from engine.operations.situation import Clock
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import with_overrides
from engine.scenario import edits
from engine.scenario.model import Draft, Scenario
from engine.scenario.overrides import lifted, making_way, require_past_kept, with_override


class Editor(QObject):
    """Turns the operator's requests into edits of the draft, and refuses those that would change the past."""

    refused = Signal()
    needs_consent = Signal(object)  # an Edit of a superseded revision, for `perform_anyway`
    needs_choice = Signal(object, list)  # an Edit and the reservations in force that it drops, for `give_up`

    def __init__(self, parent: QObject, document: Document, notices: Notices) -> None:
        super().__init__(parent)
        self._document, self._notices = document, notices
        self.selected = Variable[str | None](None)  # an override's id
        self.given_up = set[object]()  # the keys of the reservations that the operator has chosen to drop

    @property
    def _snapshot(self) -> Snapshot:
        return self._document.snapshot

    @property
    def overrides(self) -> tuple[Override, ...]:
        return self._snapshot.setup.corridor.overrides

    def is_flown(self, override: Override) -> bool:
        """Return whether an override has started to take effect. Always False for an override that cannot be met."""
        review, index = self._snapshot.review, self._snapshot.index
        faults = review.outcomes[index].faults if review and index < len(review.outcomes) else {}
        return 0 <= override.start < self._snapshot.first_open_slot and override.id not in faults

    def perform(self, edit: Edit) -> None:
        situation = self._snapshot.situation
        if situation.on_show and situation.record.superseded_by(situation.on_show):
            self._document.preview(None)
            self.needs_consent.emit(edit)
        elif dropped := self._dropped_by(edit):
            self._document.preview(None)
            self.needs_choice.emit(edit, dropped)
        else:
            self.perform_anyway(edit)

    def give_up(self, edit: Edit, dropped: list[Reservation]) -> None:
        """Apply an edit that removes approved lane reservations, and log that the operator agreed to remove them."""
        self.given_up.update(each.key for each in dropped)
        choice = f"Chose to drop {'; '.join(map(str, dropped))}"
        self.perform_anyway(replace(edit, why=f"{edit.why}. {choice}" if edit.why else choice))

    def keep_reservations(self, dropped: Iterable[Reservation]) -> None:
        """Restore approved lane reservations that were removed from the draft."""
        self.perform_anyway(
            Edit("Keep the reservations in force", lambda day, _: with_reservations(day, dropped))
        )

    def perform_anyway(self, edit: Edit) -> None:
        """Apply an edit to the draft without first asking the operator to confirm it."""
        snapshot = self._snapshot
        try:
            scenario = edit.change(snapshot.scenario, snapshot.index)
            snapshot.situation.require_replayable(snapshot.scenario, scenario)
            self._document.edit(edit.label, _with_rolling_counts(snapshot, scenario), edit.why)
        except TidelaneError as error:
            self._notices.fail(f"{edit.label}: {error}")
            self._document.preview(None)
            self.refused.emit()

    def undo(self) -> None:
        if self._may_step("Undo", self._snapshot.undo):
            self._document.undo()

    def redo(self) -> None:
        if self._may_step("Redo", self._snapshot.redo):
            self._document.redo()

    def put_override(self, override: Override) -> None:
        """Add an override to the corridor on show, replacing any override with the same id."""
        corridor, horizon = self._snapshot.setup.corridor, self._snapshot.horizon
        changed = replace(corridor, overrides=with_override(corridor, override))
        verb = "Change to" if corridor.group_of(override.id) else "Add"

        def change(scenario: Scenario, index: int) -> Scenario:
            self._require_past_kept(override)
            return scenario.with_corridor(index, overrides=changed.overrides)

        self.selected.set(override.id)
        label = f"{verb} {describe_overrides(changed.group_of(override.id), corridor, horizon)}"
        self.perform(Edit(label, change, override.reason))

    def add_urgent(self, overrides: tuple[Override, ...], cut_back: bool) -> None:
        """Add the overrides of a closure or a reservation. With `cut_back`, clashing overrides are shortened."""
        corridor, horizon = self._snapshot.setup.corridor, self._snapshot.horizon

        def change(scenario: Scenario, index: int) -> Scenario:
            self._require_past_kept(overrides[0])
            together = making_way(corridor, overrides)[0] if cut_back else (*corridor.overrides, *overrides)
            return scenario.with_corridor(index, overrides=together)

        self.selected.set(overrides[0].id)
        self.perform(
            Edit(f"Add {describe_overrides(overrides, corridor, horizon)}", change, overrides[0].reason)
        )

    def remove_override(self, override_id: str) -> None:
        corridor, horizon = self._snapshot.setup.corridor, self._snapshot.horizon
        if group := corridor.group_of(override_id):
            verb = "Lift" if self.is_flown(group[0]) else "Remove"
            self._lift(f"{verb} {describe_overrides(group, corridor, horizon)}", group)

    def remove_all_overrides(self) -> None:
        self._lift("Remove all overrides", self.overrides)

    def fault_of(self, override: Override) -> str:
        """Say why an override that is being dragged could not be met, or return "" if it could."""
        problem = self._snapshot.problem_to_edit()
        try:
            self._require_past_kept(override)
        except InputError as error:
            return f"{str(error)[0].upper()}{str(error)[1:]}."
        if problem is None:
            return ""
        problem = with_overrides(problem, with_override(problem.corridor, override))
        moved = {each.id for each in problem.corridor.group_of(override.id)}
        overrides = problem.corridor.overrides
        faults = (
            each for each in find_conflicts(problem) if any(overrides[i].id in moved for i in each.parties)
        )
        return next((each.message for each in faults), "")

    def preview_override(self, override: Override | None) -> None:
        """Show the plan as it would be with an override that is being dragged. None ends the preview."""
        snapshot = self._snapshot
        overrides = with_override(snapshot.setup.corridor, override) if override else None
        self._document.preview(
            snapshot.scenario.with_corridor(snapshot.index, overrides=overrides) if overrides else None
        )

    def deselect(self) -> None:
        """Clear the selected override, and the highlights of what the last edit changed."""
        self.selected.set(None)
        self._document.clear_highlight()

    def start_afresh(self) -> None:
        """Re-plan the whole day from the forecast alone, ignoring observed counts and the slots already flown."""

        def change(scenario: Scenario, index: int) -> Scenario:
            return replace(
                scenario, setups=tuple(replace(s, commitment=None, seen=None) for s in scenario.setups)
            )

        self.perform(Edit("Plan on the forecast alone", change))

    def plan_next_day(self) -> None:
        snapshot = self._snapshot
        with self._notices.reporting():
            plan = snapshot.plan
            if plan is None:
                raise RuleError("The next day follows on from this plan, so this plan must be complete.")
            flying = replace(plan, corridors=tuple(map(snapshot.as_flying, plan.corridors)))
            scenario = edits.next_day(snapshot.scenario, flying)
            for index, setup in enumerate(scenario.setups):
                if spans_near(snapshot.situation.record, setup.corridor, plan.horizon):
                    scenario = scenario.with_corridor(index, initial=())  # the record knows better
            self._document.begin(f"Plan {scenario.horizon.title()}", Draft(scenario))
            today = " Today's revision stays in force." if snapshot.is_live else ""
            self._notices.tell(
                f"{scenario.horizon.title()} follows on from the day before. It keeps that day's demand "
                f"unless the file has its own; overrides are not carried over.{today}"
            )

    def _dropped_by(self, edit: Edit) -> list[Reservation]:
        snapshot = self._snapshot
        situation, old = snapshot.situation, snapshot.scenario
        states = (each.state for setup in old.setups for each in setup.corridor.overrides)
        if situation.clock is Clock.REPLAY or State.RESERVED not in states:
            return []  # a replay's edits are a trial, and the approval sheet asks if they are kept
        try:
            new = edit.change(old, snapshot.index)
        except TidelaneError:
            return []  # it is refused when it is made
        already = {each.key for each in dropped_from(situation.record, old, situation.now)}
        return [
            each for each in dropped_from(situation.record, new, situation.now) if each.key not in already
        ]

    def _require_past_kept(self, override: Override) -> None:
        old = next((each for each in self.overrides if each.id == override.id), None)
        flown = old if old and self.is_flown(old) else None
        require_past_kept(flown, override, self._snapshot.first_open_slot, self._snapshot.horizon)

    def _lift(self, label: str, overrides: tuple[Override, ...]) -> None:
        corridor, now = self._snapshot.setup.corridor, self._snapshot.first_open_slot
        unflown = {each.id for each in overrides if not self.is_flown(each)}
        rest = replace(
            corridor, overrides=tuple(each for each in corridor.overrides if each.id not in unflown)
        )
        left = lifted(rest, overrides, now)
        if left == corridor.overrides:
            self._notices.fail(f"{label}: what has been flown cannot be changed.")
        else:
            self.perform(Edit.of_corridor(label, overrides=left))

    def _may_step(self, verb: str, steps: tuple[UndoStep, ...]) -> bool:
        snapshot = self._snapshot
        try:
            for step in steps[-1:]:
                snapshot.situation.require_replayable(snapshot.scenario, step.draft.scenario)
        except InputError as error:
            self._notices.fail(f"{verb}: {error}")
            return False
        return True


def _with_rolling_counts(snapshot: Snapshot, edited: Scenario) -> Scenario:
    """In a replay that re-plans every slot, add the flights counted so far to the edited corridors' setups."""
    for index, setup in enumerate(edited.setups):
        seen = snapshot.situation.seen.get(setup.corridor.id)
        if snapshot.replay.rolling and seen and seen.slots and snapshot.is_touched(setup.corridor.id, edited):
            edited = edited.with_setup(index, seen=seen)
    return edited
