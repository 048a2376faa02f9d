from datetime import datetime

import pytest

from engine import InputError
from engine.core.horizon import Horizon
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.once import pair_feeds, read_feed
from engine.operations.feed.rows import FeedTarget
from tests.support.files import series_csv

HORIZON = Horizon(datetime(2025, 4, 17, 8), "America/Los_Angeles", 10, 12)
TARGET = FeedTarget(("CC", "SV"), HORIZON)


def test_feeds_go_to_corridors_in_order_or_to_the_one_chosen():
    def names(*arguments):
        return {key: address.name for key, address in pair_feeds(*arguments).items()}

    assert names(["a.csv", "b.csv"], ["north", "south"]) == {"north": "a.csv", "south": "b.csv"}
    assert names(["a.csv"], ["north", "south"], "south") == {"south": "a.csv"}
    assert names([], ["north", "south"]) == {}
    with pytest.raises(InputError, match="given once, for north, south"):
        names(["a.csv"], ["north", "south"])
    with pytest.raises(InputError, match="Did you mean 'south'"):
        names(["a.csv"], ["north", "south"], "suoth")


def test_a_whole_day_is_read_as_it_stood_at_the_time_asked(server):
    server.serve(series_csv())
    reading = read_feed(FeedAddress.parse(server.url), TARGET, HORIZON.utc(2.5))
    assert reading.as_json() == {
        "seen_until": "2025-04-17T08:20:00-07:00",
        "stale": False,
        "forward": 8,
        "reverse": 0,
    }
    assert reading.for_planning.forward == (4, 4)


def test_planning_does_not_use_a_stale_feed(server):
    server.serve(series_csv([4, 4], [0, 1]))
    reading = read_feed(FeedAddress.parse(server.url), TARGET, HORIZON.utc(5))
    assert reading.stale
    assert reading.for_planning is None
    assert reading.reverse == 1
    assert "STALE: no data for 30 min" in reading.warnings[-1]


def test_a_feed_that_cannot_be_read_is_an_error(server):
    server.serve("", 503)
    with pytest.raises(InputError, match=r"counts\.csv: the server answered HTTP 503"):
        read_feed(FeedAddress.parse(server.url), TARGET, HORIZON.utc(5))


def test_other_columns_are_refused_with_what_a_feed_needs(server):
    server.serve("when,east,west\n08:00,1,2\n")
    with pytest.raises(InputError, match=r"when, east, west\. A feed has the columns of"):
        read_feed(FeedAddress.parse(server.url), TARGET, HORIZON.utc(5))
