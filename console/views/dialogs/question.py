"""A dialog that asks a question and has a button for each answer."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QWidget

from console.views.common.dialog import Dialog
from console.views.common.widgets import label


class Question(Dialog):
    """Asks a question. `answers` maps each button's text to the function that it calls; the first is the default."""

    def __init__(
        self, parent: QWidget, title: str, text: str, answers: Mapping[str, Callable[[], object]]
    ) -> None:
        (verb, self._answer), *others = answers.items()
        super().__init__(parent, title, verb)
        for name, effect in others:
            self.add_button(name, partial(self._choose, effect))
        self.present(label(text, wrap=True))

    def carry_out(self) -> None:
        self._answer()

    def _choose(self, effect: Callable[[], object]) -> None:
        self._answer = effect
        self.accept()
