"""Wires the banner, and the strips under it."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.editing.status import Status
from console.state.observable import Derived, Observable
from console.views.airspace import AirspaceStrip
from console.views.attention import Attention
from console.views.banner import Banner
from console.views.common.widgets import column, holder
from console.window.commands import Commands
from engine.operations.feed.status import FeedStatus
from engine.operations.record.model import Record
from engine.operations.situation import Clock
from engine.operations.watch.wording import ShiftClock, describe_holds, describe_in_force
from engine.scenario.model import CorridorSetup

_LONGEST_DETAIL = 60  # in letters


def build_top(app_state: ConsoleState, commands: Commands) -> QWidget:
    readings, document = app_state.readings, app_state.document
    in_force: Observable[str] = Derived(
        _in_force, readings.record, readings.setup, readings.clock, app_state.time
    )
    obstacle: Observable[str] = Derived(_long_obstacle, app_state.status, readings.previewing)
    status: Observable[Status] = Derived(
        lambda each, below: replace(each, detail="cannot be approved") if below else each,
        app_state.status,
        obstacle,
    )
    stale: Observable[str] = Derived(_stale_chip, app_state.feeds.statuses, readings.setup, readings.clock)
    banner = Banner(
        readings.scenario,
        readings.index,
        status,
        readings.clock,
        in_force,
        stale,
        commands.approve,
        commands.export,
    )
    banner.corridor_chosen.connect(document.choose)
    banner.cancelled.connect(document.cancel)
    banner.retried.connect(document.solve)
    banner.draft_wanted.connect(lambda: app_state.show_revision(None))
    holds = Derived[list[str]](describe_holds, readings.record, app_state.names, app_state.time).map(
        " · ".join
    )
    waiting = app_state.holds.waiting.map(
        lambda phrases: (
            f"{phrases[0]} has NOT been made yet: another program has locked the workspace."
            if phrases
            else ""
        )
    )
    attention = Attention(
        holds, waiting, obstacle, readings.watch(lambda: _seams(app_state)), commands.release
    )
    airspace = AirspaceStrip(app_state.airspace)
    airspace.edited.connect(app_state.editor.perform)
    return holder(column(banner, attention, airspace, spacing=0))


def _long_obstacle(status: Status, is_dragging: bool) -> str:
    """Return a reason against approval that the banner may clip. Not during a drag, which it would shift."""
    return (
        status.detail if status.alarming and len(status.detail) > _LONGEST_DETAIL and not is_dragging else ""
    )


def _in_force(record: Record, setup: CorridorSetup, clock: Clock, time: ShiftClock) -> str:
    return describe_in_force(record, setup.corridor, time) if clock is Clock.LIVE else ""


def _stale_chip(statuses: Mapping[str, FeedStatus], setup: CorridorSetup, clock: Clock) -> str:
    """Name a stale feed: that of the corridor on show, or else any other."""
    chips = {key: status.chip for key, status in statuses.items() if status.chip and clock is Clock.LIVE}
    return chips.get(setup.corridor.id) or next((f"{key}: {chip}" for key, chip in chips.items()), "")


def _seams(app_state: ConsoleState) -> str:
    situation = app_state.document.situation
    faults = situation.faults_to_show(app_state.document.scenario.horizon)
    return (
        f"{faults[0]} And {len(faults) - 1} more, which tidelane status lists."
        if faults[1:]
        else "".join(faults)
    )
