"""What is worked out from the listings alone agrees with the record of every plan."""

import random
from dataclasses import replace
from datetime import timedelta

import pytest

from engine import RuleError
from engine.operations.approving import approval
from engine.operations.approving.approval import sign
from engine.operations.record.lanes import status_at
from engine.operations.record.model import Record
from engine.workspace import listing
from engine.workspace.listing import Listing, RevisionState, bearing_on, standings
from engine.workspace.store import Workspace
from tests.support.workspaces import head_on_plans, moved

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)


def random_revisions(plan, seed):
    """Over some hours round midnight in UTC, in corridors that are renamed. Their seams need not be legal."""
    chance, at, revisions = random.Random(seed), plan.horizon.start + 5 * HOUR, []
    for number in range(1, 15):
        at += chance.choice([0, 0, 7, 50]) * MINUTE
        name, *former = chance.choice(["a", "a", "a", "b", "ca", "dc", "eab"])
        shifted = moved(plan, chance.choice([2, 7, 7, 8, 9, 9, 13]) * HOUR, id=name, former_ids=tuple(former))
        revisions.append(sign(replace(shifted, notice_minutes=chance.choice([0, 45])), number, "A", "", at))
    record = Record.of(each.plan for each in revisions)
    return record, [Listing.of(n, each.text) for n, each in enumerate(revisions, start=1)], at


@pytest.mark.parametrize("seed", range(15))
def test_standings_agree_with_the_record(day_plan, seed):
    record, listings, last = random_revisions(day_plan, seed)
    spans = [span for corridor in record.corridors() for each in record.histories(corridor) for span in each]
    for now in (last, last + HOUR, last + DAY):
        for number, standing in standings(listings, now).items():
            revision, by = record.revision(number), record.superseded_by(number)
            ahead = [span.start for span in spans if span.revision is revision and span.end > now]
            if not revision.comes_into_force:
                assert standing.phase is (
                    RevisionState.REHEARSAL if revision.is_rehearsal else RevisionState.TOO_LATE
                )
            elif ahead:
                assert standing.phase is (
                    RevisionState.IN_FORCE if min(ahead) <= now else RevisionState.TO_COME
                )
            else:
                assert standing.phase is (RevisionState.SUPERSEDED if by else RevisionState.OVER)
            assert standing.superseded_by == (by and by.number) or standing.phase is RevisionState.TOO_LATE


@pytest.mark.parametrize("seed", range(15))
def test_the_revisions_that_bear_on_a_time_give_the_same_lane_states(day_plan, seed, monkeypatch):
    monkeypatch.setattr(listing, "_MOST_REPLACED", 0)
    record, listings, _ = random_revisions(day_plan, seed)
    for minutes in range(8 * 60, 16 * 60, 65):
        since = day_plan.horizon.start + minutes * MINUTE
        part = Record(tuple(map(record.revision, sorted(bearing_on(listings, since)))))
        assert part.latest == record.latest
        for at in (since, since + HOUR):
            assert status_at(part, at) == status_at(record, at)


def test_a_seam_with_a_revision_that_has_just_ended_is_still_checked(store, tmp_path):
    first, second = head_on_plans(tmp_path)
    store.approve(first, "Shift lead", now=first.horizon.start)
    store.approve(moved(first, DAY), "Shift lead", now=first.horizon.start)
    cautious = moved(
        second, 50 * MINUTE, flush_slots=6
    )  # it starts after the first's flush, but within its own
    with pytest.raises(RuleError, match="60 min flush"):
        store.approve(cautious, "Shift lead", now=cautious.horizon.start)


def test_approving_and_opening_read_only_the_plans_that_can_matter(store, day_plan, monkeypatch):
    for days in range(20):
        plan = moved(day_plan, days * DAY)
        store.approve(plan, "Shift lead", now=plan.horizon.start)
    parsed, parse = [], approval.parse_plan
    monkeypatch.setattr(approval, "parse_plan", lambda text: parsed.append(parse(text)) or parsed[-1])
    now, third = plan.horizon.start, moved(day_plan, 2 * DAY).horizon
    with Workspace(store.path) as again:
        again.approve(plan, "Shift lead", now=now)
        record = again.records.read(now, (third.start, third.end))
        assert again.records.read(now + MINUTE, (third.start, third.end)) is record
    assert [revision.number for revision in record.revisions] == [3, 20, 21]
    assert {each.approval.revision for each in parsed} == {3, 19, 20, 21}


def test_the_record_around_a_revision_holds_it_however_often_it_was_replaced(store, day_plan, monkeypatch):
    monkeypatch.setattr(listing, "_MOST_REPLACED", 0)
    for _ in range(6):
        store.approve(day_plan, "Shift lead", now=day_plan.horizon.start)
    assert [revision.number for revision in store.records.around(3).revisions] == [2, 3, 6]
