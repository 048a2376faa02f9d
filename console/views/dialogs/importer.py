"""Opens the import dialog on the corridor that is on show."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.playback import Actual
from console.views.dialogs import import_dialog
from engine.importing.preview import ImportPreview
from engine.scenario.edits import with_source


class ImportDialog(import_dialog.ImportDialog):
    def __init__(
        self, parent: QWidget, app_state: ConsoleState, path: Path, *, as_actual: bool = False
    ) -> None:
        setup, scenario = app_state.document.setup, app_state.document.scenario
        may_move = not (as_actual or len(scenario.setups) > 1 or app_state.editor.now)
        super().__init__(
            parent,
            app_state.jobs,
            [path],
            setup.corridor,
            scenario.horizon,
            setup.source,
            may_move=may_move,
            as_actual=as_actual,
        )
        self._app_state = app_state
        self.imported.connect(self._replay if as_actual else self._plan)

    def _replay(self, preview: ImportPreview) -> None:
        assert preview.forecast is not None
        self._app_state.playback.choose_actual(
            Actual(preview.title, preview.horizon, preview.forecast.demand)
        )

    def _plan(self, preview: ImportPreview) -> None:
        state, index = self._app_state, self._app_state.document.index
        state.editor.apply(
            f"Import {preview.name}",
            lambda scenario: with_source(scenario, index, preview.source, preview.horizon, preview.warnings),
        )
        state.document.clear_highlight()  # with other demand, everything has changed
        state.preferences.add_recent(preview.paths[0])
