"""Wires the Watch page."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.editing.status import count
from console.state.intents import Edit
from console.state.observable import Derived, Observable
from console.state.shift.corridor_watch import CorridorWatch, corridor_watches, draft_notes
from console.views.common.dialog import Dialog
from console.views.feed_panel import FeedPanel
from console.views.publishing import PublishLine
from console.views.tracks.source import SourcePanel
from console.views.tracks.traffic import CorridorTraffic
from console.views.watch.page import CorridorNews, CorridorRow, WatchView
from console.window.commands import Commands
from engine.operations.outlook.rejections import Outlook
from engine.operations.record.model import Record
from engine.operations.roster import missing_spans, with_restored
from engine.operations.shift.alert import RaisedAlert
from engine.operations.shift.checklist import due
from engine.operations.shift.log import ShiftLog
from engine.scenario.model import Scenario
from engine.watcher.corridor_feed import FeedStatus

_MOST_ROOMY = 3  # with more corridors than this, a row has no room for the advice in full


def build(state: ConsoleState, commands: Commands) -> QWidget:
    readings, watching = state.readings, state.watching
    watches: Observable[tuple[CorridorWatch, ...]] = Derived(
        corridor_watches, readings.scenario, readings.record, readings.time
    )
    drafts = readings.snapshot.distinct(
        lambda each: (each.answer, each.situation.record, each.next_slot)
    ).map(lambda each: draft_notes(each.answer, each.situation.record, each.situation.now))
    rows: Observable[tuple[tuple[CorridorWatch, CorridorNews], ...]] = Derived(
        _with_news,
        watches,
        drafts,
        readings.names,
        watching.feeds.map(lambda feeds: feeds.statuses),
        state.alerts.listed,
        state.adviser.advice,
        state.demand.outlooks,
        readings.index,
    )
    summary: Observable[str] = Derived(
        _summary, state.workspace.shift_log, readings.record, readings.moment, state.operator.given
    )
    source = SourcePanel(
        watching.tracks.map(lambda each: each.status), watching.tracks.map(lambda each: each.pictures)
    )
    source.started.connect(watching.start_tracks)
    source.stopped.connect(watching.stop_tracks)
    publishing = watching.snapshot.map(lambda each: each.publishing)
    return WatchView(
        rows,
        watching.tracks.map(lambda tracks: tracks.verdicts),
        summary,
        state.is_live,
        partial(_make_row, state, commands),
        (commands.medical, commands.sign_on, commands.hand_over, commands.go_live),
        commands.setup.on_corridors,
        (source, PublishLine(publishing, readings.zone, commands.dialogs.publish)),
    )


def _with_news(
    watches: Sequence[CorridorWatch],
    drafts: Sequence[str],
    names: Mapping[str, str],
    feeds: Mapping[str, FeedStatus],
    alerts: Sequence[RaisedAlert],
    advice: Mapping[str, object],
    outlooks: Mapping[str, Outlook],
    chosen: int,
) -> tuple[tuple[CorridorWatch, CorridorNews], ...]:
    def news(watch: CorridorWatch) -> CorridorNews:
        return CorridorNews(
            name=names.get(watch.id, watch.id),
            draft=drafts[watch.index] if watch.index is not None and watch.index < len(drafts) else "",
            rejections=outlooks[watch.id].headline_text if watch.id in outlooks else "",
            feed=feeds.get(watch.draft_id),
            alerts=tuple(
                each
                for each in alerts
                if each.is_standing and each.alert.corridor in (watch.id, watch.draft_id)
            ),
            advice=str(advice.get(watch.draft_id, "")),
            is_chosen=watch.index == chosen and len(watches) > 1,
            is_roomy=len(watches) <= _MOST_ROOMY,
        )

    return tuple((watch, news(watch)) for watch in watches)


def _summary(log: ShiftLog, record: Record, now: datetime, operator: str) -> str:
    if log.is_live:
        return (
            f"On watch in this window: {operator}" if operator else "Sign on, so that the log can name you."
        )
    if waiting := due(record, log, now):
        return f"Not live, with {count(len(waiting), 'instruction')} left unacknowledged."
    return "Not live. Go live for the checklist and alerts."


def _make_row(state: ConsoleState, commands: Commands, corridor_id: str) -> CorridorRow:
    def choose() -> None:
        if state.document.snapshot.setup_of(corridor_id):
            state.show_corridor(corridor_id)

    def operate() -> None:
        if state.show_corridor(corridor_id):
            commands.wants_operate.emit()

    pictures = state.watching.tracks.map(lambda tracks: tracks.pictures)
    made = CorridorRow(corridor_id, CorridorTraffic(pictures, corridor_id))
    made.chosen.connect(choose)
    made.opened.connect(operate)
    made.hold_wanted.connect(commands.shift.stop_entries)
    made.replan_wanted.connect(commands.shift.offer_replan)
    made.feed_wanted.connect(partial(_show_feed, state, made))
    made.bring_back_wanted.connect(partial(_bring_back, state))
    return made


def _show_feed(state: ConsoleState, parent: QWidget, corridor_id: str) -> None:
    setup = state.document.snapshot.setup_of(corridor_id)
    assert setup is not None
    key, name = setup.corridor.id, state.readings.names.value.get(corridor_id, corridor_id)
    status = state.watching.feeds.map(lambda feeds: feeds.statuses.get(key))
    dialog, panel = Dialog(parent, f"Feed for {name}"), FeedPanel(status, name)
    panel.started.connect(partial(state.watching.start_feed, key))
    panel.stopped.connect(partial(state.watching.stop_feed, key))
    dialog.present(panel)


def _bring_back(state: ConsoleState, corridor_id: str) -> None:
    record = state.workspace.record

    def restore(scenario: Scenario, _: int) -> Scenario:
        missing = missing_spans(scenario, record, state.now())
        spans = (each for each in missing if record.by_id[each.corridor.id].id == corridor_id)
        return next((with_restored(scenario, each) for each in spans), scenario)

    state.editor.perform(Edit(f"Bring back {corridor_id}", restore))
