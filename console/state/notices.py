"""Feedback for the operator that needs no answer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum

from PySide6.QtCore import QObject, Signal

from engine import TidelaneError


class Tone(StrEnum):
    """How gravely a notice is shown."""

    NEWS = "news"
    HINT = "hint"
    WARNING = "warning"
    ERROR = "error"


@dataclass(frozen=True)
class Notice:
    tone: Tone
    text: str


class Notices(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.latest: Notice | None = None

    def post(self, tone: Tone, text: str) -> None:
        self.latest = Notice(tone, text)
        self.changed.emit()

    def dismiss(self) -> None:
        self.latest = None
        self.changed.emit()

    def move_on(self) -> None:
        """The operator has made an edit, so the hint or the refusal has served its purpose."""
        if self.latest and self.latest.tone in (Tone.HINT, Tone.ERROR):
            self.dismiss()

    def withdraw(self, notice: Notice | None) -> None:
        """Dismiss a notice that is no longer true, unless another has taken its place."""
        if notice and self.latest is notice:
            self.dismiss()

    def tell(self, text: str) -> None:
        self.post(Tone.NEWS, text)

    def warn(self, warnings: Iterable[str]) -> None:
        if text := "\n".join(warnings):
            self.post(Tone.WARNING, text)

    def fail(self, text: str) -> None:
        self.post(Tone.ERROR, text)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """An expected failure ends the block and becomes a notice."""
        try:
            yield
        except TidelaneError as error:
            self.fail(str(error))
