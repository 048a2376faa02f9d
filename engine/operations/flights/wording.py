"""Puts flights' times, delays and rejections into words for the console's operator."""

from engine.core.horizon import Horizon, comes_twice
from engine.operations.flights.model import (
    SECOND,
    Cause,
    Entry,
    Flight,
    Instant,
    Rejection,
    moment_of,
    span_of,
)

NO_OPERATOR = "(no operator)"
_CAUSES = {  # in brief, and in full
    Cause.TAKEN: ("all taken", "every entry within {} min is taken"),
    Cause.NO_OPEN_LANE: ("no open lane", "no lane is open its way within {} min"),
    Cause.LOW_THROUGHPUT: ("low throughput", "the throughput leaves no entry within {} min"),
    Cause.OUTSIDE_PLAN: ("outside the plan", "its time is outside the plan"),
    Cause.TIME_PASSED: ("time past", "its time is past"),
    Cause.HELD: ("lane held", "its lane is held, and no other has a free entry within {} min"),
}


class Wording:
    """Writes phrases about flights for operators, with times in one horizon's time zone."""

    def __init__(self, horizon: Horizon) -> None:
        self._zone, self._span = horizon.zone, span_of(horizon)
        self._spans_days = horizon.slots * horizon.slot_minutes > 24 * 60

    def time(self, instant: Instant) -> str:
        """Return an instant as a clock time to the second, adding the day or time zone if it would be ambiguous."""
        moment = moment_of(instant, self._zone)
        text = moment.time().isoformat("seconds")
        if comes_twice(moment):
            text += f" {moment:%Z}"
        if self._spans_days or not self._span.start <= instant < self._span.stop:
            return f"{moment.day} {moment:%b} {text}"
        return text

    def stamp(self, instant: Instant) -> str:
        return moment_of(instant, self._zone).isoformat()

    def entry(self, entry: Entry | None) -> str:
        return f"L{entry.lane} at {self.time(entry.at)}" if entry else "no entry"

    def rejection(self, rejection: Rejection, max_delay_minutes: float) -> str:
        later = rejection.next_free
        advice = f"the next free entry is {self.entry(later)}" if later else "no later entry is free"
        return f"{_CAUSES[rejection.cause][1].format(f'{max_delay_minutes:g}')}; {advice}"

    def brief_rejection(self, rejection: Rejection) -> str:
        later = f"next free {self.time(rejection.next_free.at)}" if rejection.next_free else "none later"
        return f"{_CAUSES[rejection.cause][0]}; {later}"

    def fate(self, flight: Flight, outcome: Entry | Rejection, max_delay_minutes: float) -> str:
        """Return a phrase for what happens to a flight, such as "enters L2 at 09:21:40, as it wants"."""
        wish = f"wants {self.time(flight.wanted)}"
        if isinstance(outcome, Rejection):
            return f"{wish} and has no entry: {self.rejection(outcome, max_delay_minutes)}"
        if outcome.at == flight.wanted:
            return f"enters {self.entry(outcome)}, as it wants"
        return f"{wish} and must wait {duration((outcome.at - flight.wanted) / SECOND)}, for {self.entry(outcome)}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(max(1, round(seconds)) if seconds else 0, 60)
    if not minutes:
        return f"{rest} s"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"


def count_flights(count: int) -> str:
    return "1 flight" if count == 1 else f"{count:,} flights"
