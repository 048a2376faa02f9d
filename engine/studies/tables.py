"""The studies' results as tables, for the command line, the window and CSV alike."""

from collections.abc import Iterable, Mapping, Sequence

from engine.core.changes import reasons
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.metrics import Metrics
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand
from engine.core.sheet import Column, Sheet
from engine.core.states import DIRECTIONS, State
from engine.demand.dispatch import Dispatch
from engine.demand.trips import TripSource
from engine.studies.backtest import BacktestDay, daily_means
from engine.studies.compare import PolicyResult
from engine.studies.sweep import Point, fewest_lanes

_WHOLE, _TENTHS = ",.0f", ",.1f"
_METRICS = {
    "served": Column("Served", _WHOLE),
    "shortfall": Column("Shortfall", _WHOLE),
    "waste": Column("Waste", _WHOLE),
    "deactivations": Column("Deactivations", _WHOLE),
    "utilization": Column("Utilization", ".0%"),
    "objective": Column("Penalty", _TENTHS),
}
METRIC_COLUMNS = tuple(_METRICS.values())


def metric_cells(metrics: Metrics) -> tuple[float, ...]:
    return tuple(getattr(metrics, name) for name in _METRICS)


def metrics_sheet(title: str, named: Mapping[str, Metrics]) -> Sheet:
    return Sheet(
        (Column(title), *METRIC_COLUMNS), [(name, *metric_cells(each)) for name, each in named.items()]
    )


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
        (f"L{each.lane}", corridor.describe(each.state), horizon.span(each.start, each.end), each.reason)
        for each in corridor.overrides
    ]
    return Sheet(tuple(map(Column, ("Lane", "State", "Time", "Reason"))), rows)


def demand_sheet(demand: Demand, corridor: Corridor, horizon: Horizon) -> Sheet:
    columns = (Column("Time"), *(Column(corridor.describe(direction), ",.4g") for direction in DIRECTIONS))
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
    return Sheet((Column("Travellers"), Column("People", _WHOLE)), rows)


def vertiports_sheet(flights: Dispatch, source: TripSource) -> Sheet:
    counts = (Column(title, _WHOLE) for title in ("Flights", "Flown", "Spilled"))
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


def policies_sheet(named: Iterable[tuple[str, PolicyResult]]) -> Sheet:
    return Sheet(
        (Column("Policy"), Column("Flush"), *METRIC_COLUMNS, Column("Illegal slots", "d")),
        [
            (
                name,
                "enforced" if each.plan else "as published",
                *metric_cells(each.metrics),
                len(each.illegal_slots),
            )
            for name, each in named
        ],
    )


def level_title(with_trips: bool) -> str:
    return "Capture rate" if with_trips else "Demand ×"


def _axes(points: Sequence[Point]) -> tuple[list[Column], bool, bool]:
    """The columns that tell sweep points apart, lanes aside; whether they vary more than level; and trips."""
    varied, with_trips = len({point.variant for point in points}) > 1, any(point.impact for point in points)
    more = [Column("Flush min", "d"), Column("Throughput", "g")] * varied
    return [Column(level_title(with_trips), "g"), *more], varied, with_trips


def fewest_lanes_sheet(points: Sequence[Point], shortfall_share: float) -> Sheet:
    columns, varied, _ = _axes(points)
    most = {
        (p.variant, p.level): p.plan.corridor.lanes
        for p in sorted(points, key=lambda p: p.plan.corridor.lanes)
    }
    rows = [
        (level, *variant * varied, str(lanes or f"more than {most[variant, level]}"))
        for variant in dict.fromkeys(point.variant for point in points)
        for level, lanes in fewest_lanes((p for p in points if p.variant == variant), shortfall_share).items()
    ]
    return Sheet((*columns, Column("Fewest lanes", "s")), rows)


def sweep_sheet(points: Sequence[Point]) -> Sheet:
    columns, varied, with_trips = _axes(points)
    columns.append(Column("Lanes", "d"))
    columns += [*METRIC_COLUMNS, Column("Rejected", ".1%")]
    columns += [
        Column("Passengers", _WHOLE),
        Column("Hours saved", _WHOLE),
        Column("Trip min", _TENTHS),
    ] * with_trips
    rows = []
    for point in points:
        metrics, impact = point.plan.metrics, point.impact
        place = (point.level, *point.variant * varied, point.plan.corridor.lanes)
        people = (
            (impact.passengers_served, impact.hours_saved, impact.trip_minutes_captured) if impact else ()
        )
        rows.append((*place, *metric_cells(metrics), metrics.shortfall_share, *people))
    return Sheet(tuple(columns), rows)


def impact_sheet(points: Iterable[Point]) -> Sheet:
    figures = {
        "passengers_served": Column("Passengers flown", _WHOLE),
        "hours_saved": Column("Hours saved", _WHOLE),
        "hours_lost_to_spill": Column("Lost to spill, h", _WHOLE),
        "hours_lost_to_shortfall": Column("Lost to shortfall, h", _WHOLE),
        "trip_minutes_captured": Column("Captured, min", _TENTHS),
        "drive_minutes_captured": Column("Captured, no UAM", _TENTHS),
        "trip_minutes_all": Column("All trips, min", _TENTHS),
        "drive_minutes_all": Column("All trips, no UAM", _TENTHS),
    }
    rows = [
        (p.plan.corridor.lanes, *(getattr(p.impact, name) for name in figures)) for p in points if p.impact
    ]
    return Sheet((Column("Lanes", "d"), *figures.values()), rows)


def backtest_sheet(days: Sequence[BacktestDay]) -> Sheet:
    figures = {
        "objective": Column("Penalty", _TENTHS),
        "regret": Column("Above hindsight", _TENTHS),
        "shortfall": Column("Shortfall", _TENTHS),
        "waste": Column("Waste", _WHOLE),
        "deactivations": Column("Deactivations", _TENTHS),
    }
    means = daily_means(days) if days else {}
    rows = [(method.value, *(values[name] for name in figures)) for method, values in means.items()]
    return Sheet((Column("Planned on"), *figures.values()), rows)
