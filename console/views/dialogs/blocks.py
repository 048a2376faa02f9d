"""The dialog that edits the fixed-asymmetric policy's timetable."""

from dataclasses import replace

from PySide6.QtWidgets import QGridLayout, QWidget

from console.state.intents import Edit
from console.views.common.dialog import Dialog
from console.views.common.fields import NumberBox, TextBox
from console.views.common.widgets import label
from engine import InputError
from engine.core.corridor import Block, Corridor
from engine.core.states import Direction
from engine.formats.specs import BlockSpec
from engine.planning.policies import blocks_of

_SPARE_ROWS = 2


class BlocksDialog(Dialog):
    """Edits the fixed-asymmetric policy: how many lanes each direction has in each period (block) of the day."""

    def __init__(self, parent: QWidget, corridor: Corridor) -> None:
        super().__init__(parent, "Fixed-asymmetric blocks", "Apply")
        self._corridor = corridor
        grid, self._rows = QGridLayout(), []
        for place, title in enumerate(
            ("Until", *(f"Lanes {corridor.describe(each.state)}" for each in Direction))
        ):
            grid.addWidget(label(title, "muted"), 0, place)
        for number, block in enumerate([*blocks_of(corridor), *[None] * _SPARE_ROWS], start=1):
            until = TextBox(f"Block {number} until", "unused")
            forward, reverse = (
                NumberBox(f"Block {number} {each.state} lanes", 0, corridor.lanes) for each in Direction
            )
            if block:
                until.setText(block.until)
                forward.show_value(block.forward)
                reverse.show_value(block.reverse)
            self._rows.append((until, forward, reverse))
            for place, field in enumerate(self._rows[-1]):
                grid.addWidget(field, number, place)
        note = "One block must run until 24:00. Clear a time to drop its block, or all of them for the usual blocks."
        self.present(grid, label(note, "muted", wrap=True))

    def carry_out(self) -> None:
        blocks = [self._block(*fields) for fields in self._rows if fields[0].text().strip()]
        ordered = tuple(sorted(blocks, key=lambda block: block.until_minute))
        replace(self._corridor, blocks=ordered)  # refused here, the dialog can stay open
        self.edited.emit(Edit.of_corridor("Edit the fixed-asymmetric blocks", blocks=ordered))

    def _block(self, until: TextBox, forward: NumberBox, reverse: NumberBox) -> Block:
        block = BlockSpec(
            until=until.text(), forward=int(forward.value()), reverse=int(reverse.value())
        ).build()
        if block.forward + block.reverse > self._corridor.lanes:
            raise InputError(
                f"The block until {block.until} needs more than the corridor's {self._corridor.lanes} lanes."
            )
        return block
