"""The ledger of an allocation: which of one direction's entries have been given away."""

from collections.abc import Iterable

from engine.core.limits import MAX_LANES
from engine.operations.flights.model import Cause, Entry, Instant, Rejection
from engine.operations.flights.offer import OfferedEntries
from engine.operations.flights.openings import Openings


class Ledger:
    """Gives out one direction's entries, each once, and none before `since` or too close behind one `flown`."""

    def __init__(self, openings: Openings, way: int, since: Instant, flown: Iterable[Entry]) -> None:
        self._openings, self._since = openings, since
        self._offer = offer = OfferedEntries(openings, way)
        self._skip: dict[int, int] = {}  # from each taken number to a later one, with none free between
        # The day before has its own flights, so each lane's last entry of that day counts as flown.
        day_before = map(offer.entry, range(offer.first_from(openings.start))[-MAX_LANES:])
        for entry in (*flown, *day_before):
            if entry.at > since - offer.reach:
                self._withhold_around(entry)

    def keep(self, entry: Entry, wanted: Instant, latest: Instant) -> bool:
        """Take this very entry, if it is on offer, free, and between the flight's wanted and latest times."""
        if not max(wanted, self._since) <= entry.at <= latest:
            return False
        number = self._offer.number_of(entry)
        if number is None or number in self._skip:
            return False
        self._take(number, entry)
        return True

    def choose(self, wanted: Instant, latest: Instant) -> Entry | None:
        """Take the earliest free entry between these times, if there is one."""
        number, entry = self._first_free(wanted)
        if entry is None or entry.at > latest:
            return None
        self._take(number, entry)
        return entry

    def explain(self, wanted: Instant, latest: Instant) -> Rejection:
        """Say why no entry is free between these times."""
        first, offer = max(wanted, self._since), self._offer
        if offer.first_from(first) < offer.first_from(latest + 1):
            cause = Cause.TAKEN
        elif not self._openings.has_plan_between(wanted, latest):
            cause = Cause.OUTSIDE_PLAN
        elif latest < first:
            cause = Cause.TIME_PASSED
        else:
            cause = Cause.LOW_THROUGHPUT if offer.is_open_between(first, latest) else Cause.NO_OPEN_LANE
        return Rejection(cause, self._first_free(wanted)[1])

    def _take(self, number: int, entry: Entry) -> None:
        self._skip[number] = number + 1
        if self._offer.is_near_a_seam(entry.at):
            self._withhold_around(entry)

    def _withhold_around(self, entry: Entry) -> None:
        for number in self._offer.too_close_to(entry):
            self._skip.setdefault(number, number + 1)

    def _first_free(self, wanted: Instant) -> tuple[int, Entry | None]:
        skip, number = self._skip, self._offer.first_from(max(wanted, self._since))
        while number in skip:  # each search halves its path, so a long queue is not walked again
            later = skip[number]
            skip[number] = later = skip.get(later, later)
            number = later
        return number, self._offer.entry(number) if number < len(self._offer) else None
