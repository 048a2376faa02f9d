"""The replay's buttons, speed and scrubber."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider, QStyle

from console.drawing.theme import current_theme
from console.state.clock import SPEEDS
from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.common.appearance import tinted_icon
from console.views.common.fields import Choice
from console.views.common.view import View
from console.views.common.widgets import Line, action_button, named, row

_ICON = QStyle.StandardPixmap


class Transport(View):
    def __init__(self, app_state: ConsoleState, commands: Commands) -> None:
        super().__init__(app_state)
        self._commands = commands
        self._speed = Choice(
            "Replay speed", ((f"{speed:,}×" if speed > 1 else "Real time", speed) for speed in SPEEDS)
        )
        self._scrubber = named(QSlider(Qt.Orientation.Horizontal), "Replay position")  # in minutes
        self._scrubber.addAction(commands.play)
        self._time = Line("heading")
        before = (
            commands.step_back,
            commands.play,
            commands.step_on,
            commands.next_change,
            commands.next_alert,
        )
        after = (commands.follow, commands.stop)
        self.setLayout(
            row(
                *map(action_button, before),
                self._speed,
                (self._scrubber, 1),
                self._time,
                *map(action_button, after),
            )
        )
        self._speed.committed.connect(self._set_speed)
        self._scrubber.valueChanged.connect(self._scrub)
        app_state.playback.clock.moved.connect(self._follow_clock)

    def refresh(self) -> None:
        clock, commands = self.app_state.playback.clock, self._commands
        if self.is_new("icons", clock.playing, current_theme()):
            commands.play.setIcon(tinted_icon(_ICON.SP_MediaPause if clock.playing else _ICON.SP_MediaPlay))
            commands.step_back.setIcon(tinted_icon(_ICON.SP_MediaSkipBackward))
            commands.step_on.setIcon(tinted_icon(_ICON.SP_MediaSkipForward))
        self._speed.show_value(clock.speed)
        self._speed.setEnabled(not clock.following)
        with QSignalBlocker(self._scrubber):
            minutes = clock.horizon.slot_minutes
            self._scrubber.setRange(0, clock.horizon.slots * minutes)
            self._scrubber.setSingleStep(minutes)
            self._scrubber.setPageStep(clock.horizon.slots_in(60) * minutes)
        self._follow_clock()

    def _follow_clock(self) -> None:
        clock = self.app_state.playback.clock
        with QSignalBlocker(self._scrubber):
            self._scrubber.setValue(round(clock.position * clock.horizon.slot_minutes))
        self._time.show_text(clock.horizon.label(clock.position))
        self._time.fit_text()

    def _scrub(self, minutes: int) -> None:
        self.app_state.playback.seek(minutes / self.app_state.playback.clock.horizon.slot_minutes)

    def _set_speed(self) -> None:
        self.app_state.playback.clock.speed = self._speed.chosen
