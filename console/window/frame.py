"""Wires what surrounds every page: the banner above, the checklist and alerts beside, and the footer below."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.editing.status import Status
from console.state.observable import Derived, Observable
from console.state.shift.holds import describe_waiting
from console.views.attention import AirspaceStrip, Attention
from console.views.banner import Banner
from console.views.common.widgets import column, holder
from console.views.footer import FooterView
from console.window.commands import Commands
from engine.core.horizon import Horizon
from engine.operations.record.model import Record
from engine.operations.shift.wording import ShiftClock, describe_holds, describe_in_force
from engine.operations.situation import Clock, Situation
from engine.scenario.model import CorridorSetup
from engine.watcher.corridor_feed import FeedStatus

_LONGEST_DETAIL = 60  # in letters


def build_top(app_state: ConsoleState, commands: Commands) -> QWidget:
    """Build the banner, and under it the warnings of holds, obstacles to approval and overlapping corridors."""
    readings, document = app_state.readings, app_state.document
    in_force: Observable[str] = Derived(
        _in_force, readings.record, readings.setup, readings.clock, readings.time
    )
    is_dragging = readings.snapshot.map(lambda snapshot: snapshot.previewing)
    obstacle: Observable[str] = Derived(_long_obstacle, app_state.status, is_dragging)
    status: Observable[Status] = Derived(
        lambda each, below: replace(each, detail="cannot be approved") if below else each,
        app_state.status,
        obstacle,
    )
    stale: Observable[str] = Derived(
        _stale_chip,
        app_state.watching.feeds.map(lambda feeds: feeds.statuses),
        readings.setup,
        readings.clock,
    )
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
    banner.draft_wanted.connect(partial(app_state.files.show_revision, None))
    holds = Derived[list[str]](describe_holds, readings.record, readings.names, readings.time).map(" · ".join)
    waiting = app_state.holds.waiting.map(describe_waiting)
    seams: Observable[str] = Derived(_faults_in_record, readings.situation, readings.horizon)
    airspace = AirspaceStrip(app_state.airspace)
    airspace.edited.connect(app_state.editor.perform)
    attention = Attention(holds, waiting, obstacle, seams, commands.release)
    return holder(column(banner, attention, airspace, spacing=0))


def build_rail(app_state: ConsoleState, commands: Commands) -> QWidget:
    """Build the checklist and the list of alerts. Their modules load here, since most launches do without them."""
    from console.views.watch.rail import AlertsPanel, ChecklistPanel, ComingPanel, Rail

    readings = app_state.readings
    values = app_state.checklist, app_state.watching.tracks.map(lambda tracks: tracks.verdicts), readings.time
    checklist = ChecklistPanel(*values)
    checklist.acknowledged.connect(app_state.live.acknowledge)
    commands.acknowledge.triggered.connect(checklist.acknowledge_on_show)
    alerts = AlertsPanel(app_state.alerts.listed, readings.names, readings.time)
    alerts.acknowledged.connect(app_state.alerts.acknowledge)
    alerts.responded.connect(app_state.alerts.respond)
    return Rail(checklist, alerts, ComingPanel(*values), app_state.is_live)


def build_footer(app_state: ConsoleState) -> QWidget:
    footer = FooterView(app_state.saver.status, app_state.notices, app_state.jobs)
    footer.save_again.connect(app_state.saver.retry)
    return footer


def _long_obstacle(status: Status, is_dragging: bool) -> str:
    """Return why the plan cannot be approved if that text is too long for the banner, and otherwise "".

    Also return "" during a drag, because a new warning strip would move the timeline under the pointer.
    """
    return (
        status.detail if status.alarming and len(status.detail) > _LONGEST_DETAIL and not is_dragging else ""
    )


def _in_force(record: Record, setup: CorridorSetup, clock: Clock, time: ShiftClock) -> str:
    return describe_in_force(record, setup.corridor, time) if clock is Clock.LIVE else ""


def _stale_chip(statuses: Mapping[str, FeedStatus], setup: CorridorSetup, clock: Clock) -> str:
    """Return the banner's warning of a stale feed, or "" if there is none. The shown corridor's feed comes first."""
    chips = {key: status.chip for key, status in statuses.items() if status.chip and clock is Clock.LIVE}
    return chips.get(setup.corridor.id) or next((f"{key}: {chip}" for key, chip in chips.items()), "")


def _faults_in_record(situation: Situation, horizon: Horizon) -> str:
    faults = situation.faults_to_show(horizon)
    return (
        f"{faults[0]} And {len(faults) - 1} more, which tidelane status lists."
        if faults[1:]
        else "".join(faults)
    )
