"""The operator's intents. Each becomes one new scenario and one step of undo."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from console.state.document import Document
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.playback import Playback
from console.state.saver import WorkspaceSaver
from engine import RuleError, TidelaneError
from engine.core.changes import describe_override, same_grid
from engine.core.commitment import Commitment
from engine.core.corridor import Corridor, Override
from engine.core.problem import Problem
from engine.planning.conflicts import find_conflicts
from engine.planning.fixes import with_overrides
from engine.scenario import edits
from engine.scenario.model import Draft, Scenario


class Editor(QObject):
    """During a replay, every edit first freezes the past."""

    selection_changed = Signal()
    refused = Signal()

    def __init__(
        self, parent: QObject, document: Document, saver: WorkspaceSaver, playback: Playback, notices: Notices
    ) -> None:
        super().__init__(parent)
        self._document, self._saver, self._playback, self._notices = document, saver, playback, notices
        self._selected: Override | None = None

    @property
    def overrides(self) -> tuple[Override, ...]:
        return self._document.setup.corridor.overrides

    @property
    def selected(self) -> int | None:
        return self.overrides.index(self._selected) if self._selected in self.overrides else None

    @property
    def now(self) -> int:
        """The first slot that an edit can change."""
        commitment = self._document.setup.commitment
        return max(self._playback.now, commitment.past.slots if commitment else 0)

    def select(self, index: int | None) -> None:
        self._selected = None if index is None else self.overrides[index]
        self.selection_changed.emit()

    def apply(
        self, label: str, change: Callable[[Scenario], Scenario], why: str = "", *, everywhere: bool = False
    ) -> None:
        """A refused change becomes a notice. One that bears on every corridor is made `everywhere`."""
        document = self._document
        try:
            scenario = document.scenario
            for index in range(len(scenario.setups)) if everywhere else [document.index]:
                scenario = self._frozen(scenario, index)
            document.edit(label, change(scenario), why)
        except TidelaneError as error:
            self._notices.fail(f"{label}: {error}")
            self.refused.emit()
            document.changed.emit()  # forms go back to what stands

    def perform(self, edit: Edit) -> None:
        self.apply(edit.label, lambda scenario: edit.change(scenario, self._document.index), edit.why)

    def change_setup(self, label: str, why: str = "", **changes: Any) -> None:
        self.apply(label, lambda scenario: scenario.with_setup(self._document.index, **changes), why)

    def change_corridor(self, label: str, why: str = "", **changes: Any) -> None:
        self.apply(label, lambda scenario: scenario.with_corridor(self._document.index, **changes), why)

    def restructure(self, label: str, change: Callable[[Corridor], Corridor]) -> None:
        index = self._document.index
        self.apply(
            label,
            lambda scenario: edits.with_structure(scenario, index, change(scenario.setups[index].corridor)),
        )

    def put_override(self, index: int | None, override: Override) -> None:
        """In place of the one at `index`, or as a new one."""
        self._selected = override
        label = f"{'Add' if index is None else 'Change to'} {self._describe(override)}"
        self.change_corridor(label, override.reason, overrides=self._with(index, override))

    def add_overrides(self, label: str, overrides: Iterable[Override], why: str) -> None:
        self.change_corridor(label, why, overrides=(*self.overrides, *overrides))

    def remove_override(self, index: int) -> None:
        rest = self.overrides[:index] + self.overrides[index + 1 :]
        self.change_corridor(f"Remove {self._describe(self.overrides[index])}", overrides=rest)

    def preview_override(self, index: int | None, override: Override) -> str:
        """Re-plan around an override that is being dragged. Returns why it is illegal, if it is."""
        overrides, place = self._with(index, override), len(self.overrides) if index is None else index
        problem = self.problem()
        if problem:
            problem = with_overrides(problem, overrides)
            if faults := [each.message for each in find_conflicts(problem) if place in each.parties]:
                self._document.preview(None)
                return faults[0]
        scenario = self._frozen(self._document.scenario, self._document.index)
        self._document.preview(scenario.with_corridor(self._document.index, overrides=overrides))
        return ""

    def end_preview(self) -> None:
        self._document.preview(None)

    def deselect(self) -> None:
        """Also takes away the marks of the last edit."""
        self.select(None)
        self._document.clear_highlight()

    def problem(self) -> Problem | None:
        """The corridor's problem as an edit made now would find it, with the demand last planned for."""
        document, shown = self._document, self._document.shown
        if shown is None or shown.problem.horizon != document.scenario.horizon:
            return None
        setup = self._frozen(document.scenario, document.index).setups[document.index]
        return replace(shown.problem, corridor=setup.corridor, commitment=setup.commitment)

    def replan(self) -> None:
        """Correct the forecast from the demand seen so far, and plan the rest of the day."""
        actual_demand, clock = self._playback.actual_demand, self._playback.clock
        if actual_demand:
            self.change_setup(
                f"Re-plan from {clock.horizon.label(self.now)}", seen=actual_demand.before(clock.slot)
            )

    def unfreeze(self) -> None:
        scenario = self._document.scenario
        self._playback.stop()
        setups = tuple(replace(setup, commitment=None, seen=None) for setup in scenario.setups)
        self._document.edit("Unfreeze the past", replace(scenario, setups=setups))

    def plan_next_day(self) -> None:
        with self._notices.reporting():
            plan = self._document.plan
            if plan is None:
                raise RuleError(
                    "The next day starts from this plan's final lane states, so this plan must be complete."
                )
            flying = replace(plan, corridors=tuple(map(self._playback.in_force, plan.corridors)))
            scenario = edits.next_day(self._document.scenario, flying)
            self._document.begin(f"Plan {scenario.horizon.title()}", Draft(scenario))
            self._notices.tell(
                f"{scenario.horizon.title()} starts from the final lane states of the day before. It keeps that day's "
                "demand unless the file has its own; overrides are not carried over."
            )

    def _describe(self, override: Override) -> str:
        return describe_override(override, self._document.setup.corridor, self._document.scenario.horizon)

    def _with(self, index: int | None, override: Override) -> tuple[Override, ...]:
        index = len(self.overrides) if index is None else index
        return (*self.overrides[:index], override, *self.overrides[index + 1 :])

    def _frozen(self, scenario: Scenario, index: int) -> Scenario:
        setup, playback, now = scenario.setups[index], self._playback, self._playback.now
        plan = self._document.base.plans.get(setup.corridor.id)
        if not now or plan is None or (setup.commitment and setup.commitment.past.slots >= now):
            return scenario
        if (plan.problem.horizon, plan.corridor.lanes) != (scenario.horizon, setup.corridor.lanes):
            return scenario  # nothing of this shape has been flown
        replay = playback.replay if index == self._document.index else None
        signed = self._saver.approved.plan.find(setup.corridor.id) if self._saver.approved else None
        approved = (
            signed
            if signed and same_grid(signed, plan) and not playback.revision
            else replay.approved
            if replay
            else plan
        )
        commitment = Commitment.at(
            now, playback.in_force(plan).schedule, approved.schedule, scenario.departure_cost
        )
        seen = replay.actual.before(playback.clock.slot) if replay and replay.rolling else setup.seen
        return scenario.with_setup(index, commitment=commitment, seen=seen)
