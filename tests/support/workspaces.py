"""A draft that uses every stored field, and ways to compare drafts and files to the last detail."""

import os
import shutil
import sqlite3
import sys
from collections.abc import Mapping
from contextlib import closing
from dataclasses import fields, is_dataclass, replace
from datetime import timedelta

import numpy as np

from engine.core.commitment import BoundaryCondition, Commitment
from engine.core.corridor import Override, Restriction, ServicePromise
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.problem import Demand, ObservedCounts, Problem, Uncertainty
from engine.core.schedule import Schedule
from engine.core.states import Direction, State
from engine.demand.counts.series import Recorded
from engine.formats.scenario_file import read_scenario
from engine.operations.approving.approval import sign
from engine.planning.planner import plan_scenario
from engine.scenario.model import Adjustment, CorridorSetup, Draft
from tests.support.builders import FIXTURES
from tests.support.files import series_csv, write_scenario

VERSION_1 = FIXTURES / "v1" / "workspace.tidelane"


def full_draft():
    scenario = read_scenario(FIXTURES / "v1" / "scenario.toml")
    counts, trips = scenario.setups
    schedule = Schedule(("FFFFFFxxRRRR", "x..VVVxxRRRR", "xxFFxxRRRRRR"))
    corridor = replace(
        counts.corridor,
        former_ids=("old",),
        overrides=(Override(2, State.RESERVED, 3, 6, "Médical", id="0123456789ab"),),
        service=(ServicePromise(None, 1, 8, 12),),
        restrictions=(Restriction(50, 4, 6, "Fog"),),
        geometry=replace(counts.corridor.geometry, separation_m=500, synthetic=True),
    )
    counts = replace(
        counts,
        corridor=corridor,
        adjustments=(Adjustment(Direction.REVERSE, 6, 12, 50),),
        policy=Policy.DYNAMIC,
        commitment=Commitment.at(2, schedule, schedule, 0.05),
        seen=ObservedCounts((6, None), (0, 1.5)),
        uncertainty=Uncertainty(12, 25),
        synthetic=True,
    )
    demand = Demand((3.0,) * 12, (0.5,) * 12)
    recorded = CorridorSetup(
        replace(trips.corridor, id="recorded"),
        Recorded(scenario.horizon, demand, (demand,)),
        policy=Policy.GREEDY,
    )
    problem = Problem(
        scenario.horizon,
        scenario.weights,
        corridor,
        demand,
        past_days=(demand,),
        commitment=counts.commitment,
        boundary_conditions=(
            BoundaryCondition(1, 10, 12, State.REVERSE, "is SV → CC from 10:00 under revision 3"),
        ),
        uncertainty=counts.uncertainty,
        seen=counts.seen,
    )
    setups = (counts, replace(trips, synthetic=False), recorded)
    scenario = replace(scenario, setups=setups, notice_minutes=5, warnings=("A warning",), files=())
    return Draft(scenario, {corridor.id: CorridorPlan(problem, schedule, proven_optimal=True)})


def everything(value):
    """Unlike ==, this sees arrays, and the fields that comparisons leave out."""
    if is_dataclass(value):
        return type(value), {field.name: everything(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, Mapping):
        return {key: everything(each) for key, each in value.items()}
    return tuple(map(everything, value)) if isinstance(value, tuple) else value


def stored_rows(path):
    """Every row of the tables that version 1 has."""
    with closing(sqlite3.connect(path)) as raw:
        tables = ("blobs", "drafts", "revisions", "log")
        return {table: raw.execute(f"SELECT * FROM {table} ORDER BY 1").fetchall() for table in tables}


def head_on_plans(folder):
    """L1 runs forward until 10:00 under the first, and in reverse from 10:00 under the second."""
    busy, none = [2] * 12, [0] * 12
    first = plan_scenario(read_scenario(write_scenario(folder, csv=series_csv(busy, none), lanes=1)))
    second = plan_scenario(read_scenario(write_scenario(folder, csv=series_csv(none, busy), lanes=1)))
    return first, moved(second, timedelta(hours=2))


def moved(plan, by, **corridor):
    """The same lanes at another time, and perhaps in another corridor."""
    horizon = replace(plan.horizon, start=plan.horizon.start + by)
    [own] = plan.corridors
    problem = replace(own.problem, horizon=horizon, corridor=replace(own.corridor, **corridor))
    return replace(plan, corridors=(replace(own, problem=problem),))


def write_version_1(path, plans, at):
    """As release 1.0 approved them, with no look at their seams."""
    shutil.copy(VERSION_1, path)
    with closing(sqlite3.connect(path)) as raw, raw:
        [(trigger,)] = raw.execute("SELECT sql FROM sqlite_master WHERE name = 'revisions_last'")
        raw.executescript(
            f"DROP TRIGGER revisions_last; DELETE FROM revisions; DELETE FROM drafts; {trigger}"
        )
        for number, plan in enumerate(plans, start=1):
            text = sign(plan, number, "Shift lead", "", at).text
            raw.execute("INSERT INTO revisions VALUES (?, 3, ?, ?, NULL)", (number, plan.name, text))


def copied_over(source, path):
    """Keeps the inode, and where the system has another time to go by, even the time of the last write."""
    before = path.stat()
    shutil.copyfile(source, path)
    if sys.platform != "win32":
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def renamed_over(source, path):
    source.replace(path)


# Windows renames nothing over a file that is open.
WAYS_TO_REPLACE = [copied_over] if sys.platform == "win32" else [copied_over, renamed_over]


def reasons_held(store):
    return [each.reason for each in store.records.read().holds if each.is_standing]
