"""A feed from a real server, followed through the window."""

import shutil
import threading
from datetime import UTC, datetime, timedelta

import pytest
from PySide6.QtWidgets import QAbstractButton

from console.state.intents import Edit
from engine.core.progress import no_progress
from engine.operations.feed.fetch import MAX_FEED_BYTES, fetch_pages
from engine.watcher.corridor_feed import FeedPhase
from tests.support.feeds import forward_counts
from tests.support.files import series_csv, write_scenario
from tests.support.live import WallClock
from tests.support.operator import wait_until
from tests.support.server import running_server

OPENING = datetime(2025, 4, 17, 15, tzinfo=UTC)  # 08:00 in the test day


@pytest.fixture
def server():
    with running_server() as running:
        running.serve(forward_counts(4, 4))
        yield running


@pytest.fixture
def clock():
    return WallClock(OPENING - timedelta(minutes=5))


@pytest.fixture
def live(launch, tmp_path, clock):
    """At 08:21, with one lane of four approved to run forward."""
    op = launch(write_scenario(tmp_path, csv=series_csv([2] * 12, [0] * 12), lanes=4), now=clock)
    op.approve()
    clock.moment = OPENING + timedelta(minutes=21)
    op.go_live("Watch")
    return op


def in_panel(op, *buttons):
    op.page("Watch")
    for name in ("Feed…", *buttons):
        op.click(name)


def start(op, url, token=""):
    in_panel(op, "Start feed…")
    op.fill("File or address", url)
    op.fill("Token", token)
    op.click("Start")
    op.press("Esc")


def says(op, text):
    """Waits for the Watch page to say it, and returns the detail in the feed's panel."""
    op.page("Watch")
    wait_until(lambda: op.find("Feed health").text().removeprefix("Feed: ").startswith(text), 20)
    in_panel(op)
    detail = op.find("Feed detail").text()
    op.press("Esc")
    return detail.replace("\u200b", "")


def standing(op, word):
    op.settle()
    return [each.alert.text for each in op.alerts if each.is_standing and word in each.alert.text]


def move_on(op, clock, minutes):
    clock.moment += timedelta(minutes=minutes)
    op.app_state.live.tick()
    op.app_state.watching.refresh_feeds()


def seen(op):
    return op.app_state.watching.feeds.value.observed["cc-sv"].forward


def offers(op):
    return any(b.isVisible() and b.text() == "Re-plan…" for b in op.window.findChildren(QAbstractButton))


def test_counts_raise_an_alert_and_a_re_plan_that_only_the_operator_approves(live, server, clock):
    server.serve(forward_counts(14, 14))
    start(live, server.url)
    says(live, "Receiving, counts to 08:20")
    assert live.app_state.readings.situation.value.seen["cc-sv"].forward == (14, 14)
    assert standing(live, "above forecast: 28 flights")
    assert "APPROVED" in live.banner
    live.click("Re-plan…")
    live.click("Make it the draft")
    assert "DRAFT" in live.banner and live.document.snapshot.setup.seen.forward == (14, 14)
    assert live.app_state.workspace.store.revisions.latest == 1


def test_a_fault_is_named_and_silence_goes_stale_until_the_feed_is_back(live, server, clock):
    server.serve(forward_counts(14, 14))
    start(live, server.url)
    says(live, "Receiving")
    assert offers(live)
    server.serve("", 503)
    move_on(live, clock, 10)
    assert "HTTP 503 Service Unavailable. Next try in" in says(live, "Retrying, counts to 08:20")
    assert "HTTP 503" in live.notice and not standing(live, "feed")  # one failed request is no outage
    move_on(live, clock, 14)
    says(live, "STALE: no data for 25 min")
    assert live.find("Feed").text() == "STALE 25 min"
    wait_until(lambda: standing(live, "cannot be read: the server answered HTTP 503"), 20)
    assert standing(live, "STALE: no data since 08:20")
    assert seen(live) == (14, 14, None, None) and not offers(live)
    assert len(standing(live, "above")) == 1
    server.serve(forward_counts(8, 7, first=2))
    live.click("Try now")
    says(live, "Receiving, counts to 08:40")
    assert not standing(live, "feed")
    assert seen(live) == (14, 14, 8, 7) and offers(live)
    in_panel(live)
    assert "rotated" in live.find("Feed notes").toPlainText()


def test_a_server_that_asks_for_a_pause_is_left_alone(live, server, clock):
    server.serve("", 429, **{"Retry-After": 600})
    start(live, server.url)
    assert "Next try in" in says(live, "Cannot be read") and standing(live, "asks for a pause of 600 s")
    live.app_state.watching.refresh_feeds()
    assert "Next try in" in says(live, "Cannot be read") and len(server.requests) == 1


def test_zeros_are_no_data_in_any_window_until_the_operator_says_that_they_are_real(
    live, launch, server, clock
):
    server.serve(forward_counts(3, *[0] * 6))
    move_on(live, clock, 50)
    start(live, server.url)
    says(live, "Receiving, counts to 09:10")
    assert standing(live, "no flights CC → SV in 08:10–09:10, against about 12 forecast")
    assert live.document.snapshot.situation.seen["cc-sv"].forward == (3, *[None] * 6) and not standing(
        live, "below forecast"
    )
    other = launch(live.app_state.workspace.store.path, now=clock)
    assert seen(other) == (3, *[None] * 6)
    live.click("The zeros are real")
    assert seen(live) == (3, *[0] * 6)
    wait_until(lambda: seen(other) == seen(live) and not standing(live, "no flights"), 20)
    [entry] = [each for each in live.app_state.workspace.store.log.entries() if "zeros are real" in each.what]
    assert entry.who == "Shift lead"
    assert entry.corridor == "cc-sv"
    server.serve(forward_counts(3, *[0] * 7))
    move_on(live, clock, 10)
    wait_until(lambda: seen(live) == (3, *[0] * 7), 20)


def test_the_demand_page_warns_of_a_dead_counter_and_can_be_told_that_its_zeros_are_real(launch, tmp_path):
    op = launch(write_scenario(tmp_path, csv=series_csv([4] * 12, [0] * 12), policy='"robust"'))

    def reverse_lanes():
        return op.document.snapshot.plan.corridors[0].schedule.open_lanes()[1].tolist()

    assert "is zero all day" in op.notice and reverse_lanes() == [1] * 12
    op.page("Demand")
    op.click("The zeros are real")
    assert reverse_lanes() == [0] * 12
    op.press("Ctrl+Z")
    assert reverse_lanes() == [1] * 12 and not op.find("The zeros are real").isChecked()


def test_it_polls_by_itself_until_it_is_stopped(live, server, clock):
    start(live, server.url)
    says(live, "Receiving, counts to 08:20")
    server.serve(forward_counts(4, 4, 1))
    clock.moment += timedelta(minutes=10)
    says(live, "Receiving, counts to 08:30")
    in_panel(live, "Stop feed")
    live.press("Esc")
    live.app_state.watching.refresh_feeds()
    says(live, "Stopped, counts to 08:30")
    assert live.app_state.workspace.store.log.entries()[0].what == "Stop the feed for cc-sv"


def test_it_resumes_after_a_restart_but_never_from_somebody_elses_workspace(
    live, launch, server, clock, tmp_path
):
    start(live, server.url)
    says(live, "Receiving")
    path = live.app_state.workspace.store.path
    live.quit()
    shutil.copy(path, theirs := tmp_path / "theirs.tidelane")
    server.serve(forward_counts(7, first=2))
    server.requests.clear()
    clock.moment += timedelta(minutes=10)
    op = launch(theirs, now=clock)
    assert op.app_state.watching.feeds.value.statuses["cc-sv"].phase is FeedPhase.STOPPED
    assert seen(op) == (4, 4, None) and server.requests == []
    op.app_state.files.open(path)
    op.settle()
    says(op, "Receiving, counts to 08:30")
    assert seen(op) == (4, 4, 7)
    op.app_state.files.open(theirs)
    op.settle()
    assert op.app_state.watching.feeds.value.statuses["cc-sv"].phase is FeedPhase.STOPPED
    assert seen(op) == (4, 4, None)


def test_credentials_are_written_nowhere_and_are_asked_for_again(live, launch, server, clock, home):
    url, token = f"http://ann:hunter2@{server.host}/counts.csv?site=4&token=tok-123456", "X-Key: tok-654321"
    start(live, url, token)
    says(live, "Receiving")
    assert server.headers[0]["X-Key"] == "tok-654321"
    live.quit()
    server.requests.clear()
    op = launch(now=clock)
    assert "not kept" in says(op, "Waiting, counts to 08:20") and server.requests == []
    assert standing(op, "Start it again")
    start(op, url, token)
    says(op, "Receiving, counts to 08:20")
    op.quit()
    stored = b"".join(each.read_bytes() for each in home.rglob("*") if each.is_file())
    assert server.host.encode() in stored
    assert b"hunter2" not in stored and b"tok-" not in stored


def test_a_feed_follows_a_renamed_corridor_and_a_copied_workspace_but_not_swapped_ends(
    live, server, tmp_path
):
    start(live, server.url)
    says(live, "Receiving")
    live.app_state.editor.perform(Edit.of_corridor("Rename", id="bay", former_ids=("cc-sv",)))
    live.app_state.files.save_as(tmp_path / "copy.tidelane")
    says(live, "Receiving, counts to 08:20")
    assert list(live.app_state.workspace.store.values.read()) == ["feed/bay"]
    live.app_state.editor.perform(Edit.of_corridor("Swap", ends=("SV", "CC")))
    says(live, "No feed")
    assert "waits until" in live.notice and not live.app_state.watching.feeds.value.observed
    server.serve("", 503)
    live.app_state.editor.undo()
    says(live, "Retrying, counts to 08:20")


def test_a_hung_server_is_no_job_and_does_not_hold_up_closing(live, server, monkeypatch):
    monkeypatch.setattr(fetch_pages, "__defaults__", (no_progress, 600, MAX_FEED_BYTES))
    server.hang()
    start(live, server.url)
    wait_until(lambda: server.requests)
    assert not live.app_state.jobs.tickets.value
    (watchdog := threading.Timer(30, server.closing.set)).start()
    live.app_state.close()
    watchdog.cancel()
    assert not server.closing.is_set()
    assert [each.name for each in threading.enumerate() if each.name == "feed"] == []
