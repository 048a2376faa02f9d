"""Offers what the console shows as observable values. A view is handed only those that it needs."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QObject, Signal

from console.state.document import Document
from console.state.observable import Derived, Observable, Value
from engine.core.plan import CorridorPlan
from engine.operations.outlook.rejections import Outlook, outlook_of
from engine.operations.record.model import first_slot
from engine.operations.situation import Situation
from engine.scenario.model import Scenario


class Readings(QObject):
    """Reads the document into observable values. All change before any says so, so no view sees half a change."""

    published = Signal()

    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        self._readers: list[tuple[Observable[Any], Callable[[], object]]] = []
        watch = self.watch
        self.scenario = watch(lambda: document.scenario)
        self.horizon = watch(lambda: document.scenario.horizon)
        self.index = watch(lambda: document.index)  # of the corridor on show
        self.setup = watch(lambda: document.setup)
        self.pending = watch(lambda: document.pending)
        self.answer = watch(lambda: document.answer)  # None until the solver has answered what is on show
        self.outcome = watch(lambda: document.outcome)  # its part for the corridor on show
        self.plan = watch(lambda: document.plan)  # the whole plan, if it is complete and up to date
        self.shown = watch(lambda: document.shown)  # the corridor's newest legal plan
        self.all_shown = watch(lambda: document.all_shown)
        self.previewing = watch(lambda: document.previewing)
        self.situation = watch(lambda: document.situation)
        self.record = watch(lambda: document.situation.record)
        self.clock = watch(lambda: document.situation.clock)
        self.visited = watch(lambda: document.situation.on_show)  # the revision on show in place of the draft
        self.seen = watch(lambda: document.situation.seen.get(document.setup.corridor.id))
        self.first_open = watch(lambda: document.first_open_slot)  # the first slot that an edit can change
        # The slot from which an approval would take effect.
        self.next_slot = watch(
            lambda: first_slot(
                document.scenario.horizon, document.situation.now, document.scenario.notice_minutes
            )
        )
        # Rejected flights, by corridor id and for the corridor on show.
        self._known: Mapping[str, Outlook] = {}
        flying = watch(lambda: tuple(map(document.as_flying, filter(None, document.all_shown))))
        self.outlooks: Observable[Mapping[str, Outlook]] = Derived(
            self._outlooks, self.situation, self.scenario, flying
        )
        self.outlook: Observable[Outlook | None] = Derived(
            lambda outlooks, setup: outlooks.get(setup.corridor.id), self.outlooks, self.setup
        )
        self.feed_is_stale = Observable(False, self)
        self.refusals = Observable(0, self)  # goes up when an edit is refused, so that forms show what stands

    def publish(self) -> None:
        for watched, read in self._readers:
            watched.stage(read())
        for watched, _ in self._readers:
            watched.announce()
        self.published.emit()

    def watch(self, read: Callable[[], Value]) -> Observable[Value]:
        """Make a observable value of `read`. It is called after every change to the application, so keep it cheap."""
        self._readers.append((watched := Observable(read(), self), read))
        return watched

    def _outlooks(
        self, situation: Situation, scenario: Scenario, plans: tuple[CorridorPlan, ...]
    ) -> Mapping[str, Outlook]:
        """Keep each outlook that has not changed, since it holds the figures that it has worked out."""
        fresh = {plan.corridor.id: outlook_of(situation, plan, scenario) for plan in plans}
        self._known = {
            key: old if (old := self._known.get(key)) and old == new else new for key, new in fresh.items()
        }
        return self._known
