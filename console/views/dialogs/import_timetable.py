"""Asks whether an imported list of flights is a timetable."""

from PySide6.QtWidgets import QWidget

from console.views.common.fields import Choice, NumberBox
from console.views.common.widgets import holder, label, labelled, row
from engine.core.problem import MAX_DELAY_MINUTES

_USUAL_DELAY_MINUTES = 15
_QUESTION = "Is this a timetable?"
_EFFECT = (
    "Many flights miss their filed slot. The corridor will use the robust policy, which allows for that."
)


class TimetableQuestion(QWidget):
    """The question and, for a timetable, how late its flights leave. It starts from the corridor's present answer."""

    def __init__(self, delay_minutes: float) -> None:
        super().__init__()
        self._answer = Choice(
            _QUESTION, [("No, flights fly at these times", False), ("Yes, these are filed times", True)]
        )
        self._answer.setMinimumContentsLength(24)
        self._answer.show_value(delay_minutes > 0)
        self._delay = NumberBox("Mean delay", 1, MAX_DELAY_MINUTES, unit="min", decimals=1)
        self._delay.show_value(delay_minutes or _USUAL_DELAY_MINUTES)
        self._details = holder(
            row(labelled(self._delay), (label(_EFFECT, "muted", wrap=True), 1), spacing=12)
        )
        self.setLayout(row(label(_QUESTION, "caution"), self._answer, (self._details, 100), None, spacing=12))
        self._answer.committed.connect(self._follow_answer)
        self._follow_answer()

    @property
    def fields(self) -> list[QWidget]:
        return [self._answer, self._delay]

    @property
    def delay_minutes(self) -> float:
        """Give the mean delay, or 0 if the flights are no timetable."""
        return self._delay.value() if self._answer.chosen else 0

    def _follow_answer(self) -> None:
        self._details.setVisible(self._answer.chosen)
