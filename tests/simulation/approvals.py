"""The actions that approve a plan: each changes an earlier plan's corridors, and gives them new lanes and hours."""

import json
from datetime import datetime
from zoneinfo import ZoneInfo

from tests.simulation.air import ROUTES
from tests.simulation.plans import SLOT, Corridor, Place, Plan, plan_document, told, with_rows_of
from tests.simulation.product import has_option

DAY = 86_400
_CLOCK_ERROR = 300  # the most by which the clock of an approval may be behind
_MOST_CORRIDORS = 3
_NEIGHBOURS = ("main", "main", "short", "spoke", "elsewhere", "alongside")


def first_approval(shift, random):
    """Approve one or two corridors that are clear of each other, with most lanes open from about now."""
    routes = random.choice([["main"], ["short", "spoke"], ["main", "elsewhere"], ["main", "spoke"]])
    corridors = [
        Corridor(
            name, Place(route) if random.random() < 0.85 else None, ("F", "R", "F")[: random.randint(1, 3)]
        )
        for name, route in zip("ab", routes, strict=False)
    ]
    slots = random.choice([6, 9])
    corridors = tuple(each._replace(rows=tuple(row * slots for row in each.rows)) for each in corridors)
    _approve(shift, Plan(shift.clock // SLOT * SLOT, corridors), "the first plan", must_pass=True)
    shift.judge()
    if not shift.faults:
        shift.pass_time(random.choice([0, SLOT, SLOT]))
        shift.judge()


def approving(change):
    """Make an action of a function that changes a list of corridors in place, if it can."""

    def action(shift, random):
        book = shift.logbook
        in_force = [each for start, end, each in book.terms if start <= shift.clock < end]
        earlier = random.choice(in_force) if in_force and random.random() < 0.4 else book.approved[-1]
        keeps_former_ids = random.random() >= 0.3
        corridors = [
            each.corridor
            if keeps_former_ids and not each.split_from
            else each.corridor._replace(former_ids=())
            for each in book.approved
            if each.revision == earlier.revision
        ]
        before = list(corridors)
        change(corridors, random.randrange(len(corridors)), random, shift)
        ids = [name for each in corridors for name in (each.id, *each.former_ids)]
        if corridors != before and len(corridors) <= _MOST_CORRIDORS and len(set(ids)) == len(ids):
            _plan_and_approve(shift, random, corridors, change.__name__.replace("_", " "))

    action.__name__ = change.__name__
    return action


@approving
def amend(corridors, index, random, shift):
    corridors[index] = corridors[index]._replace(
        flush_slots=random.choice([1, 1, 2]), throughput=random.choice([1.5, 2, 3])
    )


@approving
def change_lanes(corridors, index, random, shift):
    rows = corridors[index].rows
    counts = [count for count in (1, 2, 3) if count != len(rows)]
    corridors[index] = corridors[index]._replace(rows=(rows * 3)[: random.choice(counts)])


@approving
def swap_ends(corridors, index, random, shift):
    corridors[index] = corridors[index]._replace(ends=corridors[index].ends[::-1])


@approving
def rename(corridors, index, random, shift):
    own = corridors[index]
    corridors[index] = own._replace(id=shift.new_name("r"), former_ids=(own.id, *own.former_ids))


@approving
def merge(corridors, index, random, shift):
    if len(corridors) < 2:
        return
    kept, other = corridors.pop(index), corridors.pop(random.randrange(len(corridors)))
    name = random.choice([kept.id, shift.new_name("m")])
    former = (each for part in (kept, other) for each in (part.id, *part.former_ids) if each != name)
    corridors.insert(0, kept._replace(id=name, former_ids=tuple(former)))


@approving
def reuse_an_id(corridors, index, random, shift):
    """Bring an id back that no corridor of the plan has, either beside the corridors or in place of one."""
    unused = [e.corridor for e in shift.logbook.approved if all(e.corridor.id != own.id for own in corridors)]
    if not unused:
        return
    back = random.choice(unused)._replace(former_ids=())
    corridors[:] = (e._replace(former_ids=tuple(n for n in e.former_ids if n != back.id)) for e in corridors)
    if random.random() < 0.3:
        corridors[index] = back
    else:
        corridors.append(back._replace(place=_new_place(back.place, random)))


@approving
def split(corridors, index, random, shift):
    """Add a corridor that names a former id of another: it branches off, or takes a merged part away."""
    own = corridors[index]
    if own.former_ids:
        corridors[index] = own._replace(former_ids=())
        place, former_ids = _new_place(own.place, random), (random.choice(own.former_ids),)
        corridors.append(own._replace(id=shift.new_name("s"), place=place, former_ids=former_ids))


@approving
def plan_the_same_air_under_a_new_id(corridors, index, random, shift):
    corridors[index] = corridors[index]._replace(id=shift.new_name("n"), former_ids=())


@approving
def add_a_corridor(corridors, index, random, shift):
    """Add a twin, a crossing, a spoke or a stranger, to the plan or in a plan of its own."""
    own = corridors[index]
    new = own._replace(id=shift.new_name("c"), former_ids=(), place=_new_place(own.place, random))
    corridors[:] = [*corridors, new] if random.random() < 0.4 else [new]


@approving
def move(corridors, index, random, shift):
    corridors[index] = corridors[index]._replace(place=_new_place(corridors[index].place, random))


@approving
def restack(corridors, index, random, shift):
    if not (place := corridors[index].place):
        return
    floor, spacing = place.floor + random.choice([-50, 0, 25, 50, 50, 150]), random.choice([50, 50, 75])
    corridors[index] = corridors[index]._replace(place=place._replace(floor=floor, spacing=spacing))


@approving
def remove_or_gain_geometry(corridors, index, random, shift):
    place = (
        None if corridors[index].place else Place(random.choice(_NEIGHBOURS), is_turned=random.random() < 0.3)
    )
    corridors[index] = corridors[index]._replace(place=place)


def _new_place(place, random):
    place = place or Place("main")
    twin = {"short": "short twin", "short twin": "short"}.get(place.route, place.route)
    route = random.choice([twin, random.choice(list(ROUTES)), random.choice(list(ROUTES))])
    return place._replace(route=route, is_turned=random.random() < 0.4)


def _plan_and_approve(shift, random, corridors, what):
    this_slot, slots = shift.clock // SLOT * SLOT, random.choice([2, 4, 6, 6])
    ends = [end for _, end, _ in shift.logbook.terms if end > shift.clock] or [this_slot]
    soon = this_slot + random.choice([-1, 0, 0, 1, 1, 2]) * SLOT
    start = random.choices([soon, int(random.choice(ends)), this_slot + DAY], [6, 2, 2])[0]
    corridors = tuple(
        each._replace(
            rows=tuple(_row(row, slots, each.flush_slots, random) for row in each.rows),
            throughput=random.choice([1.5, 2, 3]),
        )
        for each in corridors
    )
    plan, is_fitted = Plan(start, corridors, random.choice([0, 0, 0, 5])), random.random() < 0.25
    if is_fitted and not (plan := _fitted(shift, plan, what)):
        return
    is_behind = shift.clock < shift.logbook.last_stored
    trusts = is_behind and random.random() < 0.5 and has_option("approve", "--trust-clock")
    how = f"{what}, {'fitted by the planner' if is_fitted else 'written by hand'}"
    _approve(shift, plan, how, must_pass=is_fitted and not trusts, trusts=trusts)


def _row(earlier, slots, flush_slots, random):
    """Return a legal row for a lane. It often runs on the way that the `earlier` row last ran."""
    last = next((letter for letter in reversed(earlier) if letter in "FR"), "F")
    if random.random() < 0.5:
        return last * slots
    row = "." * random.choice([0, 0, 1, 2, 3])
    while len(row) < slots:
        row += random.choices("FRX", [5, 5, 1])[0] * random.choice([1, 2, 6]) + "~" * flush_slots
    return row[:slots]


def _fitted(shift, plan, what):
    """Return the plan as `solve --workspace` fits it to what is in force, or None if it says that no plan will do."""
    wish, fitted = (
        shift.product.write("wish.json", plan_document(plan, shift.zone)),
        shift.product.home / "plan.json",
    )
    answer = shift.run("solve", wish, "--json", "-o", fitted, may_exit=(0, 1))
    if answer.status or "cannot be approved" in answer.err:
        shift.tell(f"{what}: the planner finds no plan for {plan}")
        return None
    return with_rows_of(json.loads(answer.out), plan)._replace(file=fitted)


def _approve(shift, plan, what, *, must_pass, trusts=False):
    book = shift.logbook
    known_until, file = (
        book.last_stored,
        plan.file or shift.product.write("plan.json", plan_document(plan, shift.zone)),
    )
    is_set_back = shift.clock < known_until - _CLOCK_ERROR and not trusts
    answer = shift.run("approve", file, "--by", "Lead", *["--trust-clock"] * trusts, may_exit=(0, 1))
    effect = _effect(plan, answer.out, shift.zone)
    outcome = "refused" if answer.status else f"revision {book.revisions + 1}, in force from {told(effect)}"
    shift.tell(f"{what}{', trusting the clock' * trusts} ({outcome}): {plan}")
    shift.counts["refused" if answer.status else "approved"] += 1
    if answer.status:
        is_ambiguous = "is the id of two corridors" in answer.err  # which no planner can mend
        shift.require(is_set_back or is_ambiguous or not must_pass, "fitted plan refused", answer.err.strip())
        return
    shift.require(
        not is_set_back,
        "approved on a clock set back",
        f"something was stored at {told(max(known_until, 0))}",
    )
    book.approve(plan, shift.clock, effect)
    if trusts:
        book.last_stored = known_until = shift.clock
    if effect < min(plan.end, shift.now):
        # The plan rewrites the past, which the product can only know up to the last time that it stored anything.
        shift.forget_aircraft_after(max(effect, known_until))


def _effect(plan, said, zone):
    """Return when `approve` said that the plan takes effect, or the plan's end if it never does."""
    for time in range(plan.start, plan.end, SLOT):
        if f"takes effect {datetime.fromtimestamp(time, ZoneInfo(zone)):%H:%M %Z}" in said:
            return time
    return plan.end
