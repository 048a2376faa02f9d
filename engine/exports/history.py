"""Finds the earlier revisions whose exports a receiver may still hold."""

from engine.operations.record.model import Record
from engine.workspace.store import Workspace


def history_of(number: int, workspace: Workspace) -> Record:
    """Collect the revision and each earlier one, flown or not, that a chain of overlapping horizons joins to it."""
    *others, own = listings = workspace.revisions.listings()[:number]
    chain = [own]
    for link in chain:
        chain += [each for each in others if each.start < link.end and link.start < each.end]
        others = [each for each in others if each.start >= link.end or link.start >= each.end]
    # The first under each set of ids says since when a corridor has had its former ones.
    namers = {each.corridors: each for each in reversed(listings)}.values()
    return Record.of(workspace.revisions.read(each.number).plan for each in {*chain, *namers})
