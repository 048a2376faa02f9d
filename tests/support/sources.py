"""Drives a live window's feeds and tracks."""

from engine.operations.feed.address import FeedAddress
from tests.support.files import series_csv
from tests.support.operator import wait_until


def feed(op, folder, corridor, forward, reverse):
    """The counts are for ten-minute slots from 08:00 UTC."""
    path, state = folder / "feed.csv", op.app_state
    path.write_text(series_csv(forward, reverse).replace("\n0", "\n2031-06-10T0"))
    state.watching.start_feed(corridor, FeedAddress.parse(str(path)))
    wait_until(
        lambda: (seen := op.document.snapshot.situation.seen.get(corridor)) and seen.forward == forward
    )
    op.settle()


def update_tracks(operator):
    """Has the monitor catch up with the clock, which it does unasked only once the clock has moved."""
    tracks = operator.app_state.watching.watcher.tracks
    tracks.refresh()
    wait_until(lambda: not tracks.is_busy)
