"""The operator's intents. Each becomes one new scenario and one step of undo."""

from collections.abc import Iterable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from console.state.document import Document
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Observable
from console.state.replay.playback import Playback
from engine import InputError, RuleError, TidelaneError
from engine.core.changes import describe_overrides
from engine.core.corridor import Override
from engine.core.problem import Problem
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

    def __init__(self, parent: QObject, document: Document, playback: Playback, notices: Notices) -> None:
        super().__init__(parent)
        self._document, self._playback, self._notices = document, playback, notices
        self.selected = Observable[str | None](None, self)  # an override's id
        self.given_up: set[object] = (
            set()
        )  # the keys of the reservations that the operator has chosen to drop

    @property
    def overrides(self) -> tuple[Override, ...]:
        return self._document.setup.corridor.overrides

    def is_flown(self, override: Override) -> bool:
        """Say whether an override has begun. One that is in conflict never did, and can still be mended."""
        review, index = self._document.review, self._document.index
        faults = review.outcomes[index].faults if review and index < len(review.outcomes) else {}
        return 0 <= override.start < self._document.first_open_slot and override.id not in faults

    def perform(self, edit: Edit) -> None:
        situation = self._document.situation
        if situation.on_show and situation.record.superseded_by(situation.on_show):
            self._document.preview(None)
            self.needs_consent.emit(edit)
        elif dropped := self._dropped_by(edit):
            self._document.preview(None)
            self.needs_choice.emit(edit, dropped)
        else:
            self.perform_anyway(edit)

    def give_up(self, edit: Edit, dropped: list[Reservation]) -> None:
        """Make an edit that the operator knows to drop these reservations, and log that they chose so."""
        self.given_up.update(each.key for each in dropped)
        choice = f"Chose to drop {'; '.join(map(str, dropped))}"
        self.perform_anyway(replace(edit, why=f"{edit.why}. {choice}" if edit.why else choice))

    def keep_reservations(self, dropped: Iterable[Reservation]) -> None:
        """Put reservations that are in force back in the draft."""
        self.perform_anyway(
            Edit("Keep the reservations in force", lambda day, _: with_reservations(day, dropped))
        )

    def perform_anyway(self, edit: Edit) -> None:
        document = self._document
        try:
            scenario = edit.change(document.scenario, document.index)
            document.situation.require_replayable(document.scenario, scenario)
            document.edit(edit.label, self._playback.with_rolling_seen(scenario), edit.why)
        except TidelaneError as error:
            self._notices.fail(f"{edit.label}: {error}")
            document.preview(None)
            self.refused.emit()

    def undo(self) -> None:
        if self._may_step("Undo", -1):
            self._document.undo_stack.undo()

    def redo(self) -> None:
        if self._may_step("Redo", 0):
            self._document.undo_stack.redo()

    def put_override(self, override: Override) -> None:
        """Add an override, or put it in place of the one with its id."""
        corridor, horizon = self._document.setup.corridor, self._document.scenario.horizon
        changed = replace(corridor, overrides=with_override(corridor, override))
        verb = "Change to" if corridor.group_of(override.id) else "Add"

        def change(scenario: Scenario, index: int) -> Scenario:
            self._require_past_kept(override)
            return scenario.with_corridor(index, overrides=changed.overrides)

        self.selected.set(override.id)
        label = f"{verb} {describe_overrides(changed.group_of(override.id), corridor, horizon)}"
        self.perform(Edit(label, change, override.reason))

    def add_urgent(self, overrides: tuple[Override, ...], cut_back: bool) -> None:
        """Add a closure or a reservation. With `cut_back`, other overrides give way in the same step."""
        corridor, horizon = self._document.setup.corridor, self._document.scenario.horizon

        def change(scenario: Scenario, index: int) -> Scenario:
            self._require_past_kept(overrides[0])
            together = making_way(corridor, overrides)[0] if cut_back else (*corridor.overrides, *overrides)
            return scenario.with_corridor(index, overrides=together)

        self.selected.set(overrides[0].id)
        self.perform(
            Edit(f"Add {describe_overrides(overrides, corridor, horizon)}", change, overrides[0].reason)
        )

    def remove_override(self, override_id: str) -> None:
        corridor, horizon = self._document.setup.corridor, self._document.scenario.horizon
        if group := corridor.group_of(override_id):
            verb = "Lift" if self.is_flown(group[0]) else "Remove"
            self._lift(f"{verb} {describe_overrides(group, corridor, horizon)}", group)

    def remove_all_overrides(self) -> None:
        self._lift("Remove all overrides", self.overrides)

    def fault_of(self, override: Override) -> str:
        """Say why an override that is being dragged could not be met, if it could not."""
        problem = self.problem()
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
        """Plan around an override that is being dragged, until None is given."""
        document = self._document
        overrides = with_override(document.setup.corridor, override) if override else None
        document.preview(
            document.scenario.with_corridor(document.index, overrides=overrides) if overrides else None
        )

    def deselect(self) -> None:
        """Select no override, and take away the marks of the last edit."""
        self.selected.set(None)
        self._document.clear_highlight()

    def problem(self) -> Problem | None:
        """Give the corridor's problem as an edit made now would find it, with the demand last planned for."""
        document, shown = self._document, self._document.shown
        scenario, setup = document.scenario, document.setup
        if shown is None or shown.problem.horizon != scenario.horizon:
            return None
        unfitted = replace(
            shown.problem, corridor=setup.corridor, commitment=setup.commitment, boundary_conditions=()
        )
        return self._playback.frozen(document.situation, [setup]).fit(scenario, setup, unfitted)

    def start_afresh(self) -> None:
        """Drop a re-plan's correction, and the frozen past that a plan file or an old draft came with."""

        def change(scenario: Scenario, index: int) -> Scenario:
            return replace(
                scenario, setups=tuple(replace(s, commitment=None, seen=None) for s in scenario.setups)
            )

        self.perform(Edit("Plan on the forecast alone", change))

    def plan_next_day(self) -> None:
        document = self._document
        with self._notices.reporting():
            plan = document.plan
            if plan is None:
                raise RuleError("The next day follows on from this plan, so this plan must be complete.")
            flying = replace(plan, corridors=tuple(map(self._playback.flying, plan.corridors)))
            scenario = edits.next_day(document.scenario, flying)
            for index, setup in enumerate(scenario.setups):
                if spans_near(document.situation.record, setup.corridor, plan.horizon):
                    scenario = scenario.with_corridor(index, initial=())  # the record knows better
            document.begin(f"Plan {scenario.horizon.title()}", Draft(scenario))
            today = " Today's revision stays in force." if document.situation.clock is Clock.LIVE else ""
            self._notices.tell(
                f"{scenario.horizon.title()} follows on from the day before. It keeps that day's demand "
                f"unless the file has its own; overrides are not carried over.{today}"
            )

    def _dropped_by(self, edit: Edit) -> list[Reservation]:
        document = self._document
        situation, old = document.situation, document.scenario
        states = (each.state for setup in old.setups for each in setup.corridor.overrides)
        if situation.clock is Clock.REPLAY or State.RESERVED not in states:
            return []  # a replay's edits are a trial, and the approval sheet asks if they are kept
        try:
            new = edit.change(old, document.index)
        except TidelaneError:
            return []  # it is refused when it is made
        already = {each.key for each in dropped_from(situation.record, old, situation.now)}
        return [
            each for each in dropped_from(situation.record, new, situation.now) if each.key not in already
        ]

    def _require_past_kept(self, override: Override) -> None:
        old = next((each for each in self.overrides if each.id == override.id), None)
        flown = old if old and self.is_flown(old) else None
        require_past_kept(flown, override, self._document.first_open_slot, self._document.scenario.horizon)

    def _lift(self, label: str, overrides: tuple[Override, ...]) -> None:
        corridor, now = self._document.setup.corridor, self._document.first_open_slot
        unflown = {each.id for each in overrides if not self.is_flown(each)}
        rest = replace(
            corridor, overrides=tuple(each for each in corridor.overrides if each.id not in unflown)
        )
        left = lifted(rest, overrides, now)
        if left == corridor.overrides:
            self._notices.fail(f"{label}: what has been flown cannot be changed.")
        else:
            self.perform(Edit.of_corridor(label, overrides=left))

    def _may_step(self, verb: str, step: int) -> bool:
        document = self._document
        try:
            document.situation.require_replayable(
                document.scenario, document.after_step(step) or document.scenario
            )
        except InputError as error:
            self._notices.fail(f"{verb}: {error}")
            return False
        return True
