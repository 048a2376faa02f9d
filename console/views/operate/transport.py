"""The buttons, speed and scrubber that move the cursor: through a replay, or ahead of a live shift."""

from dataclasses import dataclass

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSlider, QStyle

from console.drawing.theme import Theme
from console.state.observable import Observable
from console.state.replay.clock import SPEEDS
from console.views.common.appearance import tinted_icon
from console.views.common.fields import Choice
from console.views.common.panel import Panel
from console.views.common.widgets import Line, action_button, label, named, row
from engine.core.horizon import Horizon

_ICON = QStyle.StandardPixmap


@dataclass(frozen=True)
class TransportActions:
    """The menu actions for which the playback bar has buttons, from left to right."""

    step_back: QAction
    play: QAction
    step_on: QAction
    next_change: QAction
    next_alert: QAction
    back_to_now: QAction
    go_live: QAction
    stop: QAction


@dataclass(frozen=True)
class TransportState:
    """Whether the console is live or playing a replay, and how fast. This decides the playback bar's buttons."""

    is_live: bool
    playing: bool
    speed: int | None  # None while it follows the time of day


class Transport(Panel):
    """The playback bar under the plots: play and step buttons, the replay speed, and a slider for the time."""

    sought = Signal(float)
    speed_chosen = Signal(int)

    def __init__(
        self,
        actions: TransportActions,
        state: Observable[TransportState],
        horizon: Observable[Horizon],
        position: Observable[float | None],
        theme: Observable[Theme],
    ) -> None:
        super().__init__()
        self._actions, self._horizon = actions, horizon
        self._speed = Choice(
            "Replay speed", ((f"{speed:,}×" if speed > 1 else "Real time", speed) for speed in SPEEDS)
        )
        self.scrubber = named(QSlider(Qt.Orientation.Horizontal), "Replay position")  # in minutes
        self._time, self._look_ahead = Line("heading"), label("Look ahead", "muted")
        back, play, on, change, alert, self._now, live, stop = map(action_button, vars(actions).values())
        self._replay_only = (back, play, on, change, alert, self._speed, stop)
        self.setLayout(
            row(
                back,
                play,
                on,
                change,
                alert,
                self._speed,
                self._look_ahead,
                (self.scrubber, 1),
                self._time,
                self._now,
                live,
                stop,
            )
        )
        self._speed.committed.connect(lambda: self.speed_chosen.emit(self._speed.chosen))
        self.scrubber.valueChanged.connect(self._scrub)
        self.follow(self._show_state, state, theme)
        self.follow(self._show_position, position, horizon)

    def _show_state(self, state: TransportState, theme: Theme) -> None:
        self._actions.play.setIcon(
            tinted_icon(_ICON.SP_MediaPause if state.playing else _ICON.SP_MediaPlay, theme)
        )
        self._actions.step_back.setIcon(tinted_icon(_ICON.SP_MediaSkipBackward, theme))
        self._actions.step_on.setIcon(tinted_icon(_ICON.SP_MediaSkipForward, theme))
        self._speed.show_value(state.speed or 1)
        self._speed.setEnabled(state.speed is not None)
        for live_only in (self._look_ahead, self._now):
            live_only.setVisible(state.is_live)
        for widget in self._replay_only:
            widget.setVisible(not state.is_live)

    def _show_position(self, position: float | None, horizon: Horizon) -> None:
        minutes = horizon.slot_minutes
        with QSignalBlocker(self.scrubber):
            self.scrubber.setRange(0, horizon.slots * minutes)
            self.scrubber.setSingleStep(minutes)
            self.scrubber.setPageStep(horizon.slots_in(60) * minutes)
            self.scrubber.setValue(round(min(max(position or 0, 0), horizon.slots) * minutes))
        self._time.show_text(horizon.label(position or 0))
        self._time.fit_text()

    def _scrub(self, minutes: int) -> None:
        self.sought.emit(minutes / self._horizon.value.slot_minutes)
