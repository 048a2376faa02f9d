"""The note about a direction that has demand and no lane."""

from console.state.observable import Observable
from console.views.common.panel import Panel
from console.views.common.widgets import Line, button, column, holder, named, row
from console.views.operate.service_panel import rule_edit
from engine.core.plan import CorridorPlan
from engine.planning.overrides.gaps import StrandedDemand


class StrandedNote(Panel):
    """Warns that a direction has demand but no open lane, with a button that adds a promise to keep one open.

    Given `otherwise`, the note is a single line, and shows that text when there is nothing to warn of.
    """

    def __init__(
        self,
        stranded: Observable[StrandedDemand | None],
        plan: Observable[CorridorPlan | None],
        otherwise: Observable[str] | None = None,
    ) -> None:
        super().__init__()
        self._stranded, self._plan = stranded, plan
        self._text = named(Line("caution") if otherwise else Line(lines=3), "No lane")
        remedy = button("Keep a lane open", self._promise, "small" if otherwise else "")
        if otherwise:
            self._box, calm = holder(row((self._text, 1), remedy)), named(Line("muted"), "On the timeline")
            self.setLayout(column(self._box, calm, spacing=0))
            self.follow(calm.show_text, otherwise)
            self.follow(lambda each: calm.setVisible(each is None), stranded)
        else:
            inset = holder(column(self._text, row(remedy, None), margin=6, spacing=4), "inset")
            self._box = holder(column(inset, margin=8))
            self.setLayout(column(self._box))
        self.follow(self._show, stranded)

    def _show(self, stranded: StrandedDemand | None) -> None:
        self._text.show_text(stranded.message if stranded else "")
        self._box.setVisible(stranded is not None)

    def _promise(self) -> None:
        stranded, plan = self._stranded.value, self._plan.value
        if stranded and plan:
            self.edited.emit(rule_edit("Add", plan.corridor, plan.problem.horizon, None, stranded.promise))
