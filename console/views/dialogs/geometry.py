"""Gives a corridor its centreline and dimensions."""

from typing import Any

from PySide6.QtWidgets import QWidget

from console.state.intents import Edit
from console.state.notices import Notices
from console.views.common.dialog import Dialog
from console.views.common.fields import FileBox, NumberBox
from console.views.common.widgets import form, label
from engine import InputError
from engine.core.geometry import Geometry
from engine.demand.places import read_centreline

# Label, unit, and the value offered to a corridor that has no geometry yet.
_DIMENSIONS = {
    "width_m": ("Width", "m", 300),
    "floor_m": ("Floor above sea level", "m", 500),
    "lane_spacing_m": ("Lane spacing", "m", 50),
    "geoid_offset_m": ("Geoid offset", "m", 0),
    "slowest_speed_mps": ("Slowest aircraft", "m/s", 54),
}
_NOTE = (
    "The flush must last as long as the slowest aircraft takes to fly the centreline. "
    "The geoid offset turns heights above sea level into WGS 84 heights."
)


class GeometryDialog(Dialog):
    def __init__(self, parent: QWidget, old: Geometry | None, notices: Notices) -> None:
        super().__init__(parent, "Corridor geometry", "Apply")
        self._old, self._notices = old, notices
        self._line = FileBox(
            "Centreline", f"keep the present {old.length_m / 1000:.1f} km" if old else "GeoJSON or a table"
        )
        self._boxes = {}
        for key, (name, unit, usual) in _DIMENSIONS.items():
            self._boxes[key] = NumberBox(name, -20_000, 20_000, decimals=2, unit=unit)
            self._boxes[key].show_value(getattr(old, key, usual))
        self.present(form(self._line, *self._boxes.values()), label(_NOTE, "muted", wrap=True))

    def carry_out(self) -> None:
        warnings: list[str] = []
        line = (
            read_centreline(self._line.path, warnings)
            if self._line.path
            else self._old and self._old.centreline
        )
        if not line:
            raise InputError("Choose the file that holds the centreline.")
        dimensions: dict[str, Any] = {key: box.value() for key, box in self._boxes.items()}
        geometry = Geometry(line, **dimensions)
        self.edited.emit(Edit.of_corridor("Set the geometry", geometry=geometry))
        self._notices.warn(warnings)
