import pytest

from engine import InputError


def volumes(*counts, first=7 * 60, step=15, date="2026-04-14 "):
    times = (divmod(first + i * step, 60) for i in range(len(counts)))
    return "Time,Volume\n" + "".join(
        f"{date}{h:02}:{m:02},{n}\n" for (h, m), n in zip(times, counts, strict=True)
    )


EACH_WAY = '[{ file = "a", forward = "Volume" }, { file = "b", reverse = "Volume" }]'
ONE_WAY = '[{ file = "a", forward = "Volume" }, { file = "b", forward = "Volume" }, { file = "c", reverse = "Volume" }]'
A = volumes(1, 2, 3, 4)


@pytest.mark.parametrize(
    ("b", "keys"),
    [
        (volumes(2, 2, 6, 6), ""),
        (volumes(4, 12, step=30), ""),
        (volumes(2, 2, 6, 6, date=""), ""),
        (volumes(2, 2, 6, 6, date="2025-01-07 "), ", day = 2025-01-07"),
        (volumes(1, 1, 3, 3), ", scale = 2"),
    ],
)
def test_each_file_may_give_one_direction_in_its_own_way(demand_of, b, keys):
    demand = EACH_WAY.replace('reverse = "Volume"', f'reverse = "Volume"{keys}')
    assert demand_of({"a": A, "b": b}, demand) == ([[1, 2, 3, 4], [2, 2, 6, 6]], [])


def test_whole_files_are_added_up(demand_of):
    whole = "time,forward,reverse\n07:00,4,8\n07:30,2,0\n"
    assert demand_of({"a": whole, "b": whole}, '["a", "b"]') == ([[4, 4, 2, 2], [8, 8, 0, 0]], [])


@pytest.mark.parametrize("date", ["", "2026-04-14 "])
def test_a_list_of_flights_adds_to_counts_and_leaves_no_gaps(demand_of, date):
    files = {
        "a": volumes(4, 4, step=30, date=date),
        "b": f"id,time\nTL1,{date}07:14\nTL2,{date}07:15\nTL3,{date}07:29\n",
    }
    values, [warning] = demand_of(
        files, '[{ file = "a", forward = "Volume" }, { file = "b", direction = "reverse" }]'
    )
    assert values == [[2, 2, 2, 2], [1, 2, 0, 0]]
    assert "each row counts as one flight" in warning


def test_a_gap_in_one_file_is_named_although_another_has_a_value(demand_of):
    values, warnings = demand_of({"a": A, "b": volumes(10, 10, 10), "c": A}, ONE_WAY)
    assert values[0] == [11, 12, 13, 4]
    assert warnings == ["a + b + c: no forward value for 07:45–08:00; counted as zero"]


def test_files_that_follow_one_another_leave_no_gap(demand_of):
    files = {"a": volumes(1, 2), "b": volumes(3, 4, first=450), "c": A}
    assert demand_of(files, ONE_WAY) == ([[1, 2, 3, 4]] * 2, [])


def test_a_direction_that_no_file_gives_is_named(demand_of):
    assert (
        "no reverse value for 07:00–08:00"
        in demand_of({"a": A}, '[{ file = "a", forward = "Volume" }]')[1][0]
    )


@pytest.mark.parametrize(
    ("b", "demand", "message"),
    [
        (A.replace("04-14", "04-20"), EACH_WAY, "b: nothing in it falls on 2026-04-14"),
        (volumes(4, "x", step=30), EACH_WAY, "b: row 3, column 'Volume': 'x' is not a number"),
        (A, EACH_WAY.replace("reverse", "revers"), "corridors[1].demand[2]: unknown key 'revers'"),
        (A, '{ file = "a", scale = 0 }', "corridors[1].demand.scale: should be greater than 0"),
        (A, '{ file = "a", forward = "Volume" }', "no column is called 'reverse'"),
        (A, "[]", "corridors[1].demand: "),
    ],
)
def test_a_fault_names_its_file_or_entry(demand_of, b, demand, message):
    with pytest.raises(InputError) as raised:
        demand_of({"a": A, "b": b}, demand)
    assert message in str(raised.value)
