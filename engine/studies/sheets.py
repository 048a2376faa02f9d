"""Makes tables (sheets) of plans, demand and scores, which the command line, the window and CSV files show alike.

Every sheet that shows a score takes its column from `SCORES`. Each study makes its own sheets in its own module.
"""

from collections.abc import Mapping
from dataclasses import replace

from engine.core.changes import reasons
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.metrics import Metrics
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand
from engine.core.sheet import Column, Sheet
from engine.core.states import DIRECTIONS, State
from engine.demand.trips.dispatch import Dispatch
from engine.demand.trips.source import TripSource
from engine.operations.outlook.rejections import SO_FAR, TO_EXPECT, Outlook, range_text, signed

WHOLE, TENTHS = ",.0f", ",.1f"
SCORES = {
    "served": Column("Flights served", WHOLE),
    "shortfall": Column("Flights rejected", WHOLE),
    "waste": Column("Unused capacity", WHOLE),
    "deactivations": Column("Lane changes", WHOLE),
    "utilization": Column("Utilization", ".0%"),
    "objective": Column("Penalty", TENTHS),
    "service_gaps": Column("Service gaps", WHOLE),
}
METRIC_COLUMNS = tuple(SCORES.values())
SERVICE_GAPS = SCORES["service_gaps"]
LIKELY = Column("Likely range", "s")
SHORTFALL = "Shortfall"

_IN_FORCE, _DIFFERENCE = "As in force", "Difference"
_COLUMNS = (
    Column("Corridor"),
    Column(SO_FAR, WHOLE),
    Column(TO_EXPECT, WHOLE),
    LIKELY,
    Column(_IN_FORCE, WHOLE),
    Column(_DIFFERENCE, "s"),
    SCORES["deactivations"],
    SERVICE_GAPS,
)


def as_forecast(sheet: Sheet) -> Sheet:
    """Return the table with its columns of rejected flights renamed "Shortfall".

    Shortfall means the flights rejected if demand is exactly as forecast. The name distinguishes these columns from
    the expected rejected flights that are shown nearby.
    """
    titles = {SCORES["shortfall"].title: SHORTFALL, "Rejected": f"{SHORTFALL}, %"}
    columns = (replace(each, title=titles.get(each.title, each.title)) for each in sheet.columns)
    return Sheet(tuple(columns), sheet.rows)


def metric_cells(metrics: Metrics) -> tuple[float, ...]:
    return tuple(getattr(metrics, name) for name in SCORES)


def metrics_sheet(title: str, named: Mapping[str, Metrics], *, promised: bool = False) -> Sheet:
    """Tabulate scores, one row per named plan. A column of service gaps is added if a plan has any, or if `promised`."""
    rows = [(name, *metric_cells(each)) for name, each in named.items()]
    sheet = Sheet((Column(title), *METRIC_COLUMNS), rows)
    has_gaps = any(each.service_gaps for each in named.values())
    return sheet if promised or has_gaps else sheet.without(SERVICE_GAPS.title)


def lanes_sheet(plan: CorridorPlan) -> Sheet:
    label = plan.problem.horizon.label
    rows = [
        (
            f"L{each.lane}",
            plan.corridor.describe(each.state),
            label(each.start),
            label(each.end),
            reasons(plan, each),
        )
        for lane in plan.schedule.segments
        for each in lane
        if each.state is not State.IDLE or len(lane) == 1
    ]
    return Sheet(tuple(map(Column, ("Lane", "State", "From", "To", "Reason"))), rows)


def overrides_sheet(corridor: Corridor, horizon: Horizon) -> Sheet:
    rows = [
        (
            "All" if others else f"L{each.lane}",
            corridor.describe(each.state),
            horizon.span(each.start, each.end),
            each.reason,
        )
        for each, *others in corridor.override_groups()
    ]
    return Sheet(tuple(map(Column, ("Lane", "State", "Time", "Reason"))), rows)


def demand_sheet(demand: Demand, corridor: Corridor, horizon: Horizon) -> Sheet:
    columns = (Column("Time"), *(Column(corridor.describe(state), ",.4g") for state in DIRECTIONS))
    return Sheet(columns, [(horizon.label(slot), *pair) for slot, pair in enumerate(demand.array.T.tolist())])


def funnel_sheet(flights: Dispatch) -> Sheet:
    people, left_out = flights.passengers, flights.travellers.left_out
    rows: list[tuple[object, ...]] = [
        ("In the file", people["trips"] + sum(left_out.values())),
        *((f"Left out: {reason}", count) for reason, count in left_out.items()),
        ("Between the clusters", people["trips"]),
        ("Not captured", people["trips"] - people["captured"]),
        ("Captured", people["captured"]),
        ("Spilled", people["spilled"]),
        ("Flown", people["flown"]),
    ]
    return Sheet((Column("Travellers"), Column("People", WHOLE)), rows)


def vertiports_sheet(flights: Dispatch, source: TripSource) -> Sheet:
    counts = (Column(title, WHOLE) for title in ("Flights", "Flown", "Spilled"))
    rows = [
        (
            port.name,
            port.cluster,
            left,
            flown,
            spilled,
            flown / left / source.dispatch.seats if left else None,
        )
        for port, (left, flown, spilled) in zip(
            source.vertiports, flights.by_vertiport().tolist(), strict=True
        )
    ]
    return Sheet((Column("Vertiport"), Column("Cluster"), *counts, Column("Load factor", ".0%")), rows)


def rejections_sheet(outlooks: Mapping[str, Outlook]) -> Sheet:
    """Tabulate each corridor's rejected flights under the draft and under the plans in force, omitting empty columns."""
    rows = [
        (
            name,
            each.draft.so_far,
            each.draft.to_expect,
            range_text(each.draft.likely),
            each.in_force.to_expect if each.in_force else None,
            signed(each.difference) if each.in_force else None,
            each.plan.metrics.deactivations,
            each.plan.metrics.service_gaps,
        )
        for name, each in outlooks.items()
    ]
    any_in_force = any(each.in_force for each in outlooks.values())
    is_wanted = {
        SO_FAR: any(each.now > each.first for each in outlooks.values()),
        _IN_FORCE: any_in_force,
        _DIFFERENCE: any_in_force,
        SERVICE_GAPS.title: any(each.plan.corridor.service for each in outlooks.values()),
    }
    return Sheet(_COLUMNS, rows).without(*(title for title, wanted in is_wanted.items() if not wanted))
