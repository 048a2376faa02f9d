"""Values that say when they have changed. Views are handed these in place of the whole application."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal

Value = TypeVar("Value")
Result = TypeVar("Result")


class Watched(QObject, Generic[Value]):
    """`changed` is emitted only when the new value differs from the old."""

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
        """Takes the value without saying so yet, so that several can change together."""
        if value is not self._value and value != self._value:
            self._value = value

    def announce(self) -> None:
        if self.value is not self._announced:
            self._announced = self._value
            self.changed.emit()

    def map(self, compute: Callable[[Value], Result]) -> "Watched[Result]":
        return Derived(compute, self)


class Derived(Watched[Value]):
    """Computed from other watched values, and never read out of step with them."""

    def __init__(self, compute: Callable[..., Value], *sources: Watched[Any]) -> None:
        self._compute, self._sources = compute, sources
        self._inputs = [source.value for source in sources]
        super().__init__(compute(*self._inputs), sources[0])
        for source in sources:
            source.changed.connect(self.announce)

    @property
    def value(self) -> Value:
        inputs = [source.value for source in self._sources]
        if any(new is not old for new, old in zip(inputs, self._inputs, strict=True)):
            self._inputs = inputs
            self.stage(self._compute(*inputs))
        return self._value


class OnDemand(Derived[Value]):
    """A derived value that is computed only when it is read, so that it costs nothing while its view is hidden.

    Its `changed` therefore means only that it may have changed. Give it to `Panel.follow`, which checks.
    """

    def announce(self) -> None:
        self.changed.emit()
