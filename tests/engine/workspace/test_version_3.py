"""The synthetic sample of version 2, gone live and held under version 3. Every later release must open it whole."""

import shutil
from datetime import timedelta

import pytest

from engine.operations.record.lanes import status_at
from engine.operations.record.standing import standing
from engine.workspace.store import Workspace
from tests.support.builders import FIXTURES
from tests.support.record import at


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


HOLDS = FIXTURES / "v3-holds" / "workspace.tidelane"
# Synthetic, and stored under version 3 all in the second 08:10:00. The approval is for tomorrow:
#   hold a (Fog) and b (Smoke), release a; hold e L1 and f L1 twice each (Drone, Fire), release f L1;
#   hold g L2 (Crane), i and j (Hail), and k (Birds), release k L1;
#   approve the merges of b into a, c and d into m, and i and j into n, and rename g to h; approve h beside a new g;
#   hold c L2 (Balloon), which it stored as a hold on m; release i, which it stored as a release of n;
#   release g L1, the new g, on which it showed the hold that g L1 had been given (Kite) before the rename.
TODAY = {
    "b": [["Smoke"], ["Smoke"]],
    "c": [[], ["Balloon"]],
    "d": [[], ["Balloon"]],
    "e": [["Drone", "Fire"], []],
    "g": [[], ["Crane"]],
    "k": [[], ["Birds"]],
}
TOMORROW = {"a": TODAY["b"], "m": TODAY["c"], "h": TODAY["g"], "e": TODAY["e"], "k": TODAY["k"]}


def reasons(store, moment):
    record = store.records.read(at("08:20"))
    found = {
        each.id: [[hold.reason for hold in lane.holds] for lane in each.lanes]
        for each in status_at(record, moment)
    }
    return {name: lanes for name, lanes in found.items() if any(lanes)}


@pytest.mark.parametrize("is_migrated", [False, True])
def test_stored_holds_keep_their_meaning(path, is_migrated):
    with Workspace(shutil.copy(HOLDS, path)) as store:
        if is_migrated:
            store.database.migrate()
        assert reasons(store, at("08:20")) == TODAY
        assert reasons(store, at("08:20", "2031-06-11")) == TOMORROW
    assert (path.read_bytes() != HOLDS.read_bytes()) == is_migrated


def test_stored_holds_are_released_one_by_one_under_their_old_numbers(path):
    with Workspace(shutil.copy(HOLDS, path)) as store:
        drone = next(each for each in standing(store.records.read(), at("08:20")) if each.reason == "Drone")
        assert drone.number == 4
        store.holds.release(None, None, "Relief", at("08:15"), number=drone.number)
        store.holds.release("c", None, "Relief", at("08:15"))
        assert store.database.backup.read_bytes()[60:64] == (3).to_bytes(4)
        expected = TODAY | {"e": [["Fire"], []]}
        del expected["c"]
        assert reasons(store, at("08:20")) == expected
