"""Gives a corridor its centreline and dimensions."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from console.views.common.dialog import Dialog
from console.views.common.fields import FileBox, NumberBox
from console.views.common.optional_number import OptionalNumber
from console.views.common.widgets import button, form, label, row
from engine import InputError
from engine.core.geometry import Geometry, LonLat
from engine.demand.trips.places import read_centreline

# Label, unit, range, and the value offered to a corridor that has no geometry yet.
_DIMENSIONS = {
    "width_m": ("Width", "m", (1, 20_000), 300),
    "floor_m": ("Floor above sea level", "m", (-500, 20_000), 500),
    "lane_spacing_m": ("Lane spacing", "m", (1, 1_000), 50),
    "geoid_offset_m": ("Geoid offset", "m", (-120, 120), 0),
    "slowest_speed_mps": ("Slowest aircraft", "m/s", (1, 340), Geometry.slowest_speed_mps),
}
_NOTE = (
    "The flush must last as long as the slowest aircraft takes to fly the centreline. "
    "The geoid offset turns heights above sea level into WGS 84 heights. "
    "The separation is the least distance between aircraft in one lane."
)
_SYNTHETIC = "This geometry is synthetic, and is marked so until its centreline is replaced."


class GeometryDialog(Dialog):
    chosen = Signal(object, list)  # a Geometry, or None to have none; and the warnings from its file

    def __init__(self, parent: QWidget, old: Geometry | None) -> None:
        super().__init__(parent, "Corridor geometry", "Apply")
        self._old = old
        self._line = FileBox(
            "Centreline", f"keep the present {old.length_m / 1000:.1f} km" if old else "GeoJSON or a table"
        )
        self._boxes = {}
        for key, (name, unit, (low, high), usual) in _DIMENSIONS.items():
            self._boxes[key] = NumberBox(name, low, high, decimals=2, unit=unit)
            self._boxes[key].show_value(getattr(old, key, usual))
        self._separation = OptionalNumber("Separation", 100_000, "not set", unit="m")
        self._separation.show_number(old.separation_m if old else None)
        note = label(f"{_NOTE}\n\n{_SYNTHETIC}" if old and old.synthetic else _NOTE, "muted", wrap=True)
        remove = button("Remove the geometry", self._remove)
        self.present(form(self._line, *self._boxes.values(), self._separation), note, row(remove, None))
        remove.setVisible(old is not None)

    def carry_out(self) -> None:
        warnings: list[str] = []
        line, old = self._centreline(warnings), self._old
        dimensions: dict[str, Any] = {key: box.value() for key, box in self._boxes.items()}
        synthetic = old is not None and old.synthetic and set(line) == set(old.centreline)
        separation = self._separation.number or None
        self.chosen.emit(Geometry(line, **dimensions, separation_m=separation, synthetic=synthetic), warnings)

    def _centreline(self, warnings: list[str]) -> tuple[LonLat, ...]:
        if self._line.path:
            return read_centreline(self._line.path, warnings)
        if self._old is None:
            raise InputError("Choose the file that holds the centreline.")
        return self._old.centreline

    def _remove(self) -> None:
        self.chosen.emit(None, [])
        self.close()
