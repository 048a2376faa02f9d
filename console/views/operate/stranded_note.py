"""The note about a direction that has demand and no lane."""

from console.state.watched import Watched
from console.views.common.panel import Panel
from console.views.common.widgets import Line, button, column, holder, named, row
from console.views.operate.rule_edits import rule_edit
from engine.core.plan import CorridorPlan
from engine.planning.overrides.gaps import StrandedDemand


class StrandedNote(Panel):
    """Points out the stranded direction, and offers the promise of service that would give it a lane."""

    def __init__(
        self,
        stranded: Watched[StrandedDemand | None],
        plan: Watched[CorridorPlan | None],
        *,
        on_one_line: bool = False,
    ) -> None:
        super().__init__()
        self._stranded, self._plan, self._margin = stranded, plan, 0 if on_one_line else 8
        self._text = named(Line("caution") if on_one_line else Line(lines=3), "No lane")
        remedy = button("Keep a lane open", self._promise, "small" if on_one_line else "")
        if on_one_line:
            self._box = holder(row((self._text, 1), remedy))
        else:
            self._box = holder(column(self._text, row(remedy, None), margin=6, spacing=4), "inset")
        self.setLayout(column(self._box))
        self.follow(self._show, stranded)

    def _show(self, stranded: StrandedDemand | None) -> None:
        self._text.show_text(stranded.message if stranded else "")
        self._box.setVisible(stranded is not None)
        self.setContentsMargins(*[self._margin if stranded else 0] * 4)

    def _promise(self) -> None:
        stranded, plan = self._stranded.value, self._plan.value
        if stranded and plan:
            self.edited.emit(rule_edit("Add", plan.corridor, plan.problem.horizon, None, stranded.promise))
