"""The choices of an import. Each field is one key of the scenario's table."""

from datetime import date
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from console.views.common.fields import Choice, FileBox, NumberBox, TextBox
from console.views.common.widgets import form
from engine.core.limits import MAX_QUANTITY
from engine.demand.series_file import SeriesSpec
from engine.demand.source_kinds import SourceSpec
from engine.demand.trip_source import TripFiles
from engine.tables.table import Table

_SERIES_COLUMNS = {
    "time": "Time",
    "date": "Date, if apart",
    "direction": "Direction column",
    "count": "Count column",
}
_TRIP_COLUMNS = {
    "start": "Start",
    "date": "Date, if apart",
    "duration": "Duration",
    "end": "End",
    "origin_lat": "Origin latitude",
    "origin_lon": "Origin longitude",
    "destination_lat": "Destination latitude",
    "destination_lon": "Destination longitude",
    "origin_zone": "Origin zone",
    "destination_zone": "Destination zone",
    "party": "Party size",
    "mode": "Mode",
}
_TRIP_FILES = {
    "vertiports": "Vertiports",
    "zones": "Zones",
    "counties": "Counties",
    "ground_times": "Ground times",
}
_FROM_FILE = ("as the file shows", None)
_OPTIONS: dict[str, tuple[str, list[tuple[str, Any]]]] = {
    "repeats": (
        "Repeated times",
        [("are an error", None), ("are added up", "sum"), ("keep the first", "first")],
    ),
    "duration_unit": (
        "Duration unit",
        [_FROM_FILE, *((unit, unit) for unit in ("seconds", "minutes", "hours"))],
    ),
    "day_first": ("Date order", [_FROM_FILE, ("day first", True), ("month first", False)]),
    "decimal": ("Decimal mark", [_FROM_FILE, ("point", "."), ("comma", ",")]),
}
_MOST_VALUES = 200


class ImportForm(QWidget):
    changed = Signal()

    def __init__(self, table: Table, proposed: SourceSpec, ways: list[str], has_vertiports: bool) -> None:
        super().__init__()
        self._table, self._proposed = table, proposed
        self._columns = [(name, name) for name in table.columns]
        self._day = Choice("Day", [("the plan's own", None)])
        self._fields: dict[str, Any] = {"day": self._day}
        if isinstance(proposed, SeriesSpec):
            self._add_series_fields(ways)
        else:
            self._add_trip_fields(has_vertiports)
        for key, (name, options) in _OPTIONS.items():
            if key in type(proposed).model_fields:
                self._fields[key] = Choice(name, options)
        for key, field in self._fields.items():
            if isinstance(field, Choice):
                field.show_value(getattr(proposed, key))
            field.committed.connect(self._edited)
        if isinstance(proposed, SeriesSpec):
            self._offer_ways(proposed.forward, proposed.reverse)
        self.setLayout(form(*self._fields.values()))

    def spec(self) -> SourceSpec:
        values: dict[str, Any] = {}
        for key, field in self._fields.items():
            if isinstance(field, Choice):
                # "none" must be said outright where a column would otherwise be found by its name.
                values[key] = (
                    ""
                    if field.chosen is None and key in _TRIP_COLUMNS and getattr(self._proposed, key)
                    else field.chosen
                )
            elif isinstance(field, FileBox):
                values[key] = str(field.path) if field.path else "" if key == "vertiports" else None
            elif isinstance(field, NumberBox):
                values[key] = field.value() or None
            else:
                values[key] = tuple(filter(None, map(str.strip, field.text().split(",")))) or None
        return self._proposed.model_copy(update=values)

    def offer_days(self, days: list[date], chosen: date | None) -> None:
        self._day.offer([("the plan's own", None), *((f"{day} {day:%a}", day) for day in days)])
        self._day.show_value(chosen)

    def _add_columns(self, names: dict[str, str]) -> None:
        self._fields |= {key: Choice(name, [("none", None), *self._columns]) for key, name in names.items()}

    def _add_series_fields(self, ways: list[str]) -> None:
        self._fields |= {"forward": Choice(ways[0]), "reverse": Choice(ways[1])}
        self._fields["scale"] = NumberBox(
            "Scale", 1e-6, MAX_QUANTITY, step=0.1, decimals=6, hint="Aircraft for each one counted"
        )
        self._fields["scale"].show_value(self._proposed.model_dump()["scale"])
        self._add_columns(_SERIES_COLUMNS)
        self._fields["bin_minutes"] = NumberBox("Bin length", 0, 1440, decimals=2, unit="min")
        self._fields["bin_minutes"].setSpecialValueText(_FROM_FILE[0])

    def _add_trip_fields(self, has_vertiports: bool) -> None:
        assert isinstance(self._proposed, TripFiles)
        for key, name in _TRIP_FILES.items():
            usual = (
                "optional"
                if key != "vertiports"
                else "keep the present ones"
                if has_vertiports
                else "required"
            )
            self._fields[key] = FileBox(name, usual)
        self._add_columns(_TRIP_COLUMNS)
        self._fields["modes"] = TextBox("Modes to keep", "all; or a list with commas")
        self._fields["modes"].setText(", ".join(self._proposed.modes or ()))

    def _offer_ways(self, forward: str | None, reverse: str | None) -> None:
        """Columns; or in long form, the values of the direction column."""
        direction = self._fields["direction"].chosen
        values = (
            [(each, each) for each in self._table.distinct(direction)[0][:_MOST_VALUES]]
            if direction
            else self._columns
        )
        for key, chosen in (("forward", forward), ("reverse", reverse)):
            self._fields[key].offer([("choose…", None), *values])
            self._fields[key].show_value(chosen)

    def _edited(self) -> None:
        if "direction" in self._fields:
            self._offer_ways(self._fields["forward"].chosen, self._fields["reverse"].chosen)
        self.changed.emit()
