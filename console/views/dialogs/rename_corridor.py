"""The dialog that renames a corridor."""

from functools import partial

from PySide6.QtWidgets import QWidget

from console.state.intents import Edit
from console.views.common.dialog import Dialog
from console.views.common.fields import TextBox
from console.views.common.widgets import form, label
from engine.operations.record.model import Record
from engine.operations.roster import with_name
from engine.scenario.model import Scenario

_NOTE = (
    "The id names the corridor in files and exports. Its approved revisions stay its own under a new id. "
    "If the ends get other names, the next revision flushes every lane that is in use."
)


class RenameCorridorDialog(Dialog):
    """Edits a corridor's id and the names of its two ends."""

    def __init__(self, parent: QWidget, scenario: Scenario, index: int, record: Record) -> None:
        super().__init__(parent, "Rename the corridor", "Rename")
        self._scenario, self._index, self._record = scenario, index, record
        self._fields = TextBox("Id"), TextBox("First end"), TextBox("Second end")
        self._old = scenario.setups[index].corridor
        for field, text in zip(self._fields, (self._old.id, *self._old.ends), strict=True):
            field.show_value(text)
        self._fields[0].selectAll()
        self.present(form(*self._fields), label(_NOTE, "muted", wrap=True))

    def carry_out(self) -> None:
        new_id, first, second = (field.text().strip() for field in self._fields)
        change = partial(with_name, new_id=new_id, ends=(first, second), record=self._record)
        change(self._scenario, self._index)  # so that a refusal is shown here, with the dialog still open
        new = new_id if new_id != self._old.id else f"{first}–{second}"
        self.edited.emit(Edit(f"Rename {self._old.id} to {new}", change))
