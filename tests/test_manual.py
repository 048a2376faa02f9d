"""Runs the manual's commands and snippets, page by page. A block that begins `# name` is that file."""

import re
import shlex
import shutil

import pytest

from console.cli import COMMANDS
from engine.demand.counts.series_file import SeriesSpec
from engine.demand.trips.spec import TripsSpec
from tests.support.files import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text(encoding="utf-8"))], ids=lambda p: p.name
)
def test_commands_and_snippets_work(page, tidelane, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    for language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(body, {})
        elif language != "sh":
            name, contents = body.split("\n", 1)
            (tmp_path / name.removeprefix("# ")).write_text(contents, encoding="utf-8")
        else:
            for _, *arguments in map(shlex.split, body.splitlines()):
                if (
                    "--rolling" in arguments and arguments[0] == "backtest"
                ):  # on public counts; one day will do
                    shutil.copytree(
                        request.getfixturevalue("reference") / "data/series", tmp_path, dirs_exist_ok=True
                    )
                    arguments += ["--from", arguments[arguments.index("--to") + 1]]
                done = tidelane(*arguments)
                assert done.status == 0, done.err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / file).exists(), file
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in (page.parent / file).read_text(
                encoding="utf-8"
            ).lower().replace("-", " ")


def test_every_command_and_table_key_is_documented():
    assert [
        c.__name__ for c in COMMANDS if not re.search(rf"\| `{c.__name__}[ `]", text_of("commands.md"))
    ] == []
    keys = {
        key.replace("destination", "origin") for key in (*SeriesSpec.model_fields, *TripsSpec.model_fields)
    }
    assert [key for key in keys if f"`{key}`" not in text_of("tables.md")] == []


def test_the_results_page_has_todays_figures(tidelane):
    for each in tidelane("compare", "--json").json["corridors"][0]["policies"]:
        metrics = each["metrics"]
        figures = " | ".join(
            f"{metrics[name]:,.0f}" for name in ("served", "shortfall", "waste", "deactivations")
        )
        assert f"| {figures} | {metrics['utilization']:.0%} |" in text_of("results.md")
