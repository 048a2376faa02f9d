"""Weighs a re-plan for every corridor of a live shift, and makes one the draft when the operator asks."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QObject

from console.state.document import Document
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Derived, Observable
from console.state.readings import Readings
from console.state.worker import CANCELLED, Worker
from engine.core.plan import CorridorPlan
from engine.core.progress import Progress, part
from engine.operations.outlook.advice import Replan, advise, replan, with_counts
from engine.operations.outlook.rejections import Outlook
from engine.operations.situation import Clock, Situation

_WEIGHING, _REPLANNING = "advice", "re-plan"


class Adviser(QObject):
    """Offers advice only while it is exact: it goes as soon as its counts, record, slot or draft changes."""

    def __init__(
        self,
        parent: QObject,
        document: Document,
        readings: Readings,
        jobs: Worker,
        perform: Callable[[Edit], None],
        notices: Notices,
    ) -> None:
        super().__init__(parent)
        self._document, self._readings, self._jobs = document, readings, jobs
        self._perform, self._notices = perform, notices
        self.silent = Observable(frozenset[str](), self)  # the corridors whose counts cannot be trusted
        self.advice = Observable[Mapping[str, Replan]]({}, self)  # by corridor id
        self._weighed: dict[str, tuple[object, Replan | None]] = {}  # each with what it rests on
        self._grounds: Observable[dict[str, tuple[object, ...]]] = Derived(
            self._grounds_now,
            readings.outlooks,
            readings.answer,
            readings.clock,
            readings.visited,
            self.silent,
        )
        self._grounds.changed.connect(self._weigh)

    def take(self, corridor_id: str) -> None:
        """Re-plan a corridor: exactly as advised, if there is advice, and otherwise on its counts so far."""
        document = self._document
        if advice := self.advice.value.get(corridor_id):
            self._adopt(advice)
        elif outlook := self._readings.outlooks.value.get(corridor_id):
            work = partial(replan, self._situation_for(corridor_id), document.scenario, outlook.plan)
            self._jobs.start(_REPLANNING, "Re-planning", work, self._finish, self._fail)

    def replan(self) -> None:
        """Re-plan the corridor on show."""
        self.take(self._document.setup.corridor.id)

    def _situation_for(self, corridor_id: str) -> Situation:
        """The shift as a re-plan would leave it. In a replay, that freezes what the corridor has flown."""
        document = self._document
        return document.situation_after(
            with_counts(document.scenario, corridor_id, document.situation.seen.get(corridor_id))
        )

    def _grounds_now(self, outlooks: Mapping[str, Outlook], *_: object) -> dict[str, tuple[object, ...]]:
        """For each corridor that can be advised, all that its advice depends on."""
        document = self._document
        if document.situation.clock is not Clock.LIVE or document.visiting or document.previewing:
            return {}
        scenario, outcomes = document.scenario, document.review.outcomes if document.review else ()
        planned = {each.setup.corridor.id: each.setup for each in outcomes if each.plan}
        return {
            key: (outlooks[key], setup, scenario.departure_cost)
            for setup in scenario.setups
            if planned.get(key := setup.corridor.id) == setup and key in outlooks
            if key in document.situation.seen and key not in self.silent.value
        }

    def _weigh(self) -> None:
        situation, scenario, grounds = self._document.situation, self._document.scenario, self._grounds.value
        self._publish()
        plans: dict[str, CorridorPlan] = {
            key: self._readings.outlooks.value[key].plan for key in grounds if not self._is_current(key)
        }

        def work(progress: Progress) -> dict[str, tuple[object, Replan | None]]:
            return {
                key: (grounds[key], advise(situation, scenario, plan, part(progress, index, len(plans))))
                for index, (key, plan) in enumerate(plans.items())
            }

        if plans:
            self._jobs.start(_WEIGHING, "Weighing a re-plan", work, self._keep, self._fail)
        else:
            self._jobs.drop(_WEIGHING)

    def _is_current(self, key: str) -> bool:
        return key in self._weighed and self._weighed[key][0] == self._grounds.value.get(key)

    def _keep(self, weighed: dict[str, tuple[object, Replan | None]]) -> None:
        self._weighed = {key: each for key, each in self._weighed.items() if self._is_current(key)} | weighed
        self._publish()

    def _publish(self) -> None:
        self.advice.set(
            {key: each for key, (_, each) in self._weighed.items() if each and self._is_current(key)}
        )

    def _finish(self, found: Replan | None) -> None:
        if found is None:
            self._notices.fail("A re-plan needs counts, a slot still to come, and a draft with no conflict.")
        else:
            self._adopt(found)

    def _adopt(self, found: Replan) -> None:
        # Said first, so that a refusal takes its place.
        self._notices.tell(f"{found.summary} It is a draft until you approve it.")
        self._document.propose(found.plan)
        self._perform(Edit(f"Re-plan from {found.since}", lambda scenario, _: found.applied_to(scenario)))

    def _fail(self, cause: str) -> None:
        if cause != CANCELLED:
            self._notices.fail(f"A re-plan could not be worked out: {cause}")
