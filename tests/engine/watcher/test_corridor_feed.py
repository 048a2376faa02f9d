"""One corridor's feed, started again from other addresses."""

from engine.operations.feed.address import FeedAddress
from engine.operations.feed.counts import FeedCounts
from engine.operations.feed.polling import Poll, poll
from engine.operations.feed.rows import FeedTarget
from engine.watcher.corridor_feed import Feed
from tests.support.feeds import HORIZON, at, flights

TARGET, NOW = FeedTarget(("CC", "SV"), HORIZON), at("08:30")


def test_addresses_that_differ_in_their_query_are_different_feeds(server):
    feed = Feed(Poll(FeedCounts()))
    totals = []
    for query, name in (("?site=north&key=1", "A"), ("?site=north&key=2", "B"), ("?site=south&key=2", "C")):
        server.serve(flights(f"{name} 08:00 forward"))
        feed = feed.started(FeedAddress.parse(server.url + query))
        feed = feed.after(poll(feed.last, feed.address, TARGET, NOW), NOW)
        totals.append(feed.counts.totals(HORIZON, NOW)[0])
    assert totals == [1, 2, 1]
