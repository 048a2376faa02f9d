"""Stores bookings of flights, so that no entry is given twice whatever else happens in the workspace meanwhile."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from datetime import datetime, timedelta

from engine.core.errors import InputError
from engine.core.progress import Progress, no_progress
from engine.operations.clock import wall_clock
from engine.operations.flights.booking import Booking, Order, book
from engine.operations.flights.medical import OvertakenError
from engine.operations.flights.model import instant_of
from engine.workspace.store import Workspace


def store_flights(
    workspace: Workspace,
    orders: Sequence[Order],
    by: str,
    clock: Callable[[], datetime] = wall_clock,
    receipt: Callable[[list[Booking]], AbstractContextManager[object]] = nullcontext,
    progress: Progress = no_progress,
) -> list[Booking]:
    """Add, correct and cancel flights as the `orders` say, store their entries, and return what was stored.

    Entries are worked out before the workspace is locked, so that a hold never waits for that work. They are worked
    out again if the lanes or the flights have changed by then, or if an entry that changes hands has passed. All the
    orders are stored in one transaction, within the block of `receipt`, which can raise to store nothing.
    """
    if not by.strip():
        raise InputError("storing flights needs the name of the person who does it")
    head_start = timedelta(0)
    while True:
        stamp, began = _stamp(workspace), clock()
        bookings = [book(workspace, order, began + head_start, progress=progress) for order in orders]
        with suppress(OvertakenError), receipt(bookings), workspace.database.writing():
            now = clock()
            if any(each.first_change and each.first_change < instant_of(now) for each in bookings):
                head_start = 2 * (now - began)
                raise OvertakenError("An entry has passed.")
            if _stamp(workspace) != stamp:
                raise OvertakenError("The lanes or the flights have changed.")
            for order, booking in zip(orders, bookings, strict=True):
                what = f"Store flights from {order.listed.name or 'a list'}: {booking.summary}"
                for day, table, entries in booking.changes:
                    workspace.flights.save_table(order.corridor, day, table, what, entries, by.strip())
            return bookings


def _stamp(workspace: Workspace) -> object:
    return workspace.records.stamp, workspace.flights.stamp
