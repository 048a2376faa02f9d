"""The menu bar."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QTabWidget

from console.drawing.theme import current_theme
from console.state.console_state import ConsoleState
from console.views.common.appearance import THEMES, apply_theme
from console.views.common.widgets import literal
from console.window.commands import Commands
from console.window.help import AboutDialog, ShortcutsDialog
from resources import EXAMPLES, example_scenario


class MenuBar(QMenuBar):
    """Arranges the commands in menus, and adds those for pages, themes and recent files."""

    def __init__(self, app_state: ConsoleState, commands: Commands, pages: QTabWidget) -> None:
        super().__init__()
        self._app_state, self._commands = app_state, commands
        self._recent, examples = QMenu("Open &recent", self), QMenu("E&xamples", self)
        self._recent.aboutToShow.connect(self._list_recent)
        for name in EXAMPLES:
            title = f"{name.replace('-', ' ').capitalize()} (synthetic)"
            examples.addAction(title, partial(app_state.files.open, example_scenario(name)))
        views = []
        for index in range(pages.count()):
            views.append(QAction(pages.tabText(index), self, shortcut=QKeySequence(f"Ctrl+{index + 1}")))
            views[-1].triggered.connect(lambda _=False, index=index: pages.setCurrentIndex(index))
        shortcuts, about = (
            QAction("&Keys and mouse", self, shortcut=QKeySequence("F1")),
            QAction("&About Tidelane", self),
        )
        shortcuts.triggered.connect(lambda: ShortcutsDialog(self))
        about.triggered.connect(lambda: AboutDialog(self))
        c = commands
        self._add(
            "&File",
            [c.setup.new, c.open, self._recent, examples, c.import_demand],
            [c.setup.save_scenario, c.new_workspace, c.save_as, c.compact],
            [c.export, c.publish],
            [c.quit],
        )
        self._add("&Edit", [c.undo, c.redo], [c.new_override, c.reserve, c.close_corridor, c.clear])
        self._add(
            "&View",
            views,
            [c.focus_timeline, c.zoom_in, c.zoom_out, c.fit, c.pan_left, c.pan_right],
            [self._themes()],
        )
        self._add("&Plan", [c.approve, c.next_day], [c.replan, c.afresh], c.setup.on_corridors)
        self._add(
            "&Shift",
            [c.stop_entries, c.release, c.medical],
            [c.go_live, c.in_force],
            [c.acknowledge, c.back_to_now],
            [c.sign_on, c.hand_over, c.last_handover],
        )
        self._add(
            "&Replay",
            [c.play, c.step_back, c.step_on, c.next_change, c.next_alert, c.follow],
            [c.replay_file, c.report],
            [c.stop],
        )
        self._add("&Help", [shortcuts, about])
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)

    def _add(self, title: str, *groups: Iterable[QAction | QMenu]) -> None:
        menu = self.addMenu(title)
        for group in groups:
            menu.addActions([each.menuAction() if isinstance(each, QMenu) else each for each in group])
            menu.addSeparator()

    def _themes(self) -> QMenu:
        menu, group = QMenu("T&heme", self), QActionGroup(self)
        for name in THEMES:
            action = QAction(
                f"&{name.capitalize()}",
                group,
                checkable=True,
                checked=name == self._app_state.preferences.get("theme", THEMES[0]),
            )
            action.setData(name)
        menu.addActions(group.actions())
        group.triggered.connect(self._choose_theme)
        return menu

    def _choose_theme(self, action: QAction) -> None:
        self._app_state.preferences.set("theme", action.data())
        self._apply_theme()

    def _apply_theme(self) -> None:
        apply_theme(self._app_state.preferences.get("theme"))
        self._app_state.theme.set(current_theme())

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._app_state.preferences.recent_files:
            self._recent.addAction(literal(str(path)), partial(self._commands.open_path, path))
        if self._recent.isEmpty():
            self._recent.addAction("Nothing yet").setEnabled(False)
