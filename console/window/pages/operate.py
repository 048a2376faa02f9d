"""Wires the Operate page."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.observable import Observable
from console.state.replay.playback import Actual
from console.views.common.card import SaveButton
from console.views.common.widgets import action_button, column, finish_layouts, holder, scrolled
from console.views.operate.board import TimelineBoard
from console.views.operate.corridor_picture import ReplayPicture
from console.views.operate.headline import Headline
from console.views.operate.next_changes import NextChanges
from console.views.operate.overrides_panel import OverridesPanel
from console.views.operate.replay_alerts import ReplayAlert, ReplayAlerts
from console.views.operate.replay_panel import EXAMPLE_DAY, FROM_A_FILE, ReplayChoices, ReplayPanel
from console.views.operate.service_panel import ServicePanel
from console.views.operate.stranded_note import StrandedNote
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
    shows_tools = Observable(True, board)
    policy = PolicyBar(
        readings.setup.map(lambda setup: setup.policy),
        readings.refusals,
        action_button(commands.fit),
        SaveButton("Timeline and plots", board, app_state.notices),
    )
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
    readings.published.connect(finish_layouts)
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
    app_state.document.requested.connect(lambda: board.timeline.show_gesture(values.listed_pins.value))
    app_state.document.changed.connect(board.timeline.end_gesture)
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
    state = app_state.readings.watch(
        lambda: TransportState(app_state.live.active, clock.playing, None if clock.following else clock.speed)
    )
    transport = Transport(
        actions, state, app_state.readings.horizon, app_state.cursor.position, app_state.theme
    )
    transport.sought.connect(app_state.cursor.seek)
    transport.speed_chosen.connect(partial(setattr, clock, "speed"))
    _own_key(transport.scrubber, "Space").activated.connect(commands.play.trigger)
    return transport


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
    panel = SettingsPanel(readings.scenario, readings.setup, readings.refusals, app_state.notices)
    panel.edited.connect(app_state.editor.perform)
    return scrolled(panel)


def _replay(app_state: ConsoleState, commands: Commands, values: OperateValues) -> QWidget:
    readings, playback, cursor = app_state.readings, app_state.playback, app_state.cursor
    steadiness = SteadinessForm(readings.scenario.map(lambda each: each.departure_cost))
    steadiness.edited.connect(app_state.editor.perform)
    choices = ReplayPanel(
        readings.watch(partial(_replay_choices, app_state)), steadiness, commands.replan, commands.report
    )
    choices.revision_chosen.connect(app_state.show_revision)
    choices.demand_chosen.connect(partial(_choose_demand, app_state, commands))
    choices.rolling_chosen.connect(playback.set_rolling)
    changes = NextChanges(values.flying, readings.horizon, cursor.now, app_state.notices)
    demand = readings.watch(lambda: playback.replay.actual if playback.replay else None)
    picture = replay_picture(app_state, values.flying, ReplayPicture(values.flying, demand, cursor.position))
    alerts = ReplayAlerts(readings.watch(partial(_replay_alerts, app_state)), commands.replan)
    return scrolled(holder(column(picture, choices, alerts, (changes, 1), margin=8, spacing=5)))


def _replay_alerts(app_state: ConsoleState) -> tuple[ReplayAlert, ...] | None:
    """List the alerts that stand in the corridor on show, newest first."""
    playback, corridor = app_state.playback, app_state.document.setup.corridor
    if not playback.active:
        return None
    slot = playback.clock.slot
    return tuple(
        ReplayAlert((corridor.id, each.key), each.message_in(slot), each.kind is AlertKind.SHORTFALL_AHEAD)
        for each in reversed(playback.alerts)
        if each.start <= slot < each.end
    )


def _replay_choices(app_state: ConsoleState) -> ReplayChoices:
    document, playback = app_state.document, app_state.playback
    since = playback.rolling_since if playback.rolling else 0
    return ReplayChoices(
        latest_revision=document.situation.record.latest,
        visited=document.situation.on_show,
        offers_example_day=document.setup.synthetic and "cc-sv" in document.setup.corridor.all_ids,
        actual=playback.actual.name if playback.actual else None,
        rolling=playback.rolling,
        rolling_since=document.scenario.horizon.label(since) if since else "",
    )


def _choose_demand(app_state: ConsoleState, commands: Commands, name: str | None) -> None:
    from engine.importing.actuals import read_actual

    document, playback = app_state.document, app_state.playback
    with app_state.notices.reporting():
        if name is None:
            playback.choose_actual(None)
        elif name == FROM_A_FILE:
            commands.replay_file.trigger()
        elif name == EXAMPLE_DAY:
            demand, warnings = read_actual(example_actual(), document.setup, document.scenario.horizon)
            playback.choose_actual(Actual(EXAMPLE_DAY, document.scenario.horizon, demand))
            app_state.notices.warn(warnings)
