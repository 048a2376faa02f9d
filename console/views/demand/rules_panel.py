"""The Demand page's side panel: the source of demand, adjustments to it, and the dispatch model's parameters."""

from dataclasses import Field, fields, replace
from functools import partial
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QWidget

from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Observable
from console.views.common.fields import Choice, NumberBox, SlotBox
from console.views.common.long_names import breakable, short_state
from console.views.common.panel import Panel
from console.views.common.widgets import action_button, button, column, form, holder, label, refill, row
from engine.core.horizon import Horizon
from engine.core.states import Direction
from engine.demand.silence import DEAD_COUNTER
from engine.demand.trips.model import DispatchRules, TravelRules
from engine.demand.trips.source import trips_of
from engine.planning.incremental import CorridorOutcome
from engine.scenario.model import Adjustment, CorridorSetup, Scenario

_GROUPS = {"dispatch": ("Dispatch", DispatchRules), "travel": ("Travel times", TravelRules)}


class Adjustments(Panel):
    """A panel that lists a corridor's percentage adjustments to demand, with a form to add another."""

    def __init__(
        self, setup: Observable[CorridorSetup], horizon: Observable[Horizon], notices: Notices
    ) -> None:
        super().__init__()
        self._setup, self._horizon, self._notices = setup, horizon, notices
        self._percent, self._direction = (
            NumberBox("Change", -100, 10_000, step=10, unit="%"),
            Choice("Direction"),
        )
        self._percent.show_value(30)
        self._start, self._end = (
            SlotBox("Adjust from", horizon.value),
            SlotBox("Adjust to", horizon.value, is_end=True),
        )
        self._list = holder(column(spacing=2))
        fields = form(self._percent, self._direction, self._start, self._end)
        self.setLayout(
            column(
                label("Adjustments", "heading"),
                self._list,
                fields,
                row(None, button("Adjust demand", self._add)),
            )
        )
        self.follow(self._offer_whole, horizon)
        self.follow(self._show, setup, horizon)

    def _offer_whole(self, horizon: Horizon) -> None:
        for box, slot in ((self._start, 0), (self._end, horizon.slots)):
            box.set_horizon(horizon)
            box.setValue(slot)

    def _show(self, setup: CorridorSetup, horizon: Horizon) -> None:
        self._direction.offer(
            [
                *((short_state(setup.corridor, each.state, 10), each) for each in Direction),
                ("both ways", None),
            ]
        )
        refill(self._list, [self._entry(index, each) for index, each in enumerate(setup.adjustments)])

    def _describe(self, adjustment: Adjustment) -> str:
        direction, span = adjustment.direction, self._horizon.value.span(adjustment.start, adjustment.end)
        where = "both ways" if direction is None else self._setup.value.corridor.describe(direction.state)
        return f"{adjustment.percent:+g}% {where}, {span}"

    def _entry(self, index: int, adjustment: Adjustment) -> QWidget:
        remove = button("Remove", partial(self._remove, index), "small")
        return holder(
            row((label(breakable(self._describe(adjustment)), wrap=True), 1), remove, margin=4), "inset"
        )

    def _add(self) -> None:
        with self._notices.reporting():
            new = Adjustment(self._direction.chosen, self._start.slot, self._end.slot, self._percent.value())
            adjustments = (*self._setup.value.adjustments, new)
            self.edited.emit(Edit.of_setup(f"Adjust demand {self._describe(new)}", adjustments=adjustments))

    def _remove(self, index: int) -> None:
        kept = list(self._setup.value.adjustments)
        self.edited.emit(Edit.of_setup(f"Remove {self._describe(kept.pop(index))}", adjustments=tuple(kept)))


class RulesPanel(Panel):
    """The Demand page's side panel, which describes the source of demand and edits how trips become flights."""

    def __init__(
        self,
        scenario: Observable[Scenario],
        setup: Observable[CorridorSetup],
        outcome: Observable[CorridorOutcome | None],
        notices: Notices,
        import_demand: QAction,
    ) -> None:
        super().__init__()
        adjustments = Adjustments(setup, scenario.map(lambda each: each.horizon), notices)
        adjustments.edited.connect(self.edited)
        self._source = label(role="muted", wrap=True)
        self._real_zeros = QCheckBox("The zeros are real")
        self._real_zeros.setToolTip(
            "Plan on this demand's long runs of zeros, and do not take them for a dead counter"
        )
        self._real_zeros.clicked.connect(self._set_real_zeros)
        self._boxes = {
            (group, rule.name): self._box(group, rule)
            for group, (_, rules) in _GROUPS.items()
            for rule in fields(rules)
        }
        self._groups = [
            holder(
                column(
                    label(title, "heading"),
                    form(*(box for key, box in self._boxes.items() if key[0] == group)),
                )
            )
            for group, (title, _) in _GROUPS.items()
        ]
        self.setLayout(
            column(
                row(label("Source", "heading"), None, action_button(import_demand)),
                self._source,
                self._real_zeros,
                self._groups[0],
                adjustments,
                self._groups[1],
                None,
                margin=8,
                spacing=8,
            )
        )
        self.follow(self._show_source, scenario, setup, outcome)
        self.follow(self._show_rules, setup)

    def _show_source(self, scenario: Scenario, setup: CorridorSetup, outcome: CorridorOutcome | None) -> None:
        warnings = (*scenario.warnings, *(outcome.forecast.warnings if outcome and outcome.forecast else ()))
        about = setup.source.describe() + (" The data is synthetic." if setup.synthetic else "")
        self._source.setText(
            breakable("\n".join([about, *(f"⚠ {each}" for each in dict.fromkeys(warnings))]))
        )
        is_confirmed = bool(setup.uncertainty.real_zeros)
        self._real_zeros.setChecked(is_confirmed)
        self._real_zeros.setVisible(is_confirmed or any(DEAD_COUNTER in each for each in warnings))

    def _set_real_zeros(self, is_real: bool) -> None:
        def change(scenario: Scenario, index: int) -> Scenario:
            uncertainty = replace(scenario.setups[index].uncertainty, real_zeros=is_real or None)
            return scenario.with_setup(index, uncertainty=uncertainty)

        self.edited.emit(Edit(f"Take the demand's zeros as {'real' if is_real else 'doubtful'}", change))

    def _show_rules(self, setup: CorridorSetup) -> None:
        source = trips_of(setup.source)
        for group in self._groups:
            group.setVisible(source is not None)
        if source:
            for (name, rule), box in self._boxes.items():
                box.show_value(getattr(getattr(source, name), rule))

    def _box(self, group: str, rule: Field[Any]) -> NumberBox:
        (low, high), whole = rule.metadata["range"], rule.type is int
        step = 1 if whole or high > 100 else 0.05 if high <= 1 else 0.1
        box = NumberBox(
            rule.metadata["label"],
            low,
            high,
            step=step,
            decimals=0 if whole else 3,
            unit=rule.metadata["unit"],
            hint=rule.name,
        )
        box.committed.connect(partial(self._set, group, rule))
        return box

    def _set(self, group: str, rule: Field[Any]) -> None:
        value = self._boxes[group, rule.name].value()

        def change(scenario: Scenario, index: int) -> Scenario:
            source = scenario.setups[index].source
            rules = replace(getattr(source, group), **{rule.name: int(value) if rule.type is int else value})
            return scenario.with_setup(index, source=replace(source, **{group: rules}))

        self.edited.emit(Edit(f"Set {rule.metadata['label'].lower()} to {value:g}", change))
