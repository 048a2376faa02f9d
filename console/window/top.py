"""Wires the banner, and the strips under it."""

from collections.abc import Mapping

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.status import in_force_line
from console.state.watched import Derived, Watched
from console.views.attention import Attention
from console.views.banner import Banner
from console.views.common.widgets import column, holder
from console.window.commands import Commands
from engine.operations.feed.status import FeedStatus
from engine.operations.shift import Clock
from engine.scenario.model import CorridorSetup


def build_top(app_state: ConsoleState, commands: Commands) -> QWidget:
    readings, document = app_state.readings, app_state.document
    in_force = readings.watch(lambda: in_force_line(document))
    stale: Watched[str] = Derived(_stale_chip, app_state.feeds.statuses, readings.setup, readings.clock)
    banner = Banner(
        readings.scenario,
        readings.index,
        app_state.status,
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
    several = readings.record.map(lambda record: len(record.corridors()) > 1)
    attention = Attention(
        app_state.due,
        readings.watch(lambda: _seams(app_state)),
        readings.horizon,
        several,
        commands.acknowledge,
    )
    return holder(column(banner, attention, spacing=0))


def _stale_chip(statuses: Mapping[str, FeedStatus], setup: CorridorSetup, clock: Clock) -> str:
    """That of the corridor on show first. Another's is named."""
    chips = {key: status.chip for key, status in statuses.items() if status.chip and clock is Clock.LIVE}
    return chips.get(setup.corridor.id) or next((f"{key}: {chip}" for key, chip in chips.items()), "")


def _seams(app_state: ConsoleState) -> list[str]:
    shift = app_state.document.shift
    ahead, past = "Illegal seam ahead; amend either revision before then", "An illegal seam was flown"
    faults = shift.seams_to_show(app_state.document.scenario.horizon)
    return [f"{ahead if fault.at >= shift.now else past}. {fault}." for fault in faults]
