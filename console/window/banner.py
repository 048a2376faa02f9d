"""Says what is on show, and holds the corridor picker and the Approve and Export buttons."""

from PySide6.QtCore import Qt

from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.common.fields import Choice
from console.views.common.view import View
from console.views.common.widgets import Line, action_button, button, label, row, set_role


class Banner(View):
    def __init__(self, app_state: ConsoleState, commands: Commands) -> None:
        super().__init__(app_state)
        self._corridor, self._day = Choice("Corridor"), label()
        self._corridor.setMinimumContentsLength(11)
        self._stage, self._detail = label(), Line()
        self._stage.setAccessibleName("Status")
        self._stage.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stage.setMinimumWidth(self.fontMetrics().horizontalAdvance("APPROVED") * 3 // 2)
        self._detail.setAccessibleName("Status detail")
        self._cancel, self._retry = (
            button("Cancel solve", app_state.document.cancel),
            button("Solve again", app_state.document.solve),
        )
        actions = (action_button(commands.approve, "primary"), action_button(commands.export))
        layout = row(
            self._corridor,
            self._day,
            self._stage,
            (self._detail, 1),
            self._cancel,
            self._retry,
            *actions,
            spacing=10,
        )
        layout.setContentsMargins(8, 6, 8, 0)
        self.setLayout(layout)
        self._corridor.committed.connect(self._choose)

    def refresh(self) -> None:
        document, status = self.app_state.document, self.app_state.status
        scenario = document.scenario
        titles = [setup.corridor.title for setup in scenario.setups]
        distinct = len(set(titles)) == len(titles)
        self._corridor.offer(
            (setup.corridor.title if distinct else setup.corridor.id, i)
            for i, setup in enumerate(scenario.setups)
        )
        self._corridor.show_value(document.index)
        self._day.setText(scenario.horizon.title() + " · synthetic demand" * scenario.synthetic)
        self._stage.setText(status.stage)
        set_role(self._stage, status.stage.value)
        self._detail.show_text(status.detail)
        set_role(self._detail, "danger" if status.alarming else "")
        self._cancel.setVisible(document.pending and not document.previewing)
        self._retry.setVisible(status.can_retry)

    def _choose(self) -> None:
        self.app_state.document.choose(self._corridor.chosen)
