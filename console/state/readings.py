"""What the console shows, as watched values. A view is handed only those that it needs."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject

from console.state.document import Document
from console.state.watched import Value, Watched


class Readings(QObject):
    """All are brought up to date before any says so, so a view never sees half of a change."""

    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        self._readers: list[tuple[Watched[Any], Callable[[], object]]] = []
        watch = self._watch
        self.scenario = watch(lambda: document.scenario)
        self.horizon = watch(lambda: document.scenario.horizon)
        self.index = watch(lambda: document.index)  # of the corridor on show
        self.setup = watch(lambda: document.setup)
        self.pending = watch(lambda: document.pending)
        self.answer = watch(lambda: document.answer)  # None until the solver has answered what is on show
        self.outcome = watch(lambda: document.outcome)  # its part for the corridor on show
        self.plan = watch(lambda: document.plan)  # the whole plan, if it is complete and up to date
        self.shown = watch(lambda: document.shown)  # the corridor's newest legal plan
        self.all_shown = watch(lambda: tuple(map(document.shown_for, range(len(document.scenario.setups)))))
        self.refusals = Watched(0, self)  # goes up when an edit is refused, so that forms show what stands

    def publish(self) -> None:
        for watched, read in self._readers:
            watched.stage(read())
        for watched, _ in self._readers:
            watched.announce()

    def _watch(self, read: Callable[[], Value]) -> Watched[Value]:
        self._readers.append((watched := Watched(read(), self), read))
        return watched
