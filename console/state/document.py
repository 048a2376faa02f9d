"""The operator's open work: each change makes a new snapshot, and each edit is solved on another thread."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from console.state.observable import Variable
from console.state.snapshot import ReplayState, Snapshot, UndoStep
from console.state.worker import Worker
from engine.core.plan import CorridorPlan
from engine.core.problem import Problem
from engine.operations.approving.approval import Revision
from engine.operations.shift.checklist import any_between
from engine.operations.situation import Situation
from engine.planning.incremental import IncrementalPlanner, ScenarioOutcome
from engine.scenario.model import CorridorSetup, Draft, Scenario

_SOLVE = "solve"
_UNDO_STEPS = 500
_QUICK_SOLVE_MS = 100


class Document(QObject):
    """Holds an immutable snapshot of the open draft and its plans, and makes every change to it.

    Commands read the snapshot from `latest`. Views read `drawn`, which lags by up to a tenth of a second during a
    solve, so that a quick edit is painted once, with no "solving" frame before it.
    """

    edited = Signal(str, str, bool, str)  # what, why, whether it starts a new draft, and the corridor's id
    begun = Signal()  # another plan has taken the draft's place

    def __init__(
        self, parent: QObject, draft: Draft, situation: Situation, *, is_empty: bool = False
    ) -> None:
        super().__init__(parent)
        self.latest = Variable(Snapshot(draft, situation, situation.now, is_empty, pending=True))
        self.drawn = Variable(self.snapshot)
        self._proposed: CorridorPlan | None = None
        self._planner = IncrementalPlanner()  # used on the solver's thread alone
        self._solver = Worker(self, "solver", threads=1)
        self._quick_solve = QTimer(self, singleShot=True, interval=_QUICK_SOLVE_MS)
        self._quick_solve.timeout.connect(self._draw)

    @property
    def snapshot(self) -> Snapshot:
        return self.latest.value

    # Steps that can be undone

    def edit(self, label: str, scenario: Scenario, why: str = "") -> None:
        snapshot = self.snapshot
        if scenario == snapshot.scenario and not snapshot.visiting:
            self.preview(None)
        else:
            self.restore(label, replace(snapshot.base, scenario=scenario), why)

    def restore(self, label: str, draft: Draft, why: str = "") -> None:
        """Replace the open draft with `draft` as one undo step, reusing those of its plans that are still valid."""
        self._exchange(draft, label, why, undo=self._undo_with(label), redo=())

    def begin(self, label: str, draft: Draft, from_file: Revision | None = None) -> None:
        """Open `draft` as a new draft. The draft that it replaces stays stored in the workspace."""
        snapshot = self.snapshot
        self._solve(
            draft=draft,
            situation=replace(snapshot.situation, flown={}, on_show=None),
            is_empty=False,
            from_file=from_file,
            merged_through=snapshot.situation.record.latest,
            undo=()
            if snapshot.is_empty
            else self._undo_with(label),  # a placeholder is nothing to go back to
            redo=(),
            visit=None,
            preview=None,
            plans_before_edit={},
        )
        self.edited.emit(label, "", True, "")
        self.begun.emit()

    def undo(self) -> None:
        if (snapshot := self.snapshot).undo:
            *earlier, (label, draft) = snapshot.undo
            redo = (*snapshot.redo, UndoStep(label, snapshot.draft))
            self._exchange(draft, f"Undo: {label}", "", undo=tuple(earlier), redo=redo)

    def redo(self) -> None:
        if (snapshot := self.snapshot).redo:
            *later, (label, draft) = snapshot.redo
            self._exchange(draft, f"Redo: {label}", "", undo=self._undo_with(label), redo=tuple(later))

    def forget_undo(self) -> None:
        self._change(undo=(), redo=())

    # Other changes

    def reset(self, draft: Draft | None) -> None:
        """Switch to another workspace's draft, and clear the undo history. None means that the workspace is empty."""
        old = self.snapshot
        situation = replace(old.situation, on_show=None, flown={})
        self._proposed = None
        self._quick_solve.stop()
        self._publish(Snapshot(draft or old.draft, situation, old.moment, is_empty=not draft, pending=True))
        self._start_solver()
        self.begun.emit()

    def visit(self, draft: Draft | None, number: int | None = None) -> None:
        """Show a stored revision in place of the open draft.

        `draft` is the contents of revision `number`. Pass None to show the open draft again.
        """
        situation = replace(self.snapshot.situation, on_show=number, flown={})
        self._solve(situation=situation, visit=draft, preview=None, plans_before_edit={})

    def preview(self, scenario: Scenario | None) -> None:
        """Solve and show a scenario during a drag, without saving it. None ends the preview."""
        if scenario or self.snapshot.previewing:
            self._solve(preview=scenario)

    def propose(self, plan: CorridorPlan) -> None:
        """Ask the solver to keep `plan` after the next edit, if it is still valid, instead of an equally good plan."""
        self._proposed = plan

    def show_plans(self, plans: Mapping[str, CorridorPlan]) -> None:
        """Replace the draft's plans, by corridor id, with equally good `plans` for the same scenario."""
        self._solve(draft=replace(self.snapshot.draft, plans=plans), plans_before_edit={})

    def choose(self, index: int) -> None:
        """Make the scenario's corridor with this index the one that the window shows."""
        self._change(chosen=index)
        self._draw()

    def clear_highlight(self) -> None:
        """Stop highlighting the parts of the plan that the last edit changed."""
        self._change(plans_before_edit={})

    def mark_merged(self, through: int | None) -> None:
        """Record that approved revisions up to number `through` have been merged into the draft."""
        self._change(merged_through=through)

    def mark_approved(self, number: int) -> None:
        """Note that the draft has been approved as this revision."""
        self._change(merged_through=number, from_file=None, plans_before_edit={})

    def set_situation(self, situation: Situation, replay: ReplayState | None = None) -> None:
        """Update the current time, flight counts and approved plans that the draft is planned against.

        The draft is solved again if approvals, holds or the slots already flown have changed.
        """
        old, now = self.snapshot, situation.now
        is_new_moment = (
            situation.record is not old.situation.record
            or old.moment.replace(second=0) != now.replace(second=0)
            or (now != old.situation.now and any_between(situation.record, old.moment, now))
        )
        moment = now if is_new_moment else old.moment
        new = replace(old, situation=situation, moment=moment, replay=replay or old.replay)
        if _fitted_to(new) == _fitted_to(old):
            self._publish(new)
        else:
            self._quick_solve.stop()  # a hold or an approval is shown at once
            self._publish(replace(new, pending=True, trouble=""))
            self._start_solver()

    def solve(self) -> None:
        self._solve()

    def cancel(self) -> None:
        self._solver.cancel(_SOLVE)

    def close(self) -> None:
        self._solver.close()
        self._quick_solve.stop()

    def _undo_with(self, label: str) -> tuple[UndoStep, ...]:
        return (*self.snapshot.undo, UndoStep(label, self.snapshot.draft))[-_UNDO_STEPS:]

    def _exchange(self, draft: Draft, what: str, why: str, **history: tuple[UndoStep, ...]) -> None:
        """Make `draft` the open draft. Editing while a stored revision is shown starts a new draft from it."""
        old = self.snapshot
        situation = old.situation_after(draft.scenario)
        # Undo brings back an earlier plan, but not where a later one has been flown.
        flown = {key: plan for key, plan in old.base.plans.items() if key in situation.flown}
        self._solve(
            draft=replace(draft, plans={**draft.plans, **flown}),
            situation=replace(situation, on_show=None),
            from_file=None if old.visiting else old.from_file,
            visit=None,
            preview=None,
            plans_before_edit=old.base.plans,
            **history,
        )
        corridor = "" if old.visiting else _edited_corridor(old.scenario, draft.scenario)
        self.edited.emit(what, why, old.visiting, corridor)

    def _solve(self, **changes: Any) -> None:
        if not self._quick_solve.isActive():
            self._quick_solve.start()
        self._change(pending=True, trouble="", **changes)
        self._start_solver()

    def _start_solver(self) -> None:
        snapshot, proposed, review = self.snapshot, self._proposed, self._planner.review
        scenario, plans = snapshot.on_show, snapshot.base.plans
        situation = snapshot.situation_after(scenario) if snapshot.previewing else snapshot.situation

        def fit(setup: CorridorSetup, problem: Problem) -> tuple[Problem, CorridorPlan | None]:
            if snapshot.visiting and not snapshot.previewing:
                return problem, plans[setup.corridor.id]
            problem = situation.fit(scenario, setup, problem)
            if proposed and proposed.problem == problem:
                return problem, proposed
            return problem, situation.approved_already(scenario, setup, problem)

        self._solver.start(
            _SOLVE,
            "Solving",
            lambda progress: review(scenario, plans, progress, fit),
            self._answered,
            self._failed,
        )

    def _answered(self, review: ScenarioOutcome) -> None:
        snapshot, self._proposed = self.snapshot, None
        changes: dict[str, object] = {}
        if not snapshot.previewing:
            newest = {**snapshot.base.plans, **review.plans}
            keys = (setup.corridor.id for setup in review.scenario.setups)
            answered = Draft(review.scenario, {key: newest[key] for key in keys if key in newest})
            changes = {"visit" if snapshot.visiting else "draft": answered, "settled": review}
        self._quick_solve.stop()
        self._change(pending=False, review=review, **changes)

    def _failed(self, cause: str) -> None:
        self._quick_solve.stop()
        self._change(pending=False, review=None, trouble=cause)

    def _change(self, **changes: Any) -> None:
        self._publish(replace(self.snapshot, **changes))

    def _publish(self, snapshot: Snapshot) -> None:
        self.latest.set(snapshot)
        if not self._quick_solve.isActive():
            self._draw()

    def _draw(self) -> None:
        self._quick_solve.stop()
        self.drawn.set(self.snapshot)


def _fitted_to(snapshot: Snapshot) -> object:
    """Return the approvals, holds and flown slots that constrain the draft. Any change calls for a new solve."""
    situation, scenario = snapshot.situation, snapshot.scenario
    bound = sum(situation.is_bound(scenario, setup) for setup in scenario.setups)
    return situation.record, situation.flown, bound, snapshot.next_slot if bound else None


def _edited_corridor(before: Scenario, after: Scenario) -> str:
    """Return the id of the one corridor that an edit changed, added or removed, or "" if not exactly one."""
    old, new = ({setup.corridor.id: setup for setup in each.setups} for each in (before, after))
    changed = [key for key, setup in new.items() if setup is not old.get(key)] or list(
        old.keys() - new.keys()
    )
    return changed[0] if len(changed) == 1 and before.horizon == after.horizon else ""
