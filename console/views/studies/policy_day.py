"""One policy's day in small: its lanes, and beneath them demand against capacity."""

from PySide6.QtWidgets import QSizePolicy, QWidget

from console.drawing.scene import Scene
from console.views.common.capacity_plot import CapacityPlot, Curves, Values
from console.views.common.lanes_view import LanesView
from console.views.common.time_axis import TimeAxis
from console.views.common.widgets import Line, column
from engine.core.states import Direction
from engine.studies.compare import PolicyResult


class PolicyDay(QWidget):
    """Draws one policy's lanes over a plot that has forward demand upward, and reverse downward."""

    def __init__(self, name: str, axis: TimeAxis) -> None:
        super().__init__()
        self._title, self._lanes = Line("heading"), LanesView(f"Lanes, {name}", axis)
        self._plot = CapacityPlot(f"Demand and capacity, {name}", axis, *Direction)
        self._plot.setMinimumHeight(40)
        self._lanes.setMinimumHeight(18)
        self._plot.setSizePolicy(
            QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored
        )  # shrink before scrolling
        self.setLayout(column(self._title, (self._lanes, 1), (self._plot, 2), spacing=0))

    def show_result(self, name: str, result: PolicyResult, demand: Values) -> None:
        problem = result.problem
        corridor, illegal = problem.corridor, result.illegal_slots
        self._title.show_text(f"{name}: {len(illegal)} slots could not be flown" if illegal else name)
        scene = Scene(problem.horizon, corridor, result.lanes_as_drawn(corridor.lanes), illegal_slots=illegal)
        self._lanes.show_scene(scene, result.plan)
        self._plot.show_curves(
            Curves(demand, result.rejections),
            highest=max(demand.max(), corridor.lanes * corridor.throughput, 1),
        )
