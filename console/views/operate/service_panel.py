"""The side panel for a corridor's promises of service and restrictions, and the note that suggests a promise."""

from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Observable
from console.views.common.fields import Choice, NumberBox, SlotBox, TextBox
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.widgets import Line, button, column, form, holder, label, named, row
from console.views.operate.headline import Price
from engine.core.changes import describe_promise, describe_restriction
from engine.core.corridor import Corridor, Restriction, ServicePromise
from engine.core.horizon import Horizon
from engine.core.limits import MAX_LANES
from engine.core.plan import CorridorPlan
from engine.core.sheet import Column, Sheet
from engine.core.states import Direction
from engine.planning.incremental import CorridorOutcome
from engine.planning.overrides.gaps import StrandedDemand, gap_messages
from engine.scenario.model import Scenario

Rule = ServicePromise | Restriction
_MOST_GAPS = 3


def describe_rule(rule: Rule, corridor: Corridor, horizon: Horizon) -> str:
    if isinstance(rule, ServicePromise):
        return describe_promise(rule, corridor, horizon)
    return describe_restriction(rule, horizon)


def rule_edit(verb: str, corridor: Corridor, horizon: Horizon, old: Rule | None, new: Rule | None) -> Edit:
    """Return an edit that replaces the service promise or restriction `old` with `new`.

    Pass None as `old` to add a rule, or as `new` to remove one.
    """

    def change(scenario: Scenario, index: int) -> Scenario:
        held = scenario.setups[index].corridor
        rules: list[Rule] = [*held.service, *held.restrictions]
        place = rules.index(old) if old in rules else len(rules)
        rules[place : place + 1] = [new] if new else []
        service = tuple(rule for rule in rules if isinstance(rule, ServicePromise))
        restrictions = tuple(rule for rule in rules if isinstance(rule, Restriction))
        return scenario.with_corridor(index, service=service, restrictions=restrictions)

    rule = new or old
    assert rule is not None
    return Edit(f"{verb} {describe_rule(rule, corridor, horizon)}", change)


class ServicePanel(Panel):
    """Lists and edits a corridor's promises of service and restrictions, with their cost and any unkept promises."""

    def __init__(
        self,
        corridor: Observable[Corridor],
        horizon: Observable[Horizon],
        outcome: Observable[CorridorOutcome | None],
        price: Observable[Price | None],
        first_open: Observable[int],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._corridor, self._horizon, self._notices = corridor, horizon, notices
        self._price, self._gaps = (
            named(Line(lines=3), "Price of the rules"),
            named(label(wrap=True), "Gaps"),
        )
        self._kind = Choice(
            "Rule", [("Keep lanes open", ServicePromise), ("Lower the throughput", Restriction)]
        )
        self._lanes, self._direction = NumberBox("At least", 1, MAX_LANES, unit="open"), Choice("Direction")
        self._percent, self._reason = (
            NumberBox("Throughput", 0, 100, step=10, decimals=1, unit="%"),
            TextBox("Reason", "fog, wind…"),
        )
        self._percent.show_value(50)
        self._start, self._end = SlotBox("From", horizon.value), SlotBox("To", horizon.value, is_end=True)
        self._start.setValue(first_open.value)
        self._end.setValue(horizon.value.slots)
        self._form = form(
            self._kind, self._lanes, self._direction, self._percent, self._start, self._end, self._reason
        )
        self._change, self._remove = (
            button("Change", self._change_selected),
            button("Remove", self._remove_selected),
        )
        self._table = SheetView(
            "Rules", "No rules yet. Promise a lane each way, or lower the throughput for fog."
        )
        self._table.setMinimumHeight(90)
        buttons = row(button("Add", lambda: self._put("Add", None), "primary"), self._change, self._remove)
        inset = holder(column(self._price, margin=6), "inset")
        self.setLayout(column(inset, self._form, buttons, (self._table, 1), self._gaps, margin=8))
        self._kind.committed.connect(self._show_fields)
        self._table.picked.connect(self._load)
        self._show_fields()
        self.follow(self._show_rules, corridor, horizon)
        self.follow(self._show_outcome, outcome, price)

    @property
    def _rules(self) -> list[Rule]:
        return [*self._corridor.value.service, *self._corridor.value.restrictions]

    def _show_rules(self, corridor: Corridor, horizon: Horizon) -> None:
        self._direction.offer(
            [("each way", None), *((corridor.describe(each.state), each) for each in Direction)]
        )
        self._lanes.setMaximum(corridor.lanes)
        self._start.set_horizon(horizon)
        self._end.set_horizon(horizon)
        self._table.show_sheet(
            Sheet((Column("Rule"),), [(describe_rule(rule, corridor, horizon),) for rule in self._rules])
        )
        self._show_fields()

    def _show_outcome(self, outcome: CorridorOutcome | None, price: Price | None) -> None:
        self._price.show_text(f"Price of the rules:\n{price or 'none so far.'}")
        gaps = [f"Gap {gap}" for gap in gap_messages(outcome.plan)] if outcome and outcome.plan else []
        more = [f"…and {len(gaps) - _MOST_GAPS} more gaps."] if gaps[_MOST_GAPS:] else []
        self._gaps.setText("\n".join([*gaps[:_MOST_GAPS], *more]))
        self._gaps.setVisible(bool(gaps))

    def _show_fields(self) -> None:
        is_promise = self._kind.chosen is ServicePromise
        for field in (self._lanes, self._direction, self._percent, self._reason):
            self._form.setRowVisible(field, is_promise == (field in (self._lanes, self._direction)))
        for control in (self._change, self._remove):
            control.setEnabled(self._table.row is not None)

    def _load(self, row: int) -> None:
        rule = self._rules[row]
        self._kind.show_value(type(rule))
        if isinstance(rule, ServicePromise):
            self._lanes.show_value(rule.lanes)
            self._direction.show_value(rule.direction)
        else:
            self._percent.show_value(rule.throughput_percent)
            self._reason.setText(rule.reason)
        self._start.setValue(rule.start)
        self._end.setValue(rule.end)
        self._show_fields()

    def _put(self, verb: str, old: Rule | None) -> None:
        with self._notices.reporting():
            window = self._start.slot, self._end.slot
            new = (
                ServicePromise(self._direction.chosen, int(self._lanes.value()), *window)
                if self._kind.chosen is ServicePromise
                else Restriction(self._percent.value(), *window, self._reason.text().strip())
            )
            self.edited.emit(rule_edit(verb, self._corridor.value, self._horizon.value, old, new))

    def _change_selected(self) -> None:
        self._put("Change to", self._rules[self._table.row or 0])

    def _remove_selected(self) -> None:
        old = self._rules[self._table.row or 0]
        self.edited.emit(rule_edit("Remove", self._corridor.value, self._horizon.value, old, None))


class StrandedNote(Panel):
    """Warns that a direction has demand but no open lane, with a button that adds a service promise to fix it.

    If `otherwise` is given, the note takes one line, and shows the `otherwise` text while there is no warning.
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
