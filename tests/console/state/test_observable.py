import pytest
from PySide6.QtCore import QObject
from shiboken6 import delete

from console.state.observable import Derived, DerivedMapping, Variable, follow


@pytest.fixture
def owner(qapp):
    return QObject()


def test_a_derived_value_that_has_raised_never_gives_its_old_result():
    divisor, unrelated = Variable(2), Variable(0)
    quotient = divisor.map(lambda each: 8 // each)
    doubled = quotient.map(lambda each: 2 * each)
    assert doubled.value == 8
    divisor.set(0)
    for attempt in range(3):
        for each in (quotient, doubled):
            with pytest.raises(ZeroDivisionError):
                _ = each.value
        unrelated.set(attempt)
    divisor.set(4)
    assert doubled.value == 4


def test_a_function_runs_only_when_its_result_is_read_and_an_input_has_changed():
    source, other, calls = Variable(1), Variable(1), []
    derived = source.map(calls.append)
    source.set(2)
    assert calls == []
    for value in (2, 3):
        _ = derived.value
        other.set(value)
    assert calls == [2]


def test_a_follower_sees_a_change_once_and_whole(owner):
    pair, seen = Variable((1, 1)), []
    first, second = pair.map(lambda each: each[0]), pair.map(lambda each: each[1])
    follow(owner, lambda *values: seen.append(values), first, second, Derived(max, first, second))
    pair.set((2, 3))
    pair.set((2, 3))
    assert seen == [(1, 1, 1), (2, 3, 3)]


def test_a_follower_is_not_called_for_an_equal_result(owner):
    number, seen = Variable(1), []
    follow(owner, seen.append, number.map(lambda each: [each // 10]))
    for value in (2, 9, 10):
        number.set(value)
    assert seen == [[0], [1]]


def test_a_follower_that_sets_a_variable_leaves_every_other_on_the_newest_value(owner):
    number, seen = Variable(0), []
    follow(owner, lambda each: number.set(min(each, 5)), number)
    follow(owner, seen.append, number)
    number.set(9)
    assert seen == [0, 5]


def test_a_follower_ends_with_its_owner(owner):
    number, seen = Variable(0), []
    follow(owner, seen.append, number)
    delete(owner)
    number.set(1)
    assert seen == [0]


def test_a_distinct_value_passes_over_changes_that_keep_its_key():
    word = Variable("apple")
    by_initial = word.distinct(lambda each: each[0])
    assert by_initial.value == "apple"
    word.set("apricot")
    assert by_initial.value == "apple"
    word.set("banana")
    assert by_initial.value == "banana"


def test_a_derived_mapping_keeps_the_items_that_have_not_changed():
    number = Variable(1)
    mapping = DerivedMapping(lambda each: {"same": [0], "moved": [each]}, number)
    same = mapping.value["same"]
    number.set(2)
    assert mapping.value == {"same": [0], "moved": [2]}
    assert mapping.value["same"] is same


def test_a_follower_that_sets_its_own_source_ends_on_the_newest_value(owner):
    number, seen = Variable(0), []

    def round_up(value):
        number.set(value + value % 2)
        seen.append(value)

    follow(owner, round_up, number)
    number.set(1)
    assert seen == [0, 1, 2]
