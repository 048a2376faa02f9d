"""An approval on a clock that is behind what the workspace holds."""

import pytest

import engine
from engine.workspace.store import Workspace
from tests.support.files import series_csv
from tests.support.record import at

FORWARD, REVERSE = series_csv([4] * 12, [0] * 12), series_csv([0] * 12, [4] * 12)


@pytest.fixture
def workspace(home, solve, approve):
    """Both lanes run forward from 08:00 to 10:00."""
    solve(csv=FORWARD)
    approve()
    return home / "default.tidelane"


def dated(workspace):
    with Workspace(workspace) as store:
        return store.revisions.read().approval.at


@pytest.mark.parametrize(
    "command",
    [
        ("approve", "plan.json", "--by", "A"),
        ("hold", "--lane", 1, "--by", "A"),
        ("export", "-o", "out.json"),
        ("compact",),
    ],
)
def test_a_clock_over_five_minutes_behind_anything_stored_is_refused(
    workspace, approve, clock, tidelane, tmp_path, monkeypatch, command
):
    monkeypatch.chdir(tmp_path)
    clock("07:30")
    tidelane(*command)
    clock("07:10")
    tidelane("compact")  # so the last line is not the latest
    clock("07:24:59")
    refused = approve()
    assert refused.status == 1
    assert [word for word in ("07:24 UTC", "07:30 UTC", "--trust-clock") if word not in refused.err] == []
    clock("07:25")
    assert approve().status == 0
    assert dated(workspace) == at("07:30")


def test_a_draft_made_on_a_clock_that_is_a_little_behind_can_be_approved(
    workspace, solve, approve, clock, tidelane
):
    clock("08:31")
    tidelane("compact")
    clock("08:28")
    assert "Planned from 08:40" in solve("--workspace", workspace, csv=REVERSE).err
    assert approve().status == 0


def test_a_trusted_clock_is_logged_and_frees_the_workspace_from_a_fast_one(
    workspace, solve, approve, clock, tidelane, tmp_path
):
    clock("09:15")
    approve()
    clock("08:15")
    solved = solve("--workspace", workspace, csv=REVERSE)
    assert "Planned from 08:20" in solved.err
    assert "--trust-clock" in solved.err
    assert tidelane("approve", tmp_path / "plan.json", "--by", "Ada", "--trust-clock").status == 0
    assert dated(workspace) == at("08:15")
    assert engine.status(workspace, at("09:30"))[0].revision == 3
    with Workspace(workspace) as store:
        line = store.log.entries()[1]
    assert (line.who, line.what) == ("Ada", "Trust this clock")
    assert "09:15 UTC" in line.why
    assert approve().status == 0
    clock("08:05")
    assert approve().status == 1


def test_a_trusted_clock_excuses_no_seam_and_a_refusal_trusts_nothing(
    workspace, solve, approve, clock, tmp_path
):
    clock("09:15")
    approve()
    clock("08:15")
    solve(csv=REVERSE)
    with pytest.raises(engine.RuleError, match="flush lasts until 08:40"):
        engine.approve(engine.read_plan(tmp_path / "plan.json"), "Ada", trust_clock=True)
    assert "09:15 UTC" in approve().err
