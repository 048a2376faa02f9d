"""What may happen in a shift. An action takes the `Shift` and a `Random`, and tells the shift what it did.

To add one, write such a function and give it a row in `ACTIONS`.
"""

import json
import re
import shutil
from contextlib import contextmanager

from tests.simulation import approvals
from tests.simulation.folder import entry_of
from tests.simulation.logbook import EVERY_LANE
from tests.simulation.plans import SLOT, iso, seconds, told
from tests.simulation.product import has_option


def hold(shift, random):
    name, approved = _any_corridor(shift, random)
    reason, lanes = shift.new_name("reason-"), approved.corridor.lanes
    chosen = random.choice(
        [[], [random.choice(lanes)], [random.choice(lanes)], random.sample(lanes, len(lanes))[:2]]
    )
    is_everywhere = not chosen and random.random() < 0.4
    flags = [] if is_everywhere else ["--corridor", name, *_lane_flags(chosen)]
    shift.tell(f"hold {' '.join(flags)} --reason {reason}")
    said = re.search(r"Hold (\d+)", shift.run("hold", *flags, "--by", "Lead", "--reason", reason).out)
    for named in _corridors(shift).values() if is_everywhere else [approved]:
        shift.logbook.hold(named, chosen or EVERY_LANE, reason, shift.clock, said and int(said[1]))


def release(shift, random):
    book = shift.logbook
    if not book.holds:
        return
    before, number = book.holds, random.choice(book.holds).number
    name, named = _any_corridor(shift, random)
    lanes = random.choice([[], [random.choice(named.corridor.lanes)]])

    def closing(each):
        """A corridor that was over when a hold was given has no air, so only its lanes' numbers count."""
        each, chosen = each._replace(since=min(each.since, shift.clock)), lanes or EVERY_LANE
        if any(term.approved.line == named.line and term.end > each.since for term in book.terms):
            return set().union(*(book.closing(each, named, lane, shift.clock) for lane in chosen))
        return set(chosen) if book.follows(each, named, shift.clock) else set()

    if random.random() < 0.1:
        flags = []
        book.lift(lambda each: EVERY_LANE, shift.clock)
    elif number and random.random() < 0.3:
        flags = ["--hold", str(number)]
        book.lift(lambda each: EVERY_LANE if each.number == number else set(), shift.clock)
    else:
        flags = ["--corridor", name, *_lane_flags(lanes)]
        book.lift(closing, shift.clock)
    shift.tell(f"release {' '.join(flags)}")
    shift.counts["released"] += book.holds != before
    earlier = shift.folder
    shift.run("release", *flags, "--by", "Lead")
    if shift.publish():
        _require_medical_first(shift, earlier)


def store_flights(shift, random):
    """Have two operators in turn store flights for about one time, at which a lane opens or passes to another plan."""
    lanes = [each for each in shift.folder.segments if each.origin]
    seams = [(a, b) for a in lanes for b in lanes if (a.end, a.origin) == (b.start, b.origin)]
    if not lanes:
        return
    pair = random.choice(seams if seams and random.random() < 0.7 else [(each, each) for each in lanes])
    time, given = max(pair[1].start, shift.clock), []
    for operator, lane in zip(("Alder", "Birch"), pair, strict=True):
        rows = [
            (
                shift.new_name("F"),
                time + random.choice([-400, -200, 0, 0, 400, 900]),
                _any_direction(random),
                "no",
            )
            for _ in range(random.randint(3, 6))
        ]
        given += _store(shift, lane.corridor, operator, rows)
    taken = [(each.corridor, each.lane, each.at) for each in given]
    shift.require(len(set(taken)) == len(taken), "entry given twice", f"the operators were told {given}")
    _require_published(shift, given)


def correct_or_cancel_a_flight(shift, random):
    waiting = [
        each
        for each in shift.folder.entries
        if each.at >= shift.since and each.flight in shift.logbook.flights
    ]
    if not waiting:
        return
    entry = random.choice(waiting)
    operator, time = shift.logbook.flights[entry.flight]
    direction, cancelled = (
        random.choice(["forward", "reverse", entry.direction]),
        random.choice(["no", "yes"]),
    )
    row = entry.flight, time + random.choice([-300, 0, 300]), direction, cancelled
    _require_published(shift, _store(shift, entry.corridor, operator, [row]))
    is_kept = any(each.flight == entry.flight for each in shift.folder.entries)
    shift.require(cancelled == "no" or not is_kept, "cancelled flight has an entry", entry.flight)


def send_a_medical_flight(shift, random):
    name, _ = _any_corridor(shift, random)
    flight, direction = shift.new_name("MED"), _any_direction(random)
    is_given = shift.product.send_medical(name, direction, flight)
    shift.tell(f"medical flight {flight}, {direction} in {name}{'' if is_given else ', is offered no entry'}")
    if is_given:
        shift.note_storing()
        shift.counts["medical flights"] += 1


def wait(shift, random):
    """Let time pass: a little, or until about when some revision begins or ends, which may be tomorrow."""
    edges = [edge for term in shift.logbook.terms for edge in term[:2] if edge > shift.now + SLOT]
    length = random.choice([60, 200, 420, SLOT, SLOT, 1500])
    if edges and random.random() < 0.3:
        length = int(random.choice(edges) - shift.now) + random.choice([-240, 0, 120])
    shift.tell(f"wait until {told(shift.now + length)}")
    with _changing_nothing(shift):
        shift.pass_time(length)


def step_the_clock(shift, random):
    error = 60 * random.choice([-70, -30, -4, 4, 30, 30, 70])
    error = 0 if shift.clock_error and random.random() < 0.8 else error
    shift.tell(f"set the clock to {told(shift.now + error)}")
    shift.clock_error = error


def compact(shift, random):
    shift.tell("compact")
    with _changing_nothing(shift):
        shift.run("compact")


def restart(shift, random):
    shift.tell("restart the console")
    with _changing_nothing(shift):
        shift.product.restart()


def back_up_or_restore(shift, random):
    """Make a backup or, if there is one, copy or move it over the workspace while the console runs."""
    workspace, copy = shift.product.workspace, shift.product.home / "backup"
    if not shift.backup:
        shift.tell("make a backup")
        shutil.copyfile(workspace, copy)
        shift.backup = shift.logbook.copy()
        return
    put_back = random.choice([shutil.copyfile, shutil.move])
    shift.tell(f"restore the backup, by {put_back.__name__}")
    put_back(copy, workspace)
    book = shift.logbook = shift.backup
    shift.backup = None
    shift.counts["restored"] += 1
    # The backup cannot know what later revisions let in, nor which entries were given since.
    shift.flown = [each for each in shift.flown if each.approved in book.approved]
    shift.flown_flights = [each for each in shift.flown_flights if each.entry.at < book.last_stored]


ACTIONS = {  # each with its weight
    approvals.amend: 3,
    approvals.change_lanes: 1,
    approvals.swap_ends: 0.5,
    approvals.rename: 2,
    approvals.merge: 4,
    approvals.reuse_an_id: 4,
    approvals.split: 2,
    approvals.plan_the_same_air_under_a_new_id: 1.5,
    approvals.add_a_corridor: 3,
    approvals.move: 1.5,
    approvals.restack: 1.5,
    approvals.remove_or_gain_geometry: 2,
    hold: 6,
    release: 8,
    store_flights: 4,
    correct_or_cancel_a_flight: 4,
    send_a_medical_flight: 3,
    wait: 7,
    step_the_clock: 3,
    compact: 0.5,
    restart: 0.5,
    back_up_or_restore: 2,
}


def _corridors(shift):
    return shift.logbook.called(shift.folder.ids, shift.clock)


def _any_corridor(shift, random):
    """Return the id of a corridor in the folder, and the corridor that goes by it."""
    name = random.choice(shift.folder.ids)
    return name, _corridors(shift)[name]


def _any_direction(random):
    return random.choice(["forward", "forward", "reverse"])


def _lane_flags(lanes):
    return [word for lane in lanes for word in ("--lane", str(lane))]


def _store(shift, corridor_id, operator, rows):
    """Store rows of id, time, direction and whether cancelled. Return the entries that the operator is told."""
    table = "id,time,direction,cancelled,operator\n" + "".join(
        f"{name},{iso(time)},{direction},{cancelled},{operator}\n"
        for name, time, direction, cancelled in rows
    )
    flags = ["--store", "--by", operator] if has_option("slots", "--store") else []
    file = shift.product.write("flights.csv", table)
    answer = shift.run(
        "slots", "--flights", file, "--corridor", corridor_id, "--json", *flags, may_exit=(0, 2)
    )
    said = (f"{name} {way} {told(time)}{' cancelled' * (off == 'yes')}" for name, time, way, off in rows)
    refusal = f" (refused: {answer.err.strip()})" if answer.status else ""
    shift.tell(f"{operator} stores in {corridor_id}: {', '.join(said)}{refusal}")
    if answer.status:
        shift.counts["tables refused"] += 1
        return []
    shift.logbook.flights = shift.logbook.flights | {name: (operator, time) for name, time, *_ in rows}
    flights = (row for each in json.loads(answer.out)["corridors"] for row in each["flights"])
    return [entry_of(row, corridor_id) for row in flights if row["entry"]]


def _require_published(shift, entries):
    if has_option("slots", "--store") and shift.publish():
        for each in entries:
            is_kept = each in shift.folder.entries or each.at < shift.since
            shift.require(
                is_kept, "entry is not published as told", f"{each.flight}, L{each.lane} at {told(each.at)}"
            )


def _require_medical_first(shift, earlier):
    """Require that a release gave no ordinary flight an entry that a medical flight of that day is waiting past."""
    folder, starts = shift.folder, {each.revision: each.plan.start for each in shift.logbook.approved}
    gained = [e for e in folder.entries if e.at >= shift.since and e not in earlier.entries]
    for entry in (each for each in gained if not each.flight.startswith("MED") and folder.segment_of(each)):
        day_begins = starts[folder.segment_of(entry).revision]
        for row in (each for each in folder.rows if each["id"].startswith("MED")):
            is_rival = (entry.corridor, entry.direction) == (row["corridor"], row["direction"])
            is_ready = day_begins <= seconds(row["time"]) <= entry.at
            is_later = not row["entry"] or entry.at < seconds(row["entry"])
            if is_rival and is_ready and is_later:
                shift.require(False, "medical flight waits", f"{row['id']}, for {entry.flight}")


@contextmanager
def _changing_nothing(shift):
    """Require that a block leaves the entries that are still to come as they were published."""
    earlier = shift.folder
    yield
    if shift.publish():
        before, after = (
            sorted((e.flight, e.lane, told(e.at)) for e in folder.entries if e.at >= shift.since)
            for folder in (earlier, shift.folder)
        )
        shift.require(before == after, "entries change by themselves", f"from {before} to {after}")
