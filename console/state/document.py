"""Holds the open draft, its undo history, and the newest answer from the solver's thread."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from console.state.worker import Worker
from engine.core.plan import CorridorPlan, Plan
from engine.core.problem import Problem
from engine.operations.record.model import first_slot
from engine.operations.situation import Situation
from engine.planning.incremental import CorridorOutcome, IncrementalPlanner, ScenarioOutcome
from engine.scenario.model import CorridorSetup, Draft, Scenario

_SOLVE = "solve"
_UNDO_STEPS = 500
_SLOW_SOLVE_MS = 100  # an answer that comes sooner is painted once, with no "solving" frame before it


class _Step(QUndoCommand):
    """One step of undo. It swaps whole drafts, plans included, so that undo gives back the very same plan."""

    def __init__(self, exchange: Callable[[Draft, str], Draft], label: str, draft: Draft) -> None:
        super().__init__(label)
        self._exchange, self.other, self._verb = exchange, draft, ""

    def redo(self) -> None:
        self.other = self._exchange(self.other, self._verb + self.text())
        self._verb = "Redo: "

    def undo(self) -> None:
        self.other = self._exchange(self.other, f"Undo: {self.text()}")


class Document(QObject):
    """The operator's open work: each edit replaces the draft, and has it solved on another thread.

    The window shows the draft, unless a stored revision is being *visited* in its place. During a drag, either
    is overlaid by a *preview*, which is solved like an edit but is neither saved nor undoable.
    """

    edited = Signal(str, str, bool)  # what, why, and whether to keep the draft before it too
    begun = Signal()  # another day has taken this one's place
    requested = Signal()  # a solve has been asked for
    settled = Signal()  # the plans now answer the scenario, as far as they can
    changed = Signal()  # time for views to redraw

    def __init__(self, parent: QObject, draft: Draft, situation: Situation) -> None:
        super().__init__(parent)
        self.situation = situation
        # The shift as a change to this scenario would leave it. A replay freezes what it has flown.
        self.situation_after: Callable[[Scenario], Situation] = lambda _: self.situation
        # A plan as a replay's rolling re-solves have left it by now.
        self.as_flying: Callable[[CorridorPlan], CorridorPlan] = lambda plan: plan
        self.draft, self.undo_stack = draft, QUndoStack(self)
        self.undo_stack.setUndoLimit(_UNDO_STEPS)
        self.review: ScenarioOutcome | None = None  # the solver's last answer, which may be out of date
        self.trouble = ""  # why the last request has no answer
        self._visit: Draft | None = None
        self._preview: Scenario | None = None
        self._proposed: CorridorPlan | None = None
        self._before: Mapping[str, CorridorPlan] = {}
        self._chosen, self._why, self._is_new_draft = 0, "", False
        self._planner = IncrementalPlanner()  # used on the solver's thread alone
        self._solver = Worker(self, "solver", threads=1)
        self._slow_solve = QTimer(self, singleShot=True, interval=_SLOW_SOLVE_MS)
        self._slow_solve.timeout.connect(self.changed)

    @property
    def base(self) -> Draft:
        """The visited revision if there is one, and otherwise the draft."""
        return self._visit or self.draft

    @property
    def scenario(self) -> Scenario:
        """The scenario that the next edit starts from."""
        return self.base.scenario

    @property
    def on_show(self) -> Scenario:
        """The scenario that is being solved and drawn, which during a drag is its preview."""
        return self._preview or self.scenario

    @property
    def index(self) -> int:
        return min(self._chosen, len(self.scenario.setups) - 1)

    @property
    def setup(self) -> CorridorSetup:
        return self.scenario.setups[self.index]

    @property
    def pending(self) -> bool:
        return self._solver.is_running(_SOLVE)

    @property
    def visiting(self) -> bool:
        return self._visit is not None

    @property
    def previewing(self) -> bool:
        return self._preview is not None

    @property
    def answer(self) -> ScenarioOutcome | None:
        """The solver's answer, or None while it has not answered exactly what is on show."""
        return (
            self.review if self.review and self.review.scenario is self.on_show and not self.pending else None
        )

    @property
    def outcome(self) -> CorridorOutcome | None:
        """The part of `answer` for the corridor on show."""
        return self.answer.outcomes[self.index] if self.answer else None

    @property
    def plan(self) -> Plan | None:
        """The whole plan, if it is complete and up to date."""
        return self.answer.plan if self.answer and not self.previewing else None

    @property
    def shown(self) -> CorridorPlan | None:
        return self.shown_for(self.index)

    @property
    def all_shown(self) -> tuple[CorridorPlan | None, ...]:
        return tuple(map(self.shown_for, range(len(self.scenario.setups))))

    @property
    def before(self) -> CorridorPlan | None:
        """The corridor's plan before the last edit."""
        return (self.base.plans if self.previewing else self._before).get(self.setup.corridor.id)

    @property
    def first_open_slot(self) -> int:
        return self.situation.first_open_slot(self.scenario, self.setup)

    def after_step(self, step: int) -> Scenario | None:
        """Give the scenario that undo (-1) or redo (0) would bring back."""
        command = self.undo_stack.command(self.undo_stack.index() + step)
        return command.other.scenario if isinstance(command, _Step) else None

    def set_situation(self, situation: Situation) -> None:
        """Take a new shift, and plan again if the past or what is in force has changed."""
        before, self.situation = self._fitted_to(), situation
        if self._fitted_to() != before:
            self.solve()

    def _fitted_to(self) -> object:
        situation, scenario = self.situation, self.scenario
        bound = [setup for setup in scenario.setups if situation.is_bound(scenario, setup)]
        slot = first_slot(scenario.horizon, situation.now, scenario.notice_minutes) if bound else None
        return situation.record, situation.flown, len(bound), slot

    def shown_for(self, index: int) -> CorridorPlan | None:
        """Give a corridor's newest legal plan or, if conflicts have left it none, its plan without overrides."""
        key, review = self.scenario.setups[index].corridor.id, self.review
        previewed = review.plans.get(key) if review and self.previewing else None
        return (
            previewed
            or self.base.plans.get(key)
            or (self.answer.outcomes[index].without_overrides if self.answer else None)
        )

    def choose(self, index: int) -> None:
        self._chosen = index
        self.settled.emit()
        self.changed.emit()

    def clear_highlight(self) -> None:
        self._before = {}
        self.changed.emit()

    def edit(self, label: str, scenario: Scenario, why: str = "") -> None:
        if scenario == self.scenario and not self.visiting:
            self.preview(None)
            self.changed.emit()
        else:
            self._why = why
            self.undo_stack.push(_Step(self._exchange, label, replace(self.base, scenario=scenario)))

    def propose(self, plan: CorridorPlan) -> None:
        """Answer the next edit with this very plan, if it fits, and not with another that is as good."""
        self._proposed = plan

    def restore(self, label: str, draft: Draft) -> None:
        """Go back to an earlier state of this draft, with the very plans that it had."""
        self.undo_stack.push(_Step(self._exchange, label, draft))

    def show_plans(self, plans: Mapping[str, CorridorPlan]) -> None:
        """Choose which of the equally good plans for the draft are shown."""
        self.draft, self._before = replace(self.draft, plans=plans), {}
        self.solve()

    def begin(self, label: str, draft: Draft) -> None:
        """Put another draft in this one's place, as one step that can be undone."""
        self._is_new_draft = True
        self.undo_stack.push(_Step(self._exchange, label, draft))

    def reset(self, draft: Draft) -> None:
        """Take another workspace's draft, and clear the undo history."""
        self.undo_stack.clear()
        self.draft, self._chosen = draft, 0
        self.visit(None)

    def visit(self, draft: Draft | None, number: int | None = None) -> None:
        """Show revision `number`, which `draft` holds; or with None, show the draft again."""
        self.situation = replace(self.situation, on_show=number, flown={})
        self._visit, self._preview, self._before = draft, None, {}
        self.solve()

    def preview(self, scenario: Scenario | None) -> None:
        if scenario or self.previewing:
            self._preview = scenario
            self.solve()

    def solve(self) -> None:
        scenario, plans, review = self.on_show, self.base.plans, self._planner.review
        situation = self.situation_after(scenario) if self.previewing else self.situation
        as_approved, proposed = self.visiting and not self.previewing, self._proposed

        def fit(setup: CorridorSetup, problem: Problem) -> tuple[Problem, CorridorPlan | None]:
            if as_approved:
                return problem, plans[setup.corridor.id]
            problem = situation.fit(scenario, setup, problem)
            if proposed and proposed.problem == problem:
                return problem, proposed
            return problem, situation.approved_already(scenario, setup, problem)

        self.trouble = ""
        self.requested.emit()
        self._solver.start(
            _SOLVE, "Solving", lambda watch: review(scenario, plans, watch, fit), self._answered, self._failed
        )
        if not self._slow_solve.isActive():
            self._slow_solve.start()

    def cancel(self) -> None:
        self._solver.cancel(_SOLVE)

    def close(self) -> None:
        self._solver.close()
        self._slow_solve.stop()

    def _exchange(self, draft: Draft, what: str) -> Draft:
        """Make `draft` the open one, and return the one that it replaces."""
        replaced, why, fresh, visited = self.draft, self._why, self._is_new_draft, self.visiting
        self._before = {} if fresh else self.base.plans
        situation = replace(self.situation, flown={}) if fresh else self.situation_after(draft.scenario)
        self.situation = replace(situation, on_show=None)
        # Undo brings back an earlier plan, but not where a later one has been flown.
        flying = {key: plan for key, plan in self.base.plans.items() if key in situation.flown}
        draft = replace(draft, plans={**draft.plans, **flying})
        self.draft, self._visit, self._preview, self._why, self._is_new_draft = draft, None, None, "", False
        self.solve()
        self.edited.emit(what, why, fresh or visited)
        if fresh:
            self.begun.emit()
        return replaced

    def _answered(self, review: ScenarioOutcome) -> None:
        self.review, self._proposed = review, None
        if not self.previewing:
            newest = {**self.base.plans, **review.plans}
            keys = (setup.corridor.id for setup in review.scenario.setups)
            answered = Draft(review.scenario, {key: newest[key] for key in keys if key in newest})
            self._visit, self.draft = (answered, self.draft) if self.visiting else (None, answered)
            self.settled.emit()
        self._slow_solve.stop()
        self.changed.emit()

    def _failed(self, cause: str) -> None:
        self.review, self.trouble = None, cause
        self.changed.emit()
