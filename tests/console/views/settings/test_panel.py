from engine.core.policy import Policy


def test_each_setting_replans_and_is_one_undo_step(small):
    first = small.document.snapshot.plan
    small.page("Settings")
    for name, value in (
        ("Lanes", 3),
        ("Throughput", 1.5),
        ("Flush", 25),
        ("Lane change", 2),
        ("First end", "Home"),
    ):
        small.fill(name, value)
    small.choose("Policy", "Greedy")
    small.choose("Time zone", "Europe/Berlin")
    small.click("Apply horizon")
    problem = small.document.snapshot.shown.problem
    assert problem.corridor.lanes == 3
    assert problem.corridor.throughput == 1.5
    assert problem.flush_minutes == 30
    assert problem.weights.switch == 2
    assert problem.corridor.ends[0] == "Home"
    assert problem.policy == Policy.GREEDY
    assert problem.horizon.title() == "Thu 17 Apr 2025 CEST"
    assert problem.demand == first.corridors[0].problem.demand
    small.press(*["Ctrl+Z"] * 7)
    assert small.document.snapshot.plan == first
    assert small.find("Lanes").value() == 2
