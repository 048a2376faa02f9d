import json

from resources import example_scenario
from tests.support.files import write_scenario


def test_replay_takes_a_policy_and_a_plan_file_keeps_its_own(tidelane, tmp_path):
    day, plan, flown = write_scenario(tmp_path), tmp_path / "plan.json", tmp_path / "flown.json"
    tidelane("solve", day, "--policy", "robust", "-o", plan)

    def policy_flown(*arguments):
        done = tidelane("replay", *arguments, "--actual", plan, "--rolling", "-o", flown)
        assert done.status == 0
        assert tidelane("check", flown).status == 0
        return json.loads(flown.read_text())["corridors"][0]["policy"]

    asked = [(day,), (day, "--policy", "robust"), (plan,), (plan, "--policy", "dynamic")]
    assert [policy_flown(*each) for each in asked] == ["dynamic", "robust", "robust", "dynamic"]
    assert tidelane("replay", day, "--actual", plan, "--policy", "bold").status == 2


def test_compare_and_backtest_give_robust_after_the_other_rows(tidelane):
    rows = tidelane("compare", "--json").json["corridors"][0]["policies"]
    assert rows[-1] is min(rows, key=lambda row: row["expected"]["penalty"])
    assert rows[-1]["policy"] == "robust"
    options = ("--corridor", "north", "--from", "2025-05-15", "--days", 1, "--json")
    means = tidelane("backtest", example_scenario("three-corridors"), *options, "--rolling").json
    assert list(means["corridors"][0]["means"]) == [
        *("hindsight", "day_before", "mean", "hedged", "mean_rolling", "hedged_rolling"),
        *("robust", "robust_rolling", "fixed_split"),
    ]
