"""An F3548 receiver that syncs by id must hold what is in force, over random histories with holds.

The judge works minute by minute from the signed plans and its own list of holds, with none of the engine's record.
"""

import random
from contextlib import suppress
from datetime import datetime

import pytest

from engine import RuleError
from tests.support.exporting import PLACE, published
from tests.support.record import MINUTE, at, minute_by_minute, plan

FLUSH = 20 * MINUTE
USES = {("CC", "SV"): "forward", ("SV", "CC"): "reverse", "reserved": "reserved"}


def random_row(chance, slots):
    row = ""
    while len(row) < slots:
        letter = chance.choice("FFRV.")
        row += letter * chance.randint(1, 6) + "xx" * (letter != ".")
    return row[:slots]


def admitting(texts, holds):
    """What each lane lets in, by lane and minute."""
    return {
        (lane, minute): USES[use]
        for minute, (_, _, uses) in minute_by_minute(texts).items()
        for lane, use in uses.items()
        if use and not any(lane == held and since <= minute < until for held, since, until in holds)
    }


def minutes(start, end):
    start, end = map(datetime.fromisoformat, (start, end))
    return [start + n * MINUTE for n in range((end - start) // MINUTE)]


def cover(constraint):
    [volume] = constraint["volumes"]
    lane = round((volume["volume"]["altitude_lower"]["value"] - 968) / 50) + 1
    return [(lane, each) for each in minutes(volume["time_start"]["value"], volume["time_end"]["value"])]


def sync(receiver, file, now):
    """Withdraw, add and replace by id. One that is sent again must really have changed, and must not have ended."""
    sent = {each["id"]: each for each in file}
    assert len(sent) == len(file)
    known = {(each["type"], *cover(each)): each for each in receiver.values()}
    for key in receiver.keys() - sent.keys():
        del receiver[key]
    for key, each in sent.items():
        assert cover(each)[-1][1] >= now
        if receiver.get(key) != each:
            assert (each["type"], *cover(each)) not in known
            receiver[key] = each


def judge(receiver, files, expected, holds, now):
    cells = [(cell, each["type"].split(".")[-1]) for each in receiver.values() for cell in cover(each)]
    assert len(dict(cells)) == len(cells)
    for each in receiver.values():  # none is cut where it merely runs on under another revision
        lane, last = cover(each)[-1]
        assert dict(cells).get((lane, last + MINUTE)) != dict(cells)[lane, last]
    held = {cell: state for cell, state in cells if cell[1] >= now}
    assert {cell: state for cell, state in held.items() if state in USES.values()} == {
        cell: use for cell, use in expected.items() if cell[1] >= now
    }
    for lane, minute in expected:  # whoever may be in the air is protected
        for later in (minute + MINUTE, minute + FLUSH):
            assert later < now or held.get((lane, later)) in ("flush", *USES.values())
    for (lane, minute), state in held.items():
        assert state != "closed" or any(lane == n and since <= minute < until for n, since, until in holds)
    assert held == {
        (lane["lane"], minute): segment["state"]
        for lane in files["in-force.json"]["corridors"][0]["lanes"]
        for segment in lane["segments"]
        for minute in minutes(segment["start"], segment["end"])
        if minute >= now and segment["state"] != "idle"
    }


@pytest.mark.parametrize("seed", range(12))
def test_a_receiver_that_syncs_by_id_holds_what_is_in_force(store, seed):
    chance, now, never = random.Random(seed), at("07:40"), at("23:59")
    rows, ids, texts, holds, receiver = [random_row(chance, 18) for _ in "12"], ["cc-sv"], [], [], {}
    for step in range(14):
        now += chance.randint(1, 18) * MINUTE
        action, lane = (
            chance.choice(["approve", "approve", "rename", "hold", "release"]),
            chance.randint(1, 2),
        )
        if step == 0 or action in ("approve", "rename"):
            names = [*ids, f"name-{step}"] if action == "rename" else ids
            tried = [
                random_row(chance, 18) if action == "approve" and n == lane else rows[n - 1] for n in (1, 2)
            ]
            slots = chance.choice([18, 18, 9]) if step else 18  # after a short one, the day's resumes
            day = plan(
                "08:00",
                *(row[:slots] for row in tried),
                geometry=PLACE,
                id=names[-1],
                former_ids=(*names[:-1],),
            )
            with suppress(RuleError):
                texts.append(store.approve(day, f"Lead {step}", now=now).text)
                rows, ids = tried, names
        elif action == "hold":
            store.holds.add(ids[-1], [lane], "Ada", now=now)
            holds.append((lane, now, never))
        else:
            store.holds.release(ids[-1], None, "Ada", now)
            holds = [(n, since, min(until, now)) for n, since, until in holds]
        if chance.random() < 0.8:  # it misses some publications
            files = published(store, now)
            sync(receiver, files["f3548.json"], now)
            judge(receiver, files, admitting(texts, holds), holds, now)
    assert texts
