"""The one way for the window's state to change: a `Variable` is set to a new immutable value.

Everything else is `Derived` from variables by pure functions, and `follow` calls a function when any of its
values has changed. Qt signals are for requests and events, never for state. All of this is for the GUI thread.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from operator import is_not
from typing import Any, ClassVar, Generic, TypeVar

from PySide6.QtCore import QObject, Signal

Value = TypeVar("Value")
Result = TypeVar("Result")
_NOTHING: Any = object()


class _Notifier(QObject):
    """A variable's signal. Qt disconnects a follower from it when the follower's owner is destroyed."""

    changed = Signal()


class Observable(ABC, Generic[Value]):
    """A value that can be read and followed, but not set."""

    _notifiers: tuple[_Notifier, ...]  # of the variables that the value rests on

    @property
    @abstractmethod
    def value(self) -> Value: ...

    def map(self, compute: Callable[[Value], Result]) -> "Observable[Result]":
        """Return an observable whose value is `compute` applied to this observable's value."""
        return Derived(compute, self)

    def distinct(self, key: Callable[[Value], object]) -> "Observable[Value]":
        """Return an observable that follows this one, but updates only when `key(value)` changes."""
        return _Distinct(key, self)


class Variable(Observable[Value]):
    """A piece of state, which its owner sets."""

    # Counts the changes to all variables. While it stands still, no derived value can be out of date.
    changes: ClassVar[int] = 0

    def __init__(self, value: Value) -> None:
        self._value, self._notifiers = value, (_Notifier(),)

    @property
    def value(self) -> Value:
        return self._value

    def set(self, value: Value) -> None:
        """Take a new value and tell the followers, unless the value equals the old one."""
        if value is not self._value and value != self._value:
            self._value = value
            Variable.changes += 1
            self._notifiers[0].changed.emit()


class Derived(Observable[Value]):
    """The result of a pure function of other observables.

    The function runs only when the result is read and an input has changed, so a hidden view costs nothing and no
    reader sees half a change. If a new result equals the last, the last object is kept. If the function raises, so
    does every read until its inputs change: an old result never passes for a current one.
    """

    def __init__(self, compute: Callable[..., Value], *sources: Observable[Any]) -> None:
        self._compute, self._sources, self._notifiers = compute, sources, _notifiers_of(sources)
        self._value: Value = _NOTHING
        self._checked_at = -1
        self._inputs = [_NOTHING] * len(sources)

    @property
    def value(self) -> Value:
        if self._checked_at != (changes := Variable.changes):
            inputs = [source.value for source in self._sources]
            if any(map(is_not, inputs, self._inputs)):
                new = self._compute(*inputs)
                self._value = new if self._value is _NOTHING else self._keep(self._value, new)
                self._inputs = inputs
            self._checked_at = changes
        return self._value

    def _keep(self, old: Value, new: Value) -> Value:
        """Return the result to cache: `old` if the recomputed result is equal, and otherwise `new`."""
        return old if new is old or new == old else new


class DerivedMapping(Derived[Mapping[str, Value]]):
    """A `Derived` mapping that reuses the old object for each unchanged item, so that items keep their caches."""

    def _keep(self, old: Mapping[str, Value], new: Mapping[str, Value]) -> Mapping[str, Value]:
        kept = {key: old[key] if old.get(key, _NOTHING) == each else each for key, each in new.items()}
        return super()._keep(old, kept)


class _Distinct(Derived[Value]):
    """An observable that copies its source's value, but only when `key(value)` changes."""

    def __init__(self, key: Callable[[Value], object], source: Observable[Value]) -> None:
        super().__init__(lambda value: value, source)
        self._key = key

    def _keep(self, old: Value, new: Value) -> Value:
        return old if self._key(new) == self._key(old) else new


class Follower(QObject):
    """Calls a function with the values of some observables whenever they differ from those of its last call."""

    def __init__(
        self, owner: QObject, call: Callable[..., object], sources: tuple[Observable[Any], ...]
    ) -> None:
        super().__init__(owner)
        self._call, self._sources, self._is_calling = call, sources, False
        self._passed = [_NOTHING] * len(sources)
        for notifier in _notifiers_of(sources):
            notifier.changed.connect(self.catch_up)

    def catch_up(self) -> None:
        """Call the function until it has had the newest values. A call that raises is made again next time."""
        if self._is_calling:  # the function has changed its own sources, and the loop below will see that
            return
        self._is_calling = True
        try:
            while any(map(is_not, values := [source.value for source in self._sources], self._passed)):
                self._call(*values)
                self._passed = values
        except Exception:
            self.forget()
            raise
        finally:
            self._is_calling = False

    def forget(self) -> None:
        """Have the next `catch_up` call the function even if no value has changed."""
        self._passed = [_NOTHING] * len(self._sources)


def follow(owner: QObject, call: Callable[..., object], *sources: Observable[Any]) -> None:
    """Call `call` with the sources' values now, and again whenever they change, for as long as `owner` lives."""
    Follower(owner, call, sources).catch_up()


def _notifiers_of(sources: tuple[Observable[Any], ...]) -> tuple[_Notifier, ...]:
    return tuple(dict.fromkeys(notifier for source in sources for notifier in source._notifiers))
