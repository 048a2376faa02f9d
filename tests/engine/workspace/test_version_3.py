"""The synthetic sample of version 2, gone live and held under version 3. Every later release must open it whole."""

import shutil
from datetime import timedelta

from engine.operations.record.lanes import status_at
from engine.workspace.store import Workspace
from tests.support.builders import FIXTURES


def test_the_shift_its_holds_and_the_logs_corridors(path):
    with Workspace(shutil.copy(FIXTURES / "v3" / "workspace.tidelane", path)) as store:
        now = store.revisions.read().plan.horizon.start + timedelta(minutes=10)
        [lanes] = (each.lanes for each in status_at(store.records.read(), now) if each.id == "counts")
        assert [each.hold and (each.hold.by, each.hold.reason) for each in lanes] == [
            None,
            ("Shift lead", "Drone"),
            ("Shift lead", "Drone"),
        ]
        assert store.shift.read(now).is_live
        assert [(each.who, each.corridor, each.what) for each in store.log.entries()[:2]] == [
            ("Relief", "counts", "Release L1"),
            ("Shift lead", "counts", "Hold every lane"),
        ]
