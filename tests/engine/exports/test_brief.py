"""The PDF, read back page by page."""

import re

import pytest

from console.drawing.brief import draw_pdf
from engine.core.problem import ObservedCounts
from engine.exports import format_named
from engine.exports.gate import Order, export
from engine.operations.outlook.rejections import outlooks_of
from engine.operations.situation import Situation
from tests.support.exporting import EARLY, RESERVED, at, export_from, planned, read_back
from tests.support.files import GEOMETRY, override_toml

pytestmark = pytest.mark.usefixtures("qapp")
RULES = """
[[corridors.restrictions]]
throughput_percent = 50
start = "08:20"
end = "08:40"
reason = "Fog"

[[corridors.service]]
direction = "both"
lanes = 1
start = "08:00"
end = "09:00"
"""


def test_it_states_restrictions_promises_and_what_is_synthetic_in_operators_words(exported):
    pins = override_toml(1, "forward", "08:00", "09:00") + override_toml(2, "reverse", "08:50", "09:00")
    [page] = exported("pdf", RESERVED + pins + RULES + GEOMETRY + "synthetic = true")
    for expected in (
        "08:20–08:40 50%: 1 aircraft per lane per 10 min Fog",
        "08:00–09:00 1 lane each way no: a gap of 50 min in all",
        "synthetic geometry",
        "Flights rejected",
        "Unused capacity",
    ):
        assert expected in page
    assert not any(word in page.lower() for word in ("shortfall", "waste", "deactivation", "amendment"))


def test_an_amendment_has_its_sheet_and_the_revision_before_says_that_it_is_superseded(store, tmp_path):
    for until, now in (("09:00", EARLY), ("09:20", at("08:25"))):
        pins = override_toml(1, "forward", "08:00", until) + override_toml(1, "closed", until, "10:00")
        store.approve(
            planned(tmp_path, pins, lanes=1, csv="time,forward,reverse\n08:00,0,0\n"), "Ada", now=now
        )
    [old], [new] = (export_from(store, "pdf", number)[0] for number in (1, 2))
    assert "SUPERSEDED by revision 2" in old
    assert "SUPERSEDED" not in new
    assert "Revision 2, approved by Ada on 2025-04-17 at 08:25 PDT Takes effect 08:30 PDT" in new
    assert "09:20 L1 stop entries moved from 09:00" in new
    assert "Lanes at 08:30 Lane State Until L1 CC → SV 09:20 Instructions from 08:30" in new


def test_long_text_flows_over_pages_that_each_have_a_heading(store, tmp_path):
    words = [f"n{number}" for number in range(4000)]
    reason = [f"r{number}" for number in range(1500)]
    plan = planned(tmp_path, override_toml(1, "closed", "08:00", "08:30", " ".join(reason)))
    store.approve(plan, "Ada", " ".join(words) + "\nThe end\x1b", now=EARLY)
    pages, _ = export_from(store, "pdf")
    text = " ".join(pages).split()
    assert [word for word in text if word[0] == "n" and word[1:].isdigit()] == words
    assert [word for word in text if word[0] == "r" and word[1:].isdigit()] == reason * 2
    assert all(
        page.startswith("Revision 1 · Thu 17 Apr 2025 PDT · Shift brief: Test day") for page in pages[1:]
    )
    assert "Instructions, continued Time Lane Instruction Until Reason" in pages[-1]


def test_its_rejected_flights_are_the_windows_and_it_names_a_hold(store, tmp_path):
    store.approve(planned(tmp_path), "Ada", now=EARLY)
    store.holds.add("cc-sv", [1], "Bo", "Drone", at("08:10"))
    now, seen = at("08:20"), {"cc-sv": ObservedCounts((9, 7), (0, 0))}
    export(
        Order(store.revisions.read(), format_named("pdf"), tmp_path / "out", seen=seen), store, now, draw_pdf
    )
    [page] = read_back(tmp_path / "out", "pdf")
    figures = outlooks_of(Situation(store.records.read(), now, seen=seen), store.revisions.read().plan)[
        "cc-sv"
    ].headline
    # Two lanes take 4 of the first 9, and the one that is not held takes 2 of the next 7.
    assert f"Rejected so far 10 · Rejections to expect {figures.to_expect:,.0f}, likely" in page
    assert re.search(r"HELD: L1, by Bo since 08:10 .*\(Drone\)", page)
