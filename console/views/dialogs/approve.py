"""Shows what is being signed, and takes a name and a note."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.common.dialog import Dialog
from console.views.common.fields import TextBox
from console.views.common.sheet import SheetView
from console.views.common.widgets import form, label, text_pane
from engine import RuleError
from engine.core.differences import plan_differences
from engine.core.sheet import Column, Sheet
from engine.studies.tables import metrics_sheet, overrides_sheet


class ApproveDialog(Dialog):
    def __init__(self, parent: QWidget, app_state: ConsoleState) -> None:
        app_state.saver.refresh()
        latest = app_state.saver.latest
        self._plan, self._after = app_state.document.plan, latest.approval.revision if latest else 0
        self.app_state = app_state
        super().__init__(parent, f"Approve revision {self._after + 1}", "Approve")
        self._name, self._note = TextBox("Approved by", "your name"), TextBox("Note", "optional")
        self._name.setText(app_state.preferences.get("approver"))
        plan = self._plan
        if plan is None:
            self.present(label(app_state.status.obstacle))
            self.confirm.setEnabled(False)
            return
        horizon = plan.horizon
        metrics, overrides = SheetView("Metrics"), SheetView("Overrides to approve", "None.")
        metrics.show_sheet(
            metrics_sheet("Corridor", {each.corridor.id: each.metrics for each in plan.corridors})
        )
        metrics.fit_rows(min(3, len(plan.corridors)))
        sheets = {each.corridor.id: overrides_sheet(each.corridor, horizon) for each in plan.corridors}
        rows = [(key, *row) for key, sheet in sheets.items() for row in sheet.rows]
        overrides.show_sheet(Sheet((Column("Corridor"), *next(iter(sheets.values())).columns), rows))
        changes = (
            plan_differences(latest.plan, plan) if latest else ["This is the workspace's first revision."]
        )
        differences = text_pane("Differences")
        differences.setPlainText("\n".join(changes) or "None.")
        self.resize(700, 560)
        self.present(
            label(
                f"{plan.name}: {horizon.headline(plan.synthetic)}",
                "heading",
                wrap=True,
            ),
            metrics,
            label("Overrides", "heading"),
            (overrides, 1),
            label(f"Differences from revision {self._after}" if latest else "Differences", "heading"),
            (differences, 1),
            form(self._name, self._note),
        )
        self._name.setFocus()

    def carry_out(self) -> None:
        if self._plan is None:
            raise RuleError(self.app_state.status.obstacle)
        approval = self.app_state.saver.approve(
            self._plan, self._name.text(), self._note.text(), self._after
        ).approval
        self.app_state.preferences.set("approver", approval.by)
        self.app_state.notices.tell(f"Revision {approval.revision} is approved, and can be exported.")
