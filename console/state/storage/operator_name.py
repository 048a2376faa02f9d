"""The name under which this window's actions are logged."""

from console.state.notices import Notices
from console.state.observable import Variable
from engine.workspace.locations import UNNAMED, remember_operator, remembered_operator


class OperatorName:
    """The name of whoever works at this window. `given` is empty until somebody signs on or approves a plan."""

    def __init__(self, notices: Notices) -> None:
        self._notices, self._is_signed_on = notices, False
        self.given = Variable(remembered_operator())

    @property
    def logged(self) -> str:
        return self.given.value or UNNAMED

    def sign_on(self, name: str) -> None:
        self._is_signed_on = True
        self._take(name)

    def assume(self, approver: str) -> None:
        """Take the approver's name as this window's operator name, unless somebody has signed on."""
        if not self._is_signed_on:
            self._take(approver)

    def _take(self, name: str) -> None:
        self.given.set(name)
        with self._notices.reporting():
            remember_operator(name)  # for the next window that opens
