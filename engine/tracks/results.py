"""What the track monitor reports: flights through a corridor, rule breaches, and each corridor at one moment."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon, clock_time
from engine.core.states import Direction, State

STALE_SECONDS = 15  # with no report for this long, a source is stale and an aircraft is lost


def moment_of(seconds: float) -> datetime:
    return datetime.fromtimestamp(round(seconds), UTC)


class FindingKind(StrEnum):
    """What an aircraft has done wrong: flown against its lane, entered a lane not open, or stayed too long in one."""

    WRONG_WAY = "wrong_way"
    NOT_OPEN = "not_open"
    NOT_CLEAR = "not_clear"


@dataclass(frozen=True)
class Finding:
    """A finding that an aircraft has broken a lane's rules, or will still be in a lane when it opens to other traffic."""

    kind: FindingKind
    corridor: str
    aircraft: str
    lane: int
    at: datetime
    opens: datetime | None = None  # for NOT_CLEAR: when the lane opens to other traffic
    until: datetime | None = None  # and when the aircraft will be out; None if it is not moving


@dataclass(eq=False, slots=True)
class Passage:
    """One aircraft's flight along at least half of a corridor. `speed_mps` is updated until the aircraft leaves."""

    corridor: str
    aircraft: str
    lane: int
    direction: Direction
    entered: datetime
    speed_mps: float  # the mean, over all that was seen of it
    length_m: float  # of the corridor

    @property
    def transit_seconds(self) -> float:
        """The time needed to fly the whole corridor at this flight's mean speed."""
        return self.length_m / self.speed_mps


@dataclass(frozen=True)
class Sighting:
    """An aircraft that may be in a corridor at one moment, with its position and the lanes that it may be in."""

    aircraft: str
    name: str  # its callsign, if it has given one
    lanes: range  # all that it may be in
    lane: int  # the likeliest
    share: float  # of the way from the first end to the second; reckoned, if it is lost
    direction: Direction | None  # None if it is not flying along the corridor
    longitude: float  # of its last report
    latitude: float
    leaves: datetime | None  # None if it has stopped
    is_lost: bool
    is_alarming: bool


@dataclass(frozen=True)
class LanePicture:
    """The aircraft that may be in one lane at one moment. `clear` is None if the tracks cannot tell."""

    lane: int
    aircraft: tuple[str, ...]
    clear: bool | None
    state: State | None  # of the traffic that belongs there, through its flush too
    is_open: bool


@dataclass(frozen=True)
class Opening:
    """A lane that is about to open, and whether it will be clear by then. `is_clear` is None if unknown."""

    lane: int
    state: State
    at: datetime
    is_clear: bool | None
    detail: str
    is_early: bool = False  # other traffic may yet enter before it

    @property
    def word(self) -> str:
        return (
            "not seen yet"
            if self.is_early
            else {True: "clear", False: "not clear", None: "not seen"}[self.is_clear]
        )


@dataclass(frozen=True)
class CorridorPicture:
    """One corridor as the tracks show it at one moment."""

    id: str
    at: datetime
    corridor: Corridor  # as the revision in force has it
    clock: Horizon  # on which times are shown
    stale: bool
    lanes: tuple[LanePicture, ...]
    aircraft: tuple[Sighting, ...] = ()
    openings: tuple[Opening, ...] = ()
    findings: tuple[Finding, ...] = ()  # those whose aircraft is still at fault
    coarse_error_m: float | None = None  # a height error that is too large to tell the lanes apart

    @property
    def caution(self) -> str:
        """A warning that missing geometry or coarse heights limit what the tracks can show, or "" if they do not."""
        if self.corridor.geometry is None:
            return "The corridor has no geometry, so aircraft cannot be placed in it."
        if self.coarse_error_m is None:
            return ""
        return (
            f"Heights are too coarse to tell lanes apart: ±{self.coarse_error_m:g} m, with lanes "
            f"{self.corridor.geometry.lane_spacing_m:g} m apart. An aircraft counts in every lane that it may be in."
        )

    @property
    def summary(self) -> str:
        """A line for each lane that names the aircraft in it, after the `caution` if there is one."""
        lines = [self.caution] if self.caution else []
        for each in self.lanes:
            names = ", ".join(seen.name for seen in self.aircraft if each.lane in seen.lanes)
            lines.append(f"L{each.lane}: {names or ('empty' if each.clear else 'not seen')}")
        return "\n".join(lines)

    def describe_sighting(self, seen: Sighting) -> str:
        lanes = f"L{seen.lane}" if len(seen.lanes) == 1 else f"L{seen.lanes[0]} to L{seen.lanes[-1]}"
        lost = ", no longer heard," if seen.is_lost else ""
        return f"{lanes}: {seen.name}{lost} {inside_until(self.clock, seen.leaves)}"

    def name_of(self, aircraft: str) -> str:
        return next((each.name for each in self.aircraft if each.aircraft == aircraft), aircraft)

    def describe_opening(self, opening: Opening) -> str:
        return f"{time_on(self.clock, opening.at)} {opening.word}: {opening.detail}"

    def describe(self, finding: Finding, lanes: Sequence[int] = ()) -> str:
        """Return a sentence describing an aircraft's rule breach. `lanes`, if given, replaces the finding's own lane."""
        name, lane = self.name_of(finding.aircraft), lane_names(lanes or [finding.lane])
        if finding.kind is FindingKind.WRONG_WAY:
            return f"Wrong way in {lane}: {name}, from {time_on(self.clock, finding.at)}."
        if finding.opens is None:
            return (
                f"{name} entered {lane} at {time_on(self.clock, finding.at)}, when it was not open that way."
            )
        opens, verb = time_on(self.clock, finding.opens), "are" if lanes[1:] else "is"
        return f"{lane} {verb} not clear for {opens}: {name} {inside_until(self.clock, finding.until)}."


def lane_names(lanes: Sequence[int]) -> str:
    return ", ".join(f"L{lane}" for lane in lanes)


def time_on(clock: Horizon, moment: datetime, *, round_up: bool = False) -> str:
    """Format a moment as HH:MM in the horizon's time zone, rounding down to the minute unless `round_up`."""
    return clock_time(moment_of(moment.timestamp() + 59 * round_up).astimezone(clock.zone))


def inside_until(clock: Horizon, until: datetime | None) -> str:
    return f"is inside until {time_on(clock, until, round_up=True)}" if until else "has stopped inside"
