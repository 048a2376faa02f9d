"""The watcher's feeds, from a real server. The forecast is two flights forward in each slot from 08:00."""

import threading
from dataclasses import replace
from datetime import timedelta

import pytest

from engine.core.progress import no_progress
from engine.core.states import Direction
from engine.formats.scenario_file import read_scenario
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.fetch import MAX_FEED_BYTES, fetch_pages
from engine.operations.feed.zeros import expected_counts
from engine.watcher.corridor_feed import FeedPhase
from tests.support.feeds import at, forward_counts
from tests.support.files import series_csv, write_scenario
from tests.support.watching import wait_for


@pytest.fixture
def scenario(tmp_path):
    return read_scenario(write_scenario(tmp_path, csv=series_csv([2] * 12, [0] * 12)))


@pytest.fixture
def address(server):
    server.serve(forward_counts(4, 4))
    return FeedAddress.parse(server.url)


@pytest.fixture
def loop(run, tmp_path, scenario, address):
    loop = run(tmp_path / "w.tidelane", scenario, at("08:21"))
    loop.watcher.feeds.start("cc-sv", address)
    loop.settle()
    return loop


def status(loop, corridor_id="cc-sv"):
    return loop.snapshot.feeds.statuses[corridor_id]


def forward(loop):
    return loop.snapshot.feeds.observed["cc-sv"].forward


def test_a_feed_is_polled_every_five_seconds_until_it_is_stopped(loop, server):
    assert status(loop).headline == "Receiving, counts to 08:20"
    loop.settle(seconds=4)
    assert len(server.requests) == 1
    loop.settle(seconds=1)
    assert len(server.requests) == 2
    server.serve(forward_counts(4, 4, 1))
    loop.settle(minutes=10)
    assert forward(loop) == (4, 4, 1)
    loop.watcher.feeds.stop("cc-sv")
    loop.watcher.feeds.refresh()
    loop.settle(minutes=1)
    assert status(loop).headline == "Stopped, counts to 08:30"
    assert len(server.requests) == 3
    assert loop.watcher.feeds.addresses == {}


def test_a_clock_that_is_set_back_does_not_put_off_the_next_poll(loop, server):
    loop.settle(hours=-1)
    loop.settle(seconds=5)
    assert len(server.requests) == 2


def test_one_failure_is_a_message_and_the_second_an_alert(loop, server):
    server.serve("", 503)
    loop.settle(seconds=5)
    [message] = loop.messages
    assert message.startswith("The feed for cc-sv will be tried again.")
    assert loop.alerts == []
    loop.settle(seconds=5)
    assert loop.alerts == ["The feed cannot be read: the server answered HTTP 503 Service Unavailable."]
    assert "Next try in 10 s" in status(loop).detail
    assert forward(loop) == (4, 4)
    server.serve(forward_counts(4, 4))
    loop.watcher.feeds.refresh("cc-sv")
    loop.settle()
    assert loop.messages[1:] == ["The feed for cc-sv can be read again."]
    assert loop.alerts == []


def test_a_server_that_asks_for_a_pause_is_left_alone(loop, server):
    server.serve("", 429, **{"Retry-After": 600})
    loop.settle(seconds=5)
    assert "asks for a pause of 600 s" in loop.alerts[0]
    loop.watcher.feeds.refresh()
    loop.settle(seconds=599)
    assert "Next try in 1 s" in status(loop).detail
    assert len(server.requests) == 2
    loop.settle(seconds=1)
    assert len(server.requests) == 3


def test_a_crash_in_a_poll_is_a_fault_and_is_logged_once(loop, monkeypatch, caplog):
    monkeypatch.setattr("engine.watcher.feeds.poll", lambda *_: 1 / 0)
    loop.settle(seconds=5)
    loop.settle(seconds=5)
    assert "Unexpected error (ZeroDivisionError" in loop.alerts[0]
    assert len(caplog.records) == 1


def test_zeros_are_no_data_for_any_watcher_until_they_are_confirmed(loop, run, server, scenario):
    server.serve(forward_counts(3, *[0] * 6))
    loop.settle(minutes=50)
    assert "no flights CC → SV in 08:10–09:10, against about 12 forecast" in loop.alerts[0]
    other = run(loop.workspace.path, scenario, loop.clock())
    assert forward(loop) == forward(other) == (3, *[None] * 6)
    assert loop.watcher.feeds.confirm_zeros("cc-sv", Direction.REVERSE) == []
    [confirmed] = loop.watcher.feeds.confirm_zeros("cc-sv", Direction.FORWARD)
    loop.step()
    assert forward(loop) == (3, *[0] * 6)
    assert loop.alerts == []
    loop.workspace.events.add(**confirmed.confirmation(), who="Ada")
    other.until(lambda _: forward(other) == forward(loop))
    assert forward(run(loop.workspace.path, scenario, loop.clock())) == forward(loop)


def test_stored_counts_come_back_but_only_a_given_address_is_polled(loop, run, server, scenario, address):
    server.serve(forward_counts(7, first=2))
    stranger = run(loop.workspace.path, scenario, at("08:31"))
    stranger.settle()
    assert status(stranger).phase is FeedPhase.STOPPED
    assert forward(stranger) == (4, 4, None)
    assert len(server.requests) == 1
    owner = run(loop.workspace.path, scenario, at("08:31"), {"cc-sv": address})
    owner.settle()
    assert forward(owner) == (4, 4, 7)
    assert server.host.encode() not in loop.workspace.path.read_bytes()


def test_a_feed_whose_credentials_were_not_kept_waits_for_them(loop, run, server, scenario, address):
    again = run(loop.workspace.path, scenario, at("08:21"), {"cc-sv": replace(address, is_partial=True)})
    again.settle(seconds=5)
    assert "Start it again" in again.alerts[0]
    assert len(server.requests) == 1


def test_damaged_counts_are_set_aside_with_a_message(loop, run, scenario):
    loop.workspace.values.set("feed/cc-sv", {"counts": {"a": [0, 60, 2, 1]}})
    again = run(loop.workspace.path, scenario, at("08:21"))
    assert "cannot be read from the workspace" in again.messages[0]
    assert again.snapshot.feeds.statuses == {}


def test_a_feed_follows_a_renamed_corridor_and_waits_while_its_ends_are_swapped(loop, scenario):
    renamed = scenario.with_corridor(0, id="bay", former_ids=("cc-sv",))
    loop.watcher.follow(renamed)
    loop.settle()
    assert status(loop, "bay").headline == "Receiving, counts to 08:20"
    assert list(loop.workspace.values.read()) == ["feed/bay"]
    loop.watcher.follow(renamed.with_corridor(0, ends=("SV", "CC")))
    assert loop.step().feeds.observed == {}
    assert loop.messages == ["The feed for bay waits until that corridor is back, with its ends."]
    loop.watcher.follow(renamed)
    assert loop.settle().feeds.observed["bay"].forward == (4, 4)


def test_an_edit_does_not_wait_for_a_new_forecast(loop, scenario, monkeypatch):
    asked = []
    monkeypatch.setattr(
        "engine.watcher.feeds.expected_counts", lambda *each: asked.append(each) or expected_counts(*each)
    )
    loop.watcher.follow(scenario.with_corridor(0, throughput=3))
    loop.step()
    loop.step()
    assert asked == []
    loop.step(seconds=1)
    assert len(asked) == 1


def test_a_hung_server_holds_up_neither_a_step_nor_closing(loop, server, monkeypatch):
    monkeypatch.setattr(fetch_pages, "__defaults__", (no_progress, 600, MAX_FEED_BYTES))
    server.hang()
    loop.step(seconds=5)
    wait_for(lambda: len(server.requests) == 2)
    loop.clock.moment += timedelta(minutes=20)
    assert loop.step().feeds.statuses["cc-sv"].is_stale
    loop.close()
    assert not server.closing.is_set()
    assert "feed" not in [each.name for each in threading.enumerate()]
