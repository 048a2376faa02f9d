"""The flat names of a workspace's methods, for callers that do not yet use its parts."""

from operator import attrgetter
from typing import Any

_MOVED = {
    "wait_at_most": "database.wait_at_most",
    "migrate": "database.migrate",
    "copy_to": "database.copy_to",
    "transaction": "database.writing",
    "resume": "drafts.resume",
    "save": "drafts.save",
    "save_plans": "drafts.save_plans",
    "draft": "drafts.read",
    "draft_of_revision": "drafts.of_revision",
    "latest_before_draft": "drafts.revision_at_last_edit",
    "other_drafts": "drafts.others",
    "value": "values.get",
    "set_value": "values.set",
    "log_event": "log.add",
    "add_event": "events.add",
    "last_event": "events.last_number",
    "entries": "flights.entries",
    "has_flights": "flights.may_exist",
    "flight_days": "flights.days",
    "days_in_force": "flights.days_in_force",
    "save_flights": "flights.save_table",
    "add_medical_flight": "flights.add_medical",
    "hold": "holds.add",
    "release": "holds.release",
    "corridor_ids": "holds.corridor_ids",
    "present": "records.present",
    "shift_log": "shift.read",
    "change_shift": "shift.change",
    "revision": "revisions.read",
    "listings": "revisions.listings",
    "unchecked": "revisions.unchecked",
    "record": "records.read",
    "record_around": "records.around",
    "illegal_seams": "records.illegal_seams",
    "backup": "database.backup",
    "draft_number": "drafts.own_number",
    "operator": "log.operator",
    "log_length": "log.length",
    "latest": "revisions.latest",
    "record_stamp": "records.stamp",
    "_database": "database",
}


class Forwarders:
    """Finds each flat name on the part that has it."""

    def __getattr__(self, name: str) -> Any:
        if name == "flights_stamp":
            return self.flights.stamp()[1]
        if name not in _MOVED:
            raise AttributeError(name)
        return attrgetter(_MOVED[name])(self)

    @property
    def operator(self) -> str:
        return str(self.log.operator)

    @operator.setter
    def operator(self, name: str) -> None:
        self.log.operator = name
