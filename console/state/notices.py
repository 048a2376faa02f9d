"""Feedback for the operator that needs no answer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum

from PySide6.QtCore import QObject

from console.state.observable import Observable, Variable, follow
from console.state.worker import CANCELLED
from engine import TidelaneError


class Tone(StrEnum):
    """The severity of a notice, which decides its colour and how long it stays."""

    NEWS = "news"
    HINT = "hint"
    WARNING = "warning"
    ERROR = "error"


@dataclass(frozen=True, eq=False)
class Notice:
    """One message at the foot of the window."""

    tone: Tone
    text: str


class Notices:
    """Holds the latest notice, which takes the place of the one before."""

    def __init__(self) -> None:
        self.latest = Variable[Notice | None](None)

    def post(self, tone: Tone, text: str) -> None:
        self.latest.set(Notice(tone, text))

    def dismiss(self) -> None:
        self.latest.set(None)

    def move_on(self) -> None:
        """Dismiss the current notice if it is a hint or an error. Called when the operator does something else."""
        if (notice := self.latest.value) and notice.tone in (Tone.HINT, Tone.ERROR):
            self.dismiss()

    def withdraw(self, notice: Notice | None) -> None:
        """Dismiss `notice` if it is still the notice being shown."""
        if notice and self.latest.value is notice:
            self.dismiss()

    def tell(self, text: str) -> None:
        self.post(Tone.NEWS, text)

    def warn(self, warnings: Iterable[str]) -> None:
        if text := "\n".join(warnings):
            self.post(Tone.WARNING, text)

    def fail(self, text: str) -> None:
        self.post(Tone.ERROR, text)

    def fail_while(self, text: str, is_true: Observable[bool]) -> None:
        """Show an error, and dismiss it as soon as `is_true` turns false."""
        self.fail(text)
        notice = self.latest.value

        def withdraw_unless(is_still_true: bool) -> None:
            if not is_still_true:
                self.withdraw(notice)

        self._follower_owner = QObject()  # the last such notice's follower goes with its owner
        follow(self._follower_owner, withdraw_unless, is_true)

    def job_failed(self, cause: str) -> None:
        """Report why a job has failed, unless the operator cancelled the job."""
        if cause != CANCELLED:
            self.fail(cause)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn an expected failure within the block into a notice."""
        try:
            yield
        except TidelaneError as error:
            self.fail(str(error))
