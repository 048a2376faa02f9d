from dataclasses import replace
from datetime import timedelta

import pytest

from engine.core.corridor import Override
from engine.formats.scenario_file import read_scenario
from engine.scenario.merging import merged
from engine.scenario.model import Adjustment
from tests.support.files import write_scenario

PIN, MEDICAL, CLOSURE = (
    Override(1, "forward", 0, 4),
    Override(2, "reserved", 6, 8, "Medical"),
    Override(2, "closed", 9, 12),
)


@pytest.fixture
def day(tmp_path):
    """Read afresh each time, as each window has a reading of its own."""
    path = write_scenario(tmp_path)
    return lambda **changes: read_scenario(path).with_corridor(0, **changes)


def test_what_only_they_changed_is_taken_and_what_only_we_changed_stays(day):
    ours = day(overrides=(PIN, CLOSURE), flush_slots=3)
    theirs = day(overrides=(MEDICAL,), throughput=5).with_setup(0, adjustments=(Adjustment(None, 0, 3, 50),))
    scenario, clashes = merged(ours, theirs, lambda _: day(overrides=(PIN,)), 0)
    [setup] = scenario.setups
    assert setup.corridor.overrides == (CLOSURE, MEDICAL)
    assert setup.corridor.flush_slots == 3
    assert setup.corridor.throughput == 5
    assert setup.adjustments == theirs.setups[0].adjustments
    assert clashes == []


def test_a_setting_that_both_changed_stays_ours_and_is_named(day):
    ours = day(throughput=3)
    assert merged(ours, day(throughput=5), lambda _: day(), 0) == (ours, ["throughput of cc-sv"])


def test_an_override_whose_flown_start_was_trimmed_is_not_brought_in_twice(day):
    ours = day(overrides=(PIN,))
    assert merged(ours, day(overrides=(replace(PIN, start=1),)), lambda _: None, 2).scenario == ours


def test_an_override_that_both_moved_is_kept_both_ways_with_an_id_each(day):
    ours, theirs = (day(overrides=(replace(MEDICAL, end=end),)) for end in (9, 10))
    found = merged(ours, theirs, lambda _: day(overrides=(MEDICAL,)), 0).scenario.setups[0].corridor.overrides
    assert [each.end for each in found] == [9, 10]
    assert len({each.id for each in found}) == 2


def test_an_amendment_of_other_hours_brings_its_overrides_at_their_own_times(day):
    ours, theirs = day(overrides=(PIN,)), day(overrides=(replace(MEDICAL, start=1, end=3),))
    theirs = replace(
        theirs, horizon=replace(ours.horizon, start=ours.horizon.start + timedelta(hours=1), slot_minutes=5)
    )
    assert merged(ours, theirs, lambda _: None, 0).scenario.setups[0].corridor.overrides == (PIN, MEDICAL)


def test_a_corridor_that_they_added_joins_the_draft_but_not_one_that_we_removed(day):
    both = replace(day(), setups=(*day().setups, *day(id="north").setups))
    sizes = [len(merged(day(), both, lambda _, base=base: base, 0).scenario.setups) for base in (None, both)]
    assert sizes == [2, 1]
