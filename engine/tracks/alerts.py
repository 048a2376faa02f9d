"""Turns the rule breaches seen in aircraft tracks into alerts that do not flicker: one for each aircraft and kind."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta

from engine.core.corridor import Override
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.states import State
from engine.operations.shift.alert import HOLD, Alert, Priority, Response
from engine.tracks.results import CorridorPicture, Finding, FindingKind, inside_until, lane_names, moment_of

# An action whose arguments are the time, in seconds, by which the lanes will be clear, and then the lanes.
OPEN_LATER = "open-later"
_STEADY = timedelta(minutes=2)


class TrackAlerts:
    """Makes alerts from aircraft tracks, remembering each aircraft that blocked a lane's opening until it leaves."""

    def __init__(self) -> None:
        self._blocking: list[Finding] = []

    def update(self, pictures: Iterable[CorridorPicture]) -> tuple[Alert, ...]:
        """Return the alerts that apply now, given what the tracks last showed of every corridor."""
        before, self._blocking, alerts = self._blocking, [], list[Alert]()
        for picture in pictures:
            earlier = [each for each in before if each.corridor == picture.id]
            standing = [
                _steadied(each, earlier) for each in picture.findings if each.kind is FindingKind.NOT_CLEAR
            ]
            found = {(each.lane, each.aircraft) for each in standing}
            lapsed = [each for each in earlier if (each.lane, each.aircraft) not in found]
            in_doubt, stopped = _follow_up(picture, lapsed)
            alerts += (
                _breach(picture, each) for each in picture.findings if each.kind is not FindingKind.NOT_CLEAR
            )
            alerts += (_not_clear(picture, each) for each in _by_aircraft(standing + in_doubt))
            alerts += (_still_inside(picture, each) for each in _by_aircraft(stopped))
            self._blocking += standing + in_doubt + stopped
        return tuple(alerts)


def _steadied(finding: Finding, earlier: list[Finding]) -> Finding:
    """Return `finding` with its previous exit time if the new estimate is only slightly sooner, to avoid flicker."""
    last = next((each.until for each in earlier if each.aircraft == finding.aircraft), None)
    is_near = last and finding.until and last - _STEADY <= finding.until < last
    return replace(finding, until=last) if is_near else finding


def _follow_up(picture: CorridorPicture, lapsed: list[Finding]) -> tuple[list[Finding], list[Finding]]:
    """Return two lists of the expired "lane not clear" findings whose aircraft is still in the lane.

    In the first list, the lane may still be occupied when it opens. In the second, the lane's opening has been
    cancelled. Findings that fit neither list are dropped.
    """
    in_doubt, stopped = [], []
    for finding in lapsed:
        lane = next((each for each in picture.lanes if each.lane == finding.lane), None)
        opening = next((o for o in picture.openings if (o.lane, o.at) == (finding.lane, finding.opens)), None)
        if lane and finding.aircraft in lane.aircraft:
            if opening and not opening.is_clear:
                in_doubt.append(finding)
            elif not lane.is_open and all(each.lane != lane.lane for each in picture.openings):
                stopped.append(finding)
    return in_doubt, stopped


def _by_aircraft(findings: list[Finding]) -> Iterable[list[Finding]]:
    groups: dict[str, list[Finding]] = {}
    for each in sorted(findings, key=lambda each: (each.opens or each.at, each.lane)):
        groups.setdefault(each.aircraft, []).append(each)
    return groups.values()


def _breach(picture: CorridorPicture, finding: Finding) -> Alert:
    key, text = f"{finding.kind}/{picture.id}/{finding.aircraft}", picture.describe(finding)
    if finding.kind is FindingKind.NOT_OPEN:
        return Alert(key, picture.id, Priority.HIGH, text)
    lanes = [each.lane for each in picture.lanes if finding.aircraft in each.aircraft] or [finding.lane]
    return Alert(key, picture.id, Priority.URGENT, text, (_hold(lanes),))


def _not_clear(picture: CorridorPicture, findings: list[Finding]) -> Alert:
    first, lanes = findings[0], sorted(each.lane for each in findings)
    responses = [_hold(lanes)]
    if first.until and first.opens and first.opens > picture.at:
        responses.append(
            Response("Open later", OPEN_LATER, (first.until.timestamp() // 60 * 60 + 60, *lanes))
        )
    key, text = f"{first.kind}/{picture.id}/{first.aircraft}", picture.describe(first, lanes)
    return Alert(key, picture.id, Priority.URGENT, text, tuple(responses))


def _hold(lanes: list[int]) -> Response:
    return Response(f"Stop entries to L{lanes[0]}" if len(lanes) == 1 else "Stop entries", HOLD, tuple(lanes))


def _still_inside(picture: CorridorPicture, findings: list[Finding]) -> Alert:
    """Return a low-priority alert that says how long to keep other traffic out of the lanes that an aircraft is in."""
    seen = next(each for each in picture.aircraft if each.aircraft == findings[0].aircraft)
    until = _steadied(replace(findings[0], until=seen.leaves), findings).until
    lanes = lane_names(sorted(each.lane for each in findings))
    text = f"Keep other traffic out of {lanes}: {seen.name} {inside_until(picture.clock, until)}."
    return Alert(f"inside/{picture.id}/{seen.aircraft}", picture.id, Priority.LOW, text)


def later_opening(
    horizon: Horizon, first_open: int, clear_by: float, lanes: Sequence[int]
) -> tuple[Override, ...]:
    """Return overrides that close lanes from slot `first_open` until `clear_by`, in seconds since the epoch.

    This carries out an alert's OPEN_LATER response. Raise InputError if no such slot can still be changed.
    """
    end = min(math.ceil(horizon.position(moment_of(clear_by))), horizon.slots)
    if end <= first_open:
        raise InputError(f"It is too late for this draft to open {lane_names(lanes)} later. Stop entries.")
    reason = "Not clear: an aircraft is still inside"
    return tuple(Override(lane, State.CLOSED, first_open, end, reason) for lane in lanes)
