"""The actions that start a plan, save it as a scenario, and change which corridors it has."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.intents import Edit
from console.state.notices import Notice
from console.views.common.files import ask_save
from console.views.dialogs.rename_corridor import RenameCorridorDialog
from console.views.start import StartPage
from engine.core.horizon import Horizon
from engine.core.problem import Weights
from engine.demand.counts.series import counts_of
from engine.operations import roster
from engine.operations.record.model import Record
from engine.scenario.model import CorridorSetup, Draft, Scenario
from resources import example_scenario


class SetupActions(QObject):
    """The menu actions that start a plan, save it as a scenario, and add, rename, copy or delete a corridor."""

    began = Signal()  # a new plan is on show

    def __init__(self, window: QWidget, app_state: ConsoleState) -> None:
        super().__init__(window)
        self._window, self._state, self._document = window, app_state, app_state.document
        self.new = self._action("&New…", "New corridor…", self._ask_new)
        self.new.setShortcut(QKeySequence("Ctrl+N"))
        self.example = self._action("Try the example", "", partial(app_state.files.open, example_scenario()))
        self.save_scenario = self._action("Save as a s&cenario…", "", self._save_scenario)
        self.add = self._action("&Add a corridor…", "Add…", self._ask_add)
        self.rename = self._action("&Rename the corridor…", "Rename…", self._ask_rename)
        self.copy = self._action("&Copy the corridor", "Copy", self._copy)
        self.delete = self._action("&Delete the corridor", "Delete", self._delete)
        self.on_corridors = (self.add, self.rename, self.copy, self.delete)
        self._announcement: Notice | None = None
        self._document.edited.connect(self._withdraw_announcement)

    def start_page(self, open_file: QAction) -> StartPage:
        heading = (
            "This workspace is empty"
            if self._state.workspace.contents.value.store
            else "No workspace is open"
        )
        return StartPage(heading, self.new, open_file, self.example)

    def _action(self, text: str, on_button: str, effect: Callable[[], object]) -> QAction:
        action = QAction(text, self, iconText=on_button, toolTip=text.replace("&", ""))
        action.triggered.connect(partial(self._run, effect))
        return action

    def _run(self, effect: Callable[[], object], _checked: bool = False) -> None:
        with self._state.notices.reporting():
            effect()

    def _record(self) -> Record:
        # Another console may have approved something.
        self._state.workspace.refresh()
        return self._state.workspace.record

    def _ask_new(self) -> None:
        self._ask_for_corridor(None, self._begin)

    def _ask_for_corridor(self, beside: Scenario | None, made: Callable[..., None]) -> None:
        from console.views.dialogs.new_corridor import NewCorridorDialog

        state = self._state
        NewCorridorDialog(self._window, state.jobs, self._record(), state.now(), beside).made.connect(made)

    def _begin(self, setup: CorridorSetup, horizon: Horizon, warnings: tuple[str, ...]) -> None:
        title = setup.corridor.title
        scenario = Scenario(title, horizon, Weights(), (setup,), warnings=tuple(warnings))
        self._document.begin(f"New plan for {title}", Draft(scenario))
        self._announce(setup, warnings)
        self.began.emit()

    def _ask_add(self) -> None:
        self._ask_for_corridor(self._document.snapshot.scenario, self._add)

    def _add(self, setup: CorridorSetup, _horizon: Horizon, warnings: tuple[str, ...]) -> None:
        label = f"Add {setup.corridor.title}"
        if self._append(Edit(label, lambda scenario, _: roster.with_added(scenario, setup, tuple(warnings)))):
            self._announce(setup, warnings)

    def _announce(self, setup: CorridorSetup, warnings: tuple[str, ...]) -> None:
        counts = counts_of(setup.source)
        next_step = (
            "It has no demand yet: choose File ▸ Import demand."
            if counts and not counts.count.any()
            else "Review its plan, then approve it."
        )
        self._state.notices.tell(f"{setup.corridor.title} has the id '{setup.corridor.id}'. {next_step}")
        still_running = (
            f"{span.plan.corridor.title} is not in this draft, but {span.revision.name} still holds for it. "
            "The Watch page can bring it back."
            for span in roster.missing_spans(
                self._document.snapshot.scenario, self._record(), self._state.now()
            )
        )
        self._state.notices.warn([*still_running, *warnings])
        self._announcement = self._state.notices.latest.value

    def _withdraw_announcement(self) -> None:
        """Dismiss the notice about a newly added corridor, once any later step has changed the draft."""
        self._state.notices.withdraw(self._announcement)

    def _append(self, edit: Edit) -> bool:
        """Perform an edit that adds a corridor, and show that corridor. Return False if it is refused."""
        before = len(self._document.snapshot.scenario.setups)
        self._state.editor.perform(edit)
        added = len(self._document.snapshot.scenario.setups) > before
        if added:
            self._document.choose(before)
        return added

    def _ask_rename(self) -> None:
        dialog = RenameCorridorDialog(
            self._window, self._document.snapshot.scenario, self._document.snapshot.index, self._record()
        )
        dialog.edited.connect(self._state.editor.perform)

    def _copy(self) -> None:
        self._append(
            Edit(
                f"Copy {self._document.snapshot.setup.corridor.id}",
                partial(roster.with_copy, record=self._record()),
            )
        )

    def _delete(self) -> None:
        change = partial(roster.without_corridor, record=self._record(), now=self._state.now())
        self._state.editor.perform(Edit(f"Delete {self._document.snapshot.setup.corridor.id}", change))

    def _save_scenario(self) -> None:
        from engine.formats.scenario_writer import write_scenario

        scenario = self._document.snapshot.scenario
        if path := ask_save(self._window, "Save as a scenario", f"{scenario.name or 'scenario'}.toml"):
            confirmed = path.exists()  # the file dialog has asked
            self._state.jobs.start(
                f"save {path}",
                f"Saving {path.name}",
                lambda progress: write_scenario(scenario, path, overwrite=confirmed, progress=progress),
                partial(self._saved, path),
                self._state.notices.job_failed,
            )

    def _saved(self, path: Path, warnings: list[str]) -> None:
        self._state.preferences.add_recent(path)
        news = f"Saved {path}, with its data in files beside it."
        if warnings:
            self._state.notices.warn([news, *warnings])
        else:
            self._state.notices.tell(news)
