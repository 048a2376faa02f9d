"""The base of the panels that run a sweep."""

from console.drawing.theme import current_theme
from console.state.console_state import ConsoleState
from console.views.common.view import View
from engine.studies.sweep import Grid, Point, sweep, unconstrained


class SweepView(View):
    """Sweeps again when what it rests on has changed, and draws the points as they come."""

    def __init__(self, app_state: ConsoleState, title: str) -> None:
        super().__init__(app_state)
        self.points: list[Point] = []
        self._title = title

    def grid(self) -> Grid | None:
        """None where there is nothing to sweep."""
        raise NotImplementedError

    def draw(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        scenario, setup, grid = self.app_state.document.scenario, self.app_state.document.setup, self.grid()
        if self.is_new("inputs", unconstrained(setup), scenario.horizon, scenario.weights, grid):
            self.run()
        if self.is_new("points", self.points[:1], len(self.points), grid, current_theme()):
            self.draw()

    def run(self) -> None:
        scenario, setup, grid = self.app_state.document.scenario, self.app_state.document.setup, self.grid()
        self.points = []
        if grid is None:
            self.app_state.jobs.drop(self._title)
        else:
            self.app_state.jobs.stream(
                self._title,
                self._title,
                lambda watch: sweep(scenario, setup, grid, watch),
                self._add,
                self.app_state.job_failed,
            )

    def _add(self, point: Point) -> None:
        self.points.append(point)
        self.refresh_soon()
