import sys

import pytest

from tests.support.files import ROOT, run_python
from tests.support.kills import find_vfs

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not find_vfs(), reason="forks, and replaces SQLite's system calls"
)


def test_fifty_kills_lose_nothing_that_was_acknowledged():
    counts = run_python("-m", "tests.support.kills", "edits", 50, cwd=ROOT).json
    assert counts["kills"] == 50
    assert min(counts["with a journal left"], counts["edits"], counts["revisions"]) > 25


def test_a_kill_at_any_step_leaves_the_migration_whole_or_undone():
    counts = run_python("-m", "tests.support.kills", "migration", cwd=ROOT).json
    assert counts["as it was"] > 20
    assert counts["migrated"] > 0
