"""Judges a published folder: by the aircraft that it sends in, against the logbook, and against `status`."""

from collections import Counter
from typing import NamedTuple

from tests.simulation.folder import reasons
from tests.simulation.plans import OCCUPIED, seconds, told
from tests.simulation.sky import Flight, Stream, meetings, slots_of, too_close


class Fault(NamedTuple):
    kind: str
    detail: str


class Judge:
    """Follows one folder from `now` on, as if nothing more were done. `streams` and `flights` are what would fly."""

    def __init__(self, folder, logbook, now, clock):
        self._folder, self._logbook, self._now, self._clock = folder, logbook.read_at(clock), now, clock
        self._since = max(now, clock)  # a folder need not say anything of the time before its own clock
        self._called, self._strays = logbook.called(folder.ids, clock), []
        self._streams = {
            segment: stream
            for segment in folder.segments
            if segment.end > now and (segment.origin or segment.state == "reserved")
            if (stream := self._stream_of(segment))
        }
        self.streams = list(self._streams.values())
        self.flights = [
            Flight(entry, self._streams[segment])
            for entry in folder.entries
            if entry.at >= now and (segment := folder.segment_of(entry)) in self._streams
        ]

    def faults(self, flown, flown_flights):
        """Yield what is wrong with the folder, given the streams and flights that have entered already."""
        yield from self._strays
        # A corridor that gains a geometry has its aircraft in that air.
        flown = [each._replace(placed=each.placed or self._logbook.placed(each.approved)) for each in flown]
        for one, other in meetings(flown, self.streams):
            yield Fault("aircraft meet", f"{one}; and {other}")
        yield from self._against_the_logbook()
        yield from self._of_airspace()
        yield from self._of_entries(flown_flights)
        yield from self._of_labels()

    def faults_of_status(self, status, *, is_dated_ahead):
        """Yield each way in which the JSON of `status` differs from the folder, or hides or makes up a hold.

        While something stored `is_dated_ahead`, a command cannot tell how long a held lane must flush.
        """
        at, alike = (
            seconds(status["at"]),
            {"idle", "closed", "flush"} if is_dated_ahead else {"idle", "closed"},
        )
        ids = [
            [(each["id"], each["ends"]) for each in side]
            for side in (status["corridors"], self._folder.corridors)
        ]
        if ids[0] != ids[1]:
            yield Fault("status disagrees", f"it lists {ids[0]}, and the folder {ids[1]}")
            return
        for corridor, published in zip(status["corridors"], self._folder.corridors, strict=True):
            said = {lane["lane"]: lane for lane in corridor["lanes"]}
            for lane in published["lanes"]:
                name, own = f"{corridor['id']} L{lane['lane']}", said.get(lane["lane"])
                states = (
                    s["state"] for s in lane["segments"] if seconds(s["start"]) <= at < seconds(s["end"])
                )
                state, their_state = next(states, "idle"), own["state"] if own else "idle"
                if state != their_state and not {state, their_state} <= alike:
                    yield Fault("status disagrees", f"{name} is {their_state}, but {state} in the folder")
                if own and reasons(own) != reasons(lane):
                    yield Fault(
                        "status disagrees", f"{name} has {reasons(own)}, but {reasons(lane)} in the folder"
                    )

    def _stream_of(self, segment):
        book, first = self._logbook, max(segment.start, self._now)
        called = self._called.get(segment.corridor)
        line = called.line if called else book.line_of(segment.corridor)
        own = (each for each in book.approved if (each.revision, each.line) == (segment.revision, line))
        if approved := next(own, None):
            return Stream(approved, segment.lane, segment.origin, first, segment.end, book.placed(approved))
        self._strays.append(Fault("open with no plan", f"revision {segment.revision} has no {segment}"))
        return None

    def _against_the_logbook(self):
        """Yield a fault for each lane that is open though held or not planned, or shut though planned and not held."""
        book, listed = self._logbook, {each.line for each in self._called.values()}
        published = {
            (each.approved, each.lane, time): each.origin
            for each in self.streams
            for time in slots_of(max(each.first, self._since), each.last)
        }
        planned = {
            (each, lane, time): dict(zip("FR", each.corridor.ends, strict=True)).get(letter)
            for start, end, each in book.terms
            for time in slots_of(max(start, self._since), end)
            for lane in each.corridor.lanes
            if (letter := each.letter(lane, time)) in OCCUPIED
        }
        for key in planned | published:
            approved, lane, time = key
            name, holds = (
                f"{approved} L{lane} at {told(time)}",
                [h for h in book.holds if book.closing(h, *key)],
            )
            if key not in published:
                if not holds and (approved.line in listed or not book.gives_way(approved, self._clock)):
                    yield Fault("shut with no hold", name)
            elif holds:
                is_named = any(lane in each.lanes and book.follows(each, approved, time) for each in holds)
                yield Fault(
                    f"enters held {'lane' if is_named else 'air'}", f"{name}, held for {holds[0].reason}"
                )
            elif planned.get(key, "") != published[key]:
                yield Fault("open with no plan", name)

    def _of_airspace(self):
        """Yield a fault unless f3548.json has the very air that the streams fly through, and opens no other."""

        def cells(streams):
            return {
                (e.air, e.origin, time)
                for e in streams
                for time in slots_of(max(e.first, self._since), e.last)
            }

        published = {
            (each.air, each.origin, time)
            for each in self._folder.constraints
            if each.origin or each.state == "reserved"
            for time in slots_of(max(each.start, self._since), each.end)
        }
        missing = cells(each for each in self.streams if each.approved.corridor.place) - published
        for what, found in (("lacks", missing), ("opens", published - cells(self.streams))):
            for air, _, time in sorted(found, key=str)[:1]:
                yield Fault("f3548.json disagrees", f"it {what} {air} at {told(time)}")

    def _of_entries(self, flown):
        ahead = [each for each in self._folder.entries if each.at >= self._since]
        for each in ahead:
            if not self._folder.segment_of(each):
                detail = (
                    f"{each.flight}, {each.direction}, has {each.corridor} L{each.lane} at {told(each.at)}"
                )
                yield Fault("entry in a lane that is not open", detail)
        for name, count in Counter(each.flight for each in ahead).items():
            if count > 1:
                yield Fault("flight has two entries", name)
        for one, other in too_close([*flown, *self.flights]):
            if other in self.flights:
                kind = "entry given twice" if one.entry.at == other.entry.at else "spacing lost"
                yield Fault(kind, f"{one}; and {other}")
        for row in self._folder.rows:
            if not row["entry"] and row["status"] == "approved":
                yield Fault("approved with no entry", row["id"])

    def _of_labels(self):
        """Yield a fault for a corridor that does not go by its id in force, and a lane that shows the wrong holds."""
        ids = self._folder.ids
        for corridor in self._folder.corridors:
            name, present = corridor["id"], self._called.get(corridor["id"])
            if not present or ids.count(name) > 1:
                yield Fault(
                    "wrong id", f"{name} is not the id of one corridor in force; the folder has {ids}"
                )
                continue
            for lane in (each for each in corridor["lanes"] if each["lane"] in present.corridor.lanes):
                must, may = self._holds_to_show(present, lane["lane"])
                if not set(must) <= set(shown := reasons(lane)) or shown != [e for e in may if e in shown]:
                    yield Fault(
                        "wrong holds shown", f"{name} L{lane['lane']} shows {shown}, but is closed by {may}"
                    )

    def _holds_to_show(self, approved, lane):
        """Return the reasons of the holds that a lane must show, and of those that it may, oldest first.

        A corridor that is not in force has no air, so it need only show the holds that named it.
        """
        book, time = self._logbook, max(self._clock, approved.effect)
        may = [each for each in book.holds if book.closing(each, approved, lane, time)]
        named = [each for each in may if each.named.line == approved.line and lane in each.lanes]
        must = may if book.is_in_force(approved, self._clock) else named
        return [list(dict.fromkeys(each.reason for each in some)) for some in (must, may)]
