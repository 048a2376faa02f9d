"""Gives a live window its counts, through a feed that is a file."""

from engine.operations.feed.address import FeedAddress
from tests.support.files import series_csv
from tests.support.operator import wait_until


def feed(op, folder, corridor, forward, reverse):
    """The counts are for ten-minute slots from 08:00 UTC."""
    path, state = folder / "feed.csv", op.app_state
    path.write_text(series_csv(forward, reverse).replace("\n0", "\n2031-06-10T0"))
    state.feeds.start(corridor, FeedAddress.parse(str(path)))
    wait_until(
        lambda: (seen := op.document.snapshot.situation.seen.get(corridor)) and seen.forward == forward
    )
    op.settle()
