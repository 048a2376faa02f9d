"""A wall clock that tests can set, and a day to fly under it."""

from engine.formats.scenario_file import read_scenario
from engine.planning.planner import plan_scenario
from engine.scenario.model import Draft
from engine.workspace.store import Workspace
from tests.support.files import FORWARD, REVERSE, series_csv, write_scenario
from tests.support.record import at


class WallClock:
    def __init__(self, moment):
        self.moment = at(moment) if isinstance(moment, str) else moment

    def __call__(self):
        return self.moment


def live_day(folder, more="", forward=(4,) * 12, reverse=(0,) * 12, **changes):
    """Two lanes from 08:00 to 10:00 UTC, both wanted forward throughout."""
    changes = {
        "timezone": '"UTC"',
        "start": "2031-06-10T08:00:00",
        "csv": series_csv(forward, reverse),
    } | changes
    return write_scenario(folder, more, **changes)


def move_clock(operator, moment):
    operator.app_state.now.moment = at(moment) if isinstance(moment, str) else moment
    operator.app_state.live.tick()
    operator.settle()


OTHERS = (
    ("oak-sf", "OAK", "SF"),
    ("sj-pa", "SJ", "PA"),
    ("n-s", "N", "S"),
    ("e-w", "E", "W"),
    ("a-b", "A", "B"),
)


def corridors_in_force(folder, count=3, lanes=2, scale=1):
    """Revision 1, approved at 07:00. With two lanes, each runs forward from 08:00 and in reverse by 09:20."""
    more = "".join(
        f'\n[[corridors]]\nid = "{key}"\nends = ["{first}", "{second}"]\nlanes = {lanes}\n'
        'throughput = 2\nflush_slots = 2\ndemand = "demand.csv"\n'
        for key, first, second in OTHERS[: count - 1]
    )
    demand = ([each * scale for each in way] for way in (FORWARD, REVERSE))
    scenario = read_scenario(live_day(folder, more, *demand, lanes=lanes))
    plan = plan_scenario(scenario)
    with Workspace(folder / "shift.tidelane", create=True) as workspace:
        workspace.drafts.save(
            Draft(scenario, {each.corridor.id: each for each in plan.corridors}), "Plan the day"
        )
        workspace.approve(plan, "Shift lead", "", scenario, now=at("07:00"))
    return workspace.path
