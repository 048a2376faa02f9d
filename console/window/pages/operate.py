"""Wires the Operate page."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.observable import Derived, Observable, Variable, follow
from console.state.replay.clock import ClockState
from console.state.snapshot import Actual, Snapshot
from console.views.common.card import SaveButton
from console.views.common.widgets import action_button, column, holder, scrolled
from console.views.operate.board import TimelineBoard
from console.views.operate.headline import Headline
from console.views.operate.overrides_panel import OverridesPanel
from console.views.operate.replay import (
    EXAMPLE_DAY,
    FROM_A_FILE,
    NextChanges,
    ReplayAlert,
    ReplayAlerts,
    ReplayChoices,
    ReplayIllustration,
    ReplayPanel,
)
from console.views.operate.service_panel import ServicePanel, StrandedNote
from console.views.operate.toolbar import PolicyBar, Toolbar
from console.views.operate.transport import Transport, TransportActions, TransportState
from console.views.operate.view import OperateView
from console.views.settings.steadiness import SteadinessForm
from console.window.commands import Commands
from console.window.pages.operate_values import OperateValues
from console.window.tracks import replay_picture
from engine.operations.outlook.episodes import AlertKind
from engine.operations.situation import Clock
from resources import example_actual


def build(app_state: ConsoleState, commands: Commands) -> OperateView:
    readings, editor, values = app_state.readings, app_state.editor, OperateValues(app_state)
    board = _board(app_state, commands, values)
    shows_tools = Variable(True)
    policy = PolicyBar(
        readings.setup.map(lambda setup: setup.policy),
        action_button(commands.fit),
        SaveButton("Timeline and plots", board, app_state.notices),
    )
    editor.refused.connect(policy.redraw)
    note = StrandedNote(values.stranded, readings.shown)
    short_note = StrandedNote(values.stranded, readings.shown, values.whose_lanes)
    toolbar = Toolbar(
        values.corridor.map(lambda each: each.ends),
        readings.clock.map(lambda clock: clock is Clock.LIVE),
        shows_tools,
        [action_button(commands.reserve), action_button(commands.close_corridor)],
        policy,
        short_note,
    )
    toolbar.tool_chosen.connect(partial(setattr, board.timeline, "tool"))
    overrides = OverridesPanel(
        values.corridor,
        readings.horizon,
        values.listed_pins,
        values.outcome,
        values.price_of_overrides,
        editor.selected,
        readings.first_open,
        app_state.notices,
    )
    for source in (overrides, board.timeline):
        source.override_put.connect(editor.put_override)
        source.override_removed.connect(editor.remove_override)
        source.picked.connect(editor.selected.set)
    for panel in (policy, overrides, note, short_note):
        panel.edited.connect(editor.perform)
    later = {"Rules": _rules, "Replay": _replay, "Settings": _settings}
    view = OperateView(
        Headline(values.figures),
        toolbar,
        board,
        _transport(app_state, commands),
        overrides,
        {title: partial(make, app_state, commands, values) for title, make in later.items()},
        note,
        readings.clock,
        shows_tools,
        values.outcome.map(lambda each: bool(each and each.conflicts)),
    )
    commands.new_override.triggered.connect(view.begin_new_override)
    return view


def _board(app_state: ConsoleState, commands: Commands, values: OperateValues) -> TimelineBoard:
    editor = app_state.editor
    board = TimelineBoard(
        values.scene,
        values.flying,
        values.curves,
        app_state.readings.horizon,
        app_state.cursor.position,
        values.live_now,
        editor.selected,
        app_state.theme,
        editor.fault_of,
    )
    board.timeline.previewed.connect(editor.preview_override)
    board.timeline.escaped.connect(editor.deselect)
    board.timeline.escaped.connect(partial(app_state.flights.selected.set, None))
    app_state.document.edited.connect(board.timeline.abandon_drag)
    follow(board, board.timeline.show_gesture, values.gesture)
    for action, effect in (
        (commands.zoom_in, partial(board.axis.zoom, 1.5)),
        (commands.zoom_out, partial(board.axis.zoom, 1 / 1.5)),
        (commands.pan_left, partial(board.axis.pan, -0.25)),
        (commands.pan_right, partial(board.axis.pan, 0.25)),
        (commands.fit, board.axis.fit),
        (commands.focus_timeline, board.timeline.setFocus),
    ):
        action.triggered.connect(lambda _=False, effect=effect: effect())
    for key, action in (("Space", commands.play), ("Left", commands.step_back), ("Right", commands.step_on)):
        _own_key(board, key).activated.connect(action.trigger)
    return board


def _own_key(widget: QWidget, key: str) -> QShortcut:
    return QShortcut(QKeySequence(key), widget, context=Qt.ShortcutContext.WidgetWithChildrenShortcut)


def _transport(app_state: ConsoleState, commands: Commands) -> Transport:
    clock, c = app_state.playback.clock, commands
    actions = TransportActions(
        c.step_back, c.play, c.step_on, c.next_change, c.next_alert, c.back_to_now, c.go_live, c.stop
    )
    state: Observable[TransportState] = Derived(_transport_state, app_state.readings.clock, clock.state)
    transport = Transport(
        actions, state, app_state.readings.horizon, app_state.cursor.position, app_state.theme
    )
    transport.sought.connect(app_state.cursor.seek)
    transport.speed_chosen.connect(clock.set_speed)
    _own_key(transport.scrubber, "Space").activated.connect(commands.play.trigger)
    return transport


def _transport_state(running: Clock, replay: ClockState) -> TransportState:
    return TransportState(running is Clock.LIVE, replay.playing, None if replay.following else replay.speed)


def _rules(app_state: ConsoleState, commands: Commands, values: OperateValues) -> QWidget:
    readings = app_state.readings
    panel = ServicePanel(
        values.corridor,
        readings.horizon,
        values.outcome,
        values.price_of_rules,
        readings.first_open,
        app_state.notices,
    )
    panel.edited.connect(app_state.editor.perform)
    return scrolled(panel)


def _settings(app_state: ConsoleState, commands: Commands, values: OperateValues) -> QWidget:
    from console.views.settings.panel import SettingsPanel

    readings = app_state.readings
    panel = SettingsPanel(readings.scenario, readings.setup, app_state.notices)
    app_state.editor.refused.connect(panel.redraw)
    panel.edited.connect(app_state.editor.perform)
    return scrolled(panel)


def _replay(app_state: ConsoleState, commands: Commands, values: OperateValues) -> QWidget:
    readings, playback, cursor = app_state.readings, app_state.playback, app_state.cursor
    steadiness = SteadinessForm(readings.scenario.map(lambda each: each.departure_cost))
    steadiness.edited.connect(app_state.editor.perform)
    choices = ReplayPanel(
        readings.snapshot.map(_replay_choices), steadiness, commands.replan, commands.report
    )
    choices.revision_chosen.connect(app_state.files.show_revision)
    choices.demand_chosen.connect(partial(_choose_demand, app_state, commands))
    choices.rolling_chosen.connect(playback.set_rolling)
    changes = NextChanges(values.flying, readings.horizon, cursor.now, app_state.notices)
    demand = readings.snapshot.map(
        lambda each: each.replayed_day.replay.actual if each.replayed_day else None
    )
    picture = replay_picture(
        app_state, values.flying, ReplayIllustration(values.flying, demand, cursor.position)
    )
    alerts = ReplayAlerts(readings.snapshot.map(_replay_alerts), commands.replan)
    return scrolled(holder(column(picture, choices, alerts, (changes, 1), margin=8, spacing=5)))


def _replay_alerts(snapshot: Snapshot) -> tuple[ReplayAlert, ...] | None:
    """List the replay's alerts that stand in the corridor on show, newest first; or None outside a replay."""
    if not snapshot.is_replaying:
        return None
    slot, day, key = int(snapshot.situation.position), snapshot.replayed_day, snapshot.setup.corridor.id
    return tuple(
        ReplayAlert((key, each.key), each.message_in(slot), each.kind is AlertKind.SHORTFALL_AHEAD)
        for each in reversed(day.alerts if day else ())
        if each.start <= slot < each.end
    )


def _replay_choices(snapshot: Snapshot) -> ReplayChoices:
    setup, replay = snapshot.setup, snapshot.replay
    actual, since = snapshot.actual(setup.corridor.id), replay.rolling_since if replay.rolling else 0
    return ReplayChoices(
        latest_revision=snapshot.situation.record.latest,
        visited=snapshot.situation.on_show,
        offers_example_day=setup.synthetic and "cc-sv" in setup.corridor.all_ids,
        actual=actual.name if actual else None,
        rolling=replay.rolling,
        rolling_since=snapshot.horizon.label(since) if since else "",
    )


def _choose_demand(app_state: ConsoleState, commands: Commands, name: str | None) -> None:
    from engine.importing.actuals import read_actual

    snapshot, playback = app_state.document.snapshot, app_state.playback
    with app_state.notices.reporting():
        if name is None:
            playback.choose_actual(None)
        elif name == FROM_A_FILE:
            commands.replay_file.trigger()
        elif name == EXAMPLE_DAY:
            demand, warnings = read_actual(example_actual(), snapshot.setup, snapshot.horizon)
            playback.choose_actual(Actual(EXAMPLE_DAY, snapshot.horizon, demand))
            app_state.notices.warn(warnings)
