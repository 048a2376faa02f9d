"""A thousand kills in the middle of saving and approving. Any loss is an assertion that fails."""

import tempfile
from pathlib import Path

from tests.support.kills import kill_edits


def measure():
    with tempfile.TemporaryDirectory() as folder:
        counts = kill_edits(Path(folder), 1000)
    yield (
        "Kills while saving and approving",
        f"{counts['kills']:,} kills, {counts['with a journal left']:,} in mid-transaction; "
        f"all {counts['edits']:,} edits and {counts['revisions']:,} revisions kept",
        "Nothing lost",
    )
