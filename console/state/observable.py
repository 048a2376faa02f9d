"""Values that say when they have changed. Views are handed these in place of the whole application."""

from collections.abc import Callable
from operator import is_not
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal

Value = TypeVar("Value")
Result = TypeVar("Result")


class _Changes:
    """Counts changes to all values that are set. While it stands still, no derived value can be out of date."""

    count = 0


class Observable(QObject, Generic[Value]):
    """Holds a value, and emits `changed` only when a new one differs from the old. Use it on the GUI thread."""

    changed = Signal()

    def __init__(self, value: Value, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._value = self._announced = value

    @property
    def value(self) -> Value:
        return self._value

    def set(self, value: Value) -> None:
        self.stage(value)
        self.announce()

    def stage(self, value: Value) -> None:
        """Take the value without saying so yet, so that several can change together."""
        if value is not self._value and value != self._value:
            self._value = value
            _Changes.count += 1

    def announce(self) -> None:
        if self.value is not self._announced:
            self._announced = self._value
            self.changed.emit()

    def map(self, compute: Callable[[Value], Result]) -> "Observable[Result]":
        return Derived(compute, self)


class Derived(Observable[Value]):
    """A value that is computed from other observable values, and is never read out of step with them."""

    def __init__(self, compute: Callable[..., Value], *sources: Observable[Any]) -> None:
        self._compute, self._sources = compute, sources
        self._inputs, self._checked_at = [source.value for source in sources], _Changes.count
        super().__init__(compute(*self._inputs), sources[0])
        for source in sources:
            source.changed.connect(self.announce)

    @property
    def value(self) -> Value:
        if self._checked_at != (count := _Changes.count):
            inputs = [source.value for source in self._sources]
            if any(map(is_not, inputs, self._inputs)):
                self._inputs = inputs
                if (value := self._compute(*inputs)) is not self._value and value != self._value:
                    self._value = value
            self._checked_at = count
        return self._value


class OnDemand(Derived[Value]):
    """A derived value that is computed only when it is read, so that it costs nothing while its view is hidden.

    Its `changed` therefore means only that it may have changed. Give it to `Panel.follow`, which checks.
    """

    _announced_at = -1

    def announce(self) -> None:
        if self._announced_at != _Changes.count:  # several sources that change together make one signal
            self._announced_at = _Changes.count
            self.changed.emit()
