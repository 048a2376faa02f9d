"""Decides in the background whether a live corridor is worth re-planning, and applies the re-plan on request."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject

from console.state.document import Document
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Derived, Observable, Variable, follow
from console.state.readings import Readings
from console.state.snapshot import Snapshot
from console.state.worker import CANCELLED, Worker
from engine.core.progress import Progress, part
from engine.operations.outlook.advice import Replan, advise, replan, with_counts
from engine.operations.outlook.rejections import Outlook
from engine.scenario.model import CorridorSetup

_WEIGHING, _REPLANNING = "advice", "re-plan"


class _Grounds(NamedTuple):
    """The inputs that decide whether to advise re-planning a corridor."""

    outlook: Outlook
    setup: CorridorSetup
    departure_cost: float


class _Weighed(NamedTuple):
    """The re-plan advised for a corridor (None if none is worth making), with the inputs that it was judged on."""

    grounds: _Grounds
    replan: Replan | None


class Adviser(QObject):
    """Suggests re-plans in a live shift, and withdraws each when the counts, approvals, slot or draft change."""

    def __init__(
        self,
        parent: QObject,
        document: Document,
        readings: Readings,
        stale_feeds: Observable[frozenset[str]],
        jobs: Worker,
        perform: Callable[[Edit], None],
        notices: Notices,
    ) -> None:
        super().__init__(parent)
        self._document, self._outlooks, self._jobs = document, readings.outlooks, jobs
        self._perform, self._notices = perform, notices
        # These are by corridor id.
        self._weighed = Variable[Mapping[str, _Weighed]]({})
        grounds = Derived(_grounds, readings.snapshot, readings.outlooks, stale_feeds)
        self.advice: Observable[Mapping[str, Replan]] = Derived(_advice, self._weighed, grounds)
        follow(self, self._weigh, grounds)

    def take(self, corridor_id: str) -> None:
        """Put a corridor's suggested re-plan in the draft. With no suggestion, re-plan from the counts so far."""
        snapshot = self._document.snapshot
        if advice := self.advice.value.get(corridor_id):
            self._adopt(advice)
        elif outlook := self._outlooks.value.get(corridor_id):
            corrected = with_counts(snapshot.scenario, corridor_id, snapshot.situation.seen.get(corridor_id))
            work = partial(replan, snapshot.situation_after(corrected), snapshot.scenario, outlook.plan)
            self._jobs.start(_REPLANNING, "Re-planning", work, self._finish, self._fail)

    def replan(self) -> None:
        """Re-plan the corridor on show."""
        self.take(self._document.snapshot.setup.corridor.id)

    def _weigh(self, grounds: Mapping[str, _Grounds]) -> None:
        snapshot, current = self._document.drawn.value, _current(self._weighed.value, grounds)
        wanted = {key: each for key, each in grounds.items() if key not in current}

        def work(progress: Progress) -> dict[str, _Weighed]:
            advise_on = partial(advise, snapshot.situation, snapshot.scenario)
            return current | {
                key: _Weighed(each, advise_on(each.outlook.plan, part(progress, index, len(wanted))))
                for index, (key, each) in enumerate(wanted.items())
            }

        if wanted:
            self._jobs.start(_WEIGHING, "Weighing a re-plan", work, self._weighed.set, self._fail)
        else:
            self._jobs.drop(_WEIGHING)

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


def _grounds(
    snapshot: Snapshot, outlooks: Mapping[str, Outlook], stale_feeds: Collection[str]
) -> Mapping[str, _Grounds]:
    """Return the inputs for re-plan advice, for each live corridor that has a plan and counts that are not stale."""
    if not snapshot.is_live or snapshot.visiting or snapshot.previewing:
        return {}
    scenario, outcomes = snapshot.scenario, snapshot.review.outcomes if snapshot.review else ()
    planned = {each.setup.corridor.id: each.setup for each in outcomes if each.plan}
    return {
        key: _Grounds(outlooks[key], setup, scenario.departure_cost)
        for setup in scenario.setups
        if planned.get(key := setup.corridor.id) == setup and key in outlooks
        if key in snapshot.situation.seen and key not in stale_feeds
    }


def _current(weighed: Mapping[str, _Weighed], grounds: Mapping[str, _Grounds]) -> dict[str, _Weighed]:
    return {key: each for key, each in weighed.items() if each.grounds == grounds.get(key)}


def _advice(weighed: Mapping[str, _Weighed], grounds: Mapping[str, _Grounds]) -> Mapping[str, Replan]:
    return {key: each.replan for key, each in _current(weighed, grounds).items() if each.replan}
