"""A feed at a URL: whole, paged and capped replies, JSON, and messages that pose as tables."""

import json

import pytest

from engine.operations.feed.address import FeedAddress
from engine.operations.feed.counts import FeedCounts
from engine.operations.feed.polling import Poll, poll
from engine.operations.feed.rows import FeedTarget
from tests.support.feeds import COUNTS, HORIZON, at, dated, flights

TARGET, NOW = FeedTarget(("CC", "SV"), HORIZON), at("08:30")


def polled(server, last=None, query=""):
    address = FeedAddress.parse(server.url + query).with_token("tok-123456")
    return poll(last or Poll(FeedCounts()), address, TARGET, NOW)


def forward(result):
    assert not result.fault
    return list(result.counts.seen(HORIZON, NOW).forward)


def record(clock, count, **more):
    return {"time": f"2025-04-17T{clock}:00-07:00", "counts": {"forward": count, "reverse": 1}} | more


@pytest.mark.parametrize(
    ("last", "headers", "counted"),
    [
        ("08:10,2,1", {}, 2),
        ("08:10,2", {}, None),
        ('08:10,2,"1', {}, None),
        ("08:10,2,1", {"Content-Length": None}, None),
    ],
)
def test_a_last_row_with_no_line_end_counts_if_the_reply_and_the_row_are_whole(
    server, last, headers, counted
):
    server.serve(f"{dated('08:00,3,1')}2025-04-17 {last}", **headers)
    result = polled(server)
    assert forward(result) == [3, counted, None]
    assert result.is_writing == (counted is None)


@pytest.mark.parametrize("end", ["", "\n"])
@pytest.mark.parametrize(
    "said",
    [
        "Invalid API key",
        "Unauthorized",
        "Bad key tok-123456, try another time",
        "error,timeout",
        '<form action="/login"><input name="password"></form>',
        "\ufeff<!-- portal --><html><body>Sign in</body></html>",
        '{"error": "Invalid API key"}',
        '{"data": [], "errors": ["Invalid API key"]}',
    ],
)
def test_a_message_sent_as_200_is_a_fault_and_not_an_empty_feed(server, said, end):
    server.serve(said + end)
    fault = polled(server).fault
    assert ("web page" if "<" in said else said.replace("tok-123456", "***")) in fault


@pytest.mark.parametrize(
    "body",
    [
        "",
        COUNTS,
        COUNTS.strip(),
        "id,time,origin,destination\n",
        "flight;ETD;direction\n",
        "[]",
        '{"data": [], "errors": []}',
    ],
)
def test_a_reply_with_no_rows_yet_is_no_fault(server, body):
    server.serve(body)
    assert forward(polled(server)) == [None] * 3


@pytest.mark.parametrize(
    "write",
    [
        json.dumps,
        lambda rows: json.dumps({"data": rows}, indent=1),
        lambda rows: "\n".join(map(json.dumps, rows)),
    ],
)
def test_json_is_a_feed(server, write):
    server.serve(write([record("08:00", 3), record("08:10", 4)]))
    assert forward(polled(server)) == [3, 4, None]


def serve_in_pages(server, *pages):
    def answer(request):
        number = int(request.path.partition("page=")[2] or 0)
        link = f'<?page={number + 1}>; rel="next"' if number + 1 < len(pages) else None
        request.reply(200, pages[number].encode(), Link=link, ETag='"same"')

    server.answer = answer


@pytest.mark.parametrize(
    "pages",
    [
        (dated("08:00,3,1").strip(), dated("08:10,4,1"), dated("08:20,5,1"), COUNTS),
        (dated("08:00,3,1", "08:10,4,1"), dated("08:20,5,1", header="")),
        (
            json.dumps([record("08:00", 3), record("08:10", 4)]),
            json.dumps([record("08:20", 5, note="x")]),
            "[]",
        ),
    ],
)
def test_pages_are_one_table(server, pages):
    serve_in_pages(server, *pages)
    result = polled(server)
    assert forward(result) == [3, 4, 5]
    assert result.findings == ()
    polled(server, result)
    assert not any(each["If-None-Match"] for each in server.headers)


def test_alike_flights_on_two_pages_each_count(server):
    page = dated("08:00,forward", header="time,direction\n")
    serve_in_pages(server, page, page + "2025-04-17 08:10,reverse\n")
    assert forward(polled(server))[0] == 2


def test_a_capped_reply_does_not_pass_as_whole(server):
    def capped(count):
        server.serve(flights(*(f"F{each} 08:00 forward" for each in range(count))))
        return any("exactly 1,000 rows" in each for each in polled(server).findings)

    assert [capped(count) for count in (999, 1000, 1001)] == [False, True, False]
    serve_in_pages(server, *[dated("08:00,3,1")] * 51)
    assert "its pages did not end after 50" in polled(server).findings[0]


def test_an_unchanged_reply_keeps_its_rows_and_those_that_waited_now_count(server):
    server.serve(dated("08:00,3,1", "08:10,4,1"), ETag='"1"')
    first = poll(Poll(FeedCounts()), FeedAddress.parse(server.url), TARGET, at("08:15"))
    server.serve("", 304)
    assert forward(first) == [3, None, None]
    assert forward(polled(server, first)) == [3, 4, None]


def test_the_next_poll_waits_as_long_as_the_server_asks(server):
    server.serve("", 429, **{"Retry-After": 300})
    busy = polled(server)
    server.serve("", 500)
    assert busy.wait_seconds == 300
    assert polled(server, busy).wait_seconds == 10
