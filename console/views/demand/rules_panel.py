"""Where the demand comes from, and the dispatch model's parameters."""

from dataclasses import Field, fields, replace
from functools import partial
from typing import Any

from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.common.fields import NumberBox
from console.views.common.view import View
from console.views.common.widgets import action_button, column, form, holder, label, row
from console.views.demand.adjustments import Adjustments
from engine.demand.series import Recorded, Series
from engine.demand.trips import DispatchRules, TravelRules, TripSource
from engine.scenario.model import Scenario, Source

_GROUPS = {"dispatch": ("Dispatch", DispatchRules), "travel": ("Travel times", TravelRules)}


class RulesPanel(View):
    def __init__(self, app_state: ConsoleState, commands: Commands) -> None:
        super().__init__(app_state)
        self._source = label(role="muted", wrap=True)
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
                row(label("Source", "heading"), None, action_button(commands.import_demand)),
                self._source,
                self._groups[0],
                Adjustments(app_state),
                self._groups[1],
                None,
                margin=8,
                spacing=8,
            )
        )

    def refresh(self) -> None:
        scenario, source, outcome = (
            self.app_state.document.scenario,
            self.app_state.document.setup.source,
            self.app_state.document.outcome,
        )
        warnings = (*scenario.warnings, *(outcome.forecast.warnings if outcome and outcome.forecast else ()))
        lines = [
            _describe(source) + " The data is synthetic." * scenario.synthetic,
            *(f"⚠ {each}" for each in dict.fromkeys(warnings)),
        ]
        self._source.setText("\n".join(lines))
        for group in self._groups:
            group.setVisible(isinstance(source, TripSource))
        if isinstance(source, TripSource):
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
        index, value = self.app_state.document.index, self._boxes[group, rule.name].value()

        def change(scenario: Scenario) -> Scenario:
            source = scenario.setups[index].source
            rules = replace(getattr(source, group), **{rule.name: int(value) if rule.type is int else value})
            return scenario.with_setup(index, source=replace(source, **{group: rules}))

        self.app_state.editor.apply(f"Set {rule.metadata['label'].lower()} to {value:g}", change)


def _describe(source: Source) -> str:
    if isinstance(source, Recorded):
        return "The aircraft counts of an opened plan."
    day = f", for {source.day}" if source.day else ""
    if isinstance(source, Series):
        return f"Aircraft counts from {source.name}{day}."
    return f"{len(source.trips.depart):,} trips from {source.trips.name}{day}."
