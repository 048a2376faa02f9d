"""Whether a workspace is being published, as another program sees it."""

import subprocess
import sys

import pytest

from engine.workspace.watcher_lock import WatcherLock, is_being_published
from tests.support.files import ROOT

HOLDER = """
import sys
from engine.workspace.watcher_lock import WatcherLock
lock = WatcherLock(sys.argv[1])
lock.take()
print(flush=True)
input()
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "day.tidelane"


def test_asking_leaves_no_file(path):
    assert not is_being_published(path)
    assert not list(path.parent.iterdir())


def test_a_missing_folder_is_not_published(path):
    assert not is_being_published(path / "nowhere" / "day.tidelane")


def test_either_of_two_publishers_is_enough(path):
    first, second = WatcherLock(path), WatcherLock(path)
    first.take()
    second.take()
    first.release()
    assert is_being_published(path)
    assert not is_being_published(path.with_name("other.tidelane"))
    second.release()
    assert not list(path.parent.iterdir())


def test_a_killed_publisher_no_longer_counts(path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, path], cwd=ROOT, **pipes) as holder:
        holder.stdout.readline()
        assert is_being_published(path)
        holder.kill()
    assert not is_being_published(path)
