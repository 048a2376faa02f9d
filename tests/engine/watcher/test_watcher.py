"""The watcher as a whole: its snapshots, and running with no window."""

import pytest

from engine.operations.feed.address import FeedAddress
from engine.watcher import Watcher
from tests.support.files import run_python
from tests.support.record import at
from tests.support.tracks import as_csv, beacon, flight, together
from tests.support.watching import reversal_in_force

COUNTS = "time,forward,reverse\n2031-06-10T08:20Z,4,0\n2031-06-10T08:30Z,4,0\n"
WITH_NO_WINDOW = """
import sys, time
from datetime import datetime
from pathlib import Path

from engine.exports.options import Options
from engine.operations.feed.address import FeedAddress
from engine.tracks.sources.source import TrackSource, track_address
from engine.watcher import Watcher
from engine.watcher.publishing import PublishTarget
from engine.workspace.store import Workspace

path, now = Path(sys.argv[1]), datetime.fromisoformat(sys.argv[2])
workspace = Workspace(path)
watcher = Watcher(workspace, workspace.drafts.resume().scenario, clock=lambda: now)
watcher.feeds.start("cc-sv", FeedAddress.parse(str(path.with_name("counts.csv"))))
watcher.tracks.start(TrackSource(track_address(str(path.with_name("tracks.csv")))))
watcher.publish_to(PublishTarget(path.parent, Options()))
for _ in range(3000):
    watcher.tracks.refresh()
    snapshot = watcher.step(now, workspace.records.read(), ())
    if snapshot.alerts and snapshot.publishing.at and snapshot.feeds.counts["cc-sv"].counts:
        break
    time.sleep(0.01)
watcher.close()
watcher.wait()
print(snapshot.feeds.statuses["cc-sv"].headline, *(each.text for each in snapshot.alerts), sep="\\n")
print({"PySide6", "console"} & set(sys.modules))
"""


@pytest.fixture
def counts(tmp_path):
    (path := tmp_path / "counts.csv").write_text(COUNTS)
    return FeedAddress.parse(str(path))


def test_feeds_tracks_and_publishing_run_without_qt(tmp_path, counts):
    path, _ = reversal_in_force(tmp_path)
    (tmp_path / "tracks.csv").write_text(as_csv(together(flight("slow", 2390, speed=20), beacon())))
    done = run_python("-c", WITH_NO_WINDOW, path, at("08:41").isoformat())
    assert done.status == 0, done.err
    assert done.out.splitlines() == [
        "Receiving, counts to 08:40",
        "L1 is not clear for 09:00: slow is inside until 09:03.",
        "set()",
    ]
    assert (tmp_path / "in-force.json").exists()


def test_importing_it_leaves_the_heavy_libraries_for_its_threads():
    heavy = "{'pandas', 'pyproj', 'httpx', 'engine.exports.publication', 'engine.tracks.tracker'}"
    assert run_python("-c", f"import sys, engine.watcher; print({heavy} & set(sys.modules))").out == "set()\n"


def test_what_has_not_changed_keeps_its_identity(run, tmp_path, counts):
    loop = run(*reversal_in_force(tmp_path), at("08:41"))
    loop.watcher.feeds.start("cc-sv", counts)
    loop.settle()
    before = loop.step()
    assert loop.settle(seconds=5) is before
    loop.watcher.feeds.stop("cc-sv")
    after = loop.step()
    assert after.feeds.statuses != before.feeds.statuses
    assert after.feeds.observed is before.feeds.observed
    assert after.tracks is before.tracks
    assert after.publishing is before.publishing


def test_a_copy_that_lacks_the_counts_is_given_them(run, tmp_path, counts):
    loop = run(*reversal_in_force(tmp_path), at("08:41"))
    loop.watcher.feeds.start("cc-sv", counts)
    loop.settle()
    loop.workspace.values.set("feed/cc-sv", None)
    loop.save_as(tmp_path / "copy.tidelane")
    assert loop.step().feeds.statuses["cc-sv"].headline == "Receiving, counts to 08:40"
    assert list(loop.workspace.values.read()) == ["feed/cc-sv"]


def test_a_feed_can_be_read_while_no_workspace_is_open(run, tmp_path, counts):
    path, scenario = reversal_in_force(tmp_path)
    loop = run(path, scenario, at("08:41"))
    loop.watcher = Watcher(None, scenario, clock=loop.clock)
    loop.watcher.feeds.start("cc-sv", counts)
    assert loop.settle().feeds.observed["cc-sv"].forward == (None, None, 4, 4)
