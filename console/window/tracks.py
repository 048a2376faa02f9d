"""Wires the panel that shows tracks in a replay."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.observable import Observable
from console.views.tracks.replay import ReplayPicture
from engine.core.plan import CorridorPlan
from engine.tracks.sources.source import TrackSource


def replay_picture(
    app_state: ConsoleState, plan: Observable[CorridorPlan | None], illustration: QWidget
) -> QWidget:
    """Build the replay's panel that loads a file of tracks, and shows them against `plan` at the cursor."""
    tracks, position = app_state.replay_tracks, app_state.cursor.position
    panel = ReplayPicture(tracks.name, tracks.picture, illustration)

    def load(source: TrackSource) -> None:
        if plan.value:
            tracks.load(source, plan.value)
        else:
            app_state.notices.fail("Tracks are held against a plan, so this corridor needs one first.")

    panel.loaded.connect(load)
    panel.dropped.connect(tracks.forget)
    panel.follow(tracks.follow, plan, position)
    return panel
