"""Turns the monitor's findings into alerts that do not flicker."""

import math
from collections.abc import Iterable, Iterator

from engine.core.corridor import Override
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.states import State
from engine.operations.watch.alert import HOLD, Alert, Priority, Response
from engine.tracks.results import CorridorPicture, Finding, Kind, inside_until, moment_of

OPEN_LATER = "open-later"  # an action that takes a lane, and the time in seconds by which it will be clear


class TrackAlerts:
    """Remembers which aircraft have been found to block an opening, for as long as they are in their lanes."""

    def __init__(self) -> None:
        self._blocking: dict[tuple[str, int, str], Finding] = {}

    def update(self, pictures: Iterable[CorridorPicture]) -> tuple[Alert, ...]:
        """Give the alerts that stand, given every corridor's latest picture."""
        before, self._blocking, alerts = self._blocking, {}, list[Alert]()
        for picture in pictures:
            for finding in picture.findings:
                alerts.append(_alert(picture, finding))
                if finding.kind is Kind.NOT_CLEAR:
                    self._blocking[picture.id, finding.lane, finding.aircraft] = finding
            for key, finding in before.items():
                if key[0] == picture.id and key not in self._blocking:
                    for alert in _aftermath(picture, finding):
                        alerts.append(alert)
                        self._blocking[key] = finding
        return tuple(alerts)


def later_opening(horizon: Horizon, first_open: int, lane: int, clear_by: float) -> Override:
    """Close a lane from the first slot that can still be changed until it is clear, as OPEN_LATER asks."""
    end = min(math.ceil(horizon.position(moment_of(clear_by))), horizon.slots)
    if end <= first_open:
        raise InputError(
            f"it is too late for this draft to put off the opening of L{lane}; stop entries to it"
        )
    return Override(lane, State.CLOSED, first_open, end, "Not clear: an aircraft is still inside")


def _alert(picture: CorridorPicture, finding: Finding) -> Alert:
    key = f"{finding.kind.replace('_', '-')}/{picture.id}/{finding.aircraft}"
    if finding.kind is Kind.NOT_OPEN:
        return Alert(key, picture.id, Priority.HIGH, picture.describe(finding))
    lanes = [finding.lane]
    if finding.kind is Kind.WRONG_WAY:
        lanes = [lane.lane for lane in picture.lanes if finding.aircraft in lane.aircraft] or lanes
    else:
        key += f"/{finding.lane}"
    responses = [Response(f"Stop entries to {', '.join(f'L{n}' for n in lanes)}", HOLD, tuple(lanes))]
    if finding.until and finding.opens and finding.opens > finding.at:
        clear_by = finding.until.timestamp() // 60 * 60 + 60
        responses.append(Response("Draft a later opening", OPEN_LATER, (finding.lane, clear_by)))
    return Alert(key, picture.id, Priority.URGENT, picture.describe(finding), tuple(responses))


def _aftermath(picture: CorridorPicture, finding: Finding) -> Iterator[Alert]:
    """Follow up a finding that no longer holds, while its aircraft is still in the lane.

    If the opening is merely in doubt, the alarm stands. If the opening has been stopped, the operator is told
    how long to wait.
    """
    seen = next(
        (s for s in picture.aircraft if s.aircraft == finding.aircraft and finding.lane in s.lanes), None
    )
    opening = next((o for o in picture.openings if (o.lane, o.at) == (finding.lane, finding.opens)), None)
    if seen and opening and not opening.is_clear:
        yield _alert(picture, finding)
    elif seen and not opening and not picture.lanes[finding.lane - 1].is_open:
        text = f"Keep other traffic out of L{finding.lane}: {seen.name} {inside_until(picture.clock, seen.leaves)}."
        yield Alert(f"inside/{picture.id}/{finding.aircraft}/{finding.lane}", picture.id, Priority.LOW, text)
