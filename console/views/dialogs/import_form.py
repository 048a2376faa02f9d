"""The forms that say how to read one imported file. Each field sets one key of the scenario file's demand table."""

from typing import Any, cast

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QLabel, QWidget

from console.views.common.fields import Choice, FileBox, NumberBox, TextBox
from console.views.common.widgets import button, form, literal
from engine.core.limits import MAX_QUANTITY
from engine.demand.counts.directions import DIRECTION_KEYS
from engine.demand.counts.sites import site_column
from engine.demand.proposal import SourceSpec
from engine.demand.source_kinds import COUNTS, TRIPS
from engine.importing.preview import OpenedTable

_FROM_FILE = ("as the file shows", None)
_LACKING = ("not in this file", "")
_OPTIONS: dict[str, tuple[str, list[tuple[str, Any]]]] = {
    "timestamps": ("Time zone", [_FROM_FILE, ("local, even if marked UTC", "local"), ("UTC", "utc")]),
    "time_marks": ("A bin's time is", [_FROM_FILE, ("its start", "start"), ("its end", "end")]),
    "time_unit": (
        "Numbers as times",
        [_FROM_FILE, ("705 is 07:05", "hhmm"), *((unit, unit) for unit in ("hours", "minutes", "seconds"))],
    ),
    "day_first": ("Date order", [_FROM_FILE, ("day first", True), ("month first", False)]),
    "repeats": (
        "Repeated times",
        [("are an error", None), ("are added up", "sum"), ("keep the first", "first")],
    ),
    "duration_unit": (
        "Duration unit",
        [_FROM_FILE, *((unit, unit) for unit in ("seconds", "minutes", "hours"))],
    ),
    "decimal": ("Decimal mark", [_FROM_FILE, ("point", "."), ("comma", ",")]),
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
_TRIP_FILES = {"zones": "Zones", "counties": "Counties", "ground_times": "Ground times"}
# By how a table gives directions: the fields that then matter.
_FIELDS_BY_SHAPE = {
    "columns": ("forward", "reverse"),
    "direction": ("direction", "forward", "reverse", "count"),
    "origin": ("origin", "destination", "forward", "reverse", "count"),
    "forward": ("count",),
    "reverse": ("count",),
}
_SHAPE_KEYS = {key for keys in _FIELDS_BY_SHAPE.values() for key in keys}
_MOST_VALUES = 1000


def aligned_form(*fields: QWidget) -> QFormLayout:
    """Make a form whose labels have a fixed width, so that forms can stand one above another."""
    layout = form(*fields)
    for field in fields:
        caption = cast(QLabel, layout.labelForField(field))
        caption.setTextFormat(Qt.TextFormat.PlainText)  # some hold the ends' names
        caption.setText(literal(field.accessibleName()))
        caption.setWordWrap(True)
        caption.setFixedWidth(9 * caption.fontMetrics().height())
    return layout


class ImportForm(QWidget):
    """The base of the forms that say how to read one imported file. Fields start at the importer's best guess."""

    changed = Signal()

    def __init__(self, opened: OpenedTable) -> None:
        super().__init__()
        self.opened, self._proposed = opened, opened.proposal.spec
        self._columns = [(name, name) for name in opened.table.columns]
        self._choices: dict[str, Choice] = {}

    @property
    def fields(self) -> list[QWidget]:
        """The form's input widgets, from top to bottom."""
        items = (self._rows.itemAt(i, QFormLayout.ItemRole.FieldRole) for i in range(self._rows.rowCount()))
        return [widget for item in items if item and (widget := item.widget())]

    @property
    def question(self) -> str:
        """The prompt asking which of the file's directions is forward, or "" once the operator has settled that."""
        return self.opened.proposal.question if self._is_as_proposed or self.is_undecided else ""

    @property
    def note(self) -> str:
        return self.opened.proposal.note if self._is_as_proposed else ""

    @property
    def is_undecided(self) -> bool:
        values = self._values()
        is_settled = values.get("direction") in DIRECTION_KEYS or None not in map(values.get, DIRECTION_KEYS)
        if values.get("origin") and not getattr(self._proposed, "origin", None):
            is_settled = True
        return bool(self.opened.proposal.question) and not is_settled

    @property
    def _is_as_proposed(self) -> bool:
        values = self._values()
        return all(
            values.get(key) == getattr(self._proposed, key, None) for key in ("direction", *DIRECTION_KEYS)
        )

    def spec(self) -> SourceSpec:
        return self._proposed.model_copy(update=self._values())

    def _values(self) -> dict[str, Any]:
        return {key: choice.chosen for key, choice in self._choices.items()}

    def _choice(self, key: str, name: str, options: list[tuple[str, Any]]) -> Choice:
        self._choices[key] = choice = Choice(name, options)
        value, table = getattr(self._proposed, key), self.opened.table
        is_column = self._columns[0] in options and value and table.has(value)  # perhaps by another spelling
        choice.show_value(table.column(value) if is_column else value)
        return choice

    def _lay_out(self, *fields: Any) -> None:
        options = [
            self._choice(key, *each)
            for key, each in _OPTIONS.items()
            if key in type(self._proposed).model_fields
        ]
        self._rows = aligned_form(*fields, *options)
        self.setLayout(self._rows)
        for field in (*fields, *options):
            field.committed.connect(self._edited)

    def _edited(self) -> None:
        self.changed.emit()


class CountsForm(ImportForm):
    """The import form for a file of counts or flights. Its fields depend on how the file marks direction."""

    def __init__(self, opened: OpenedTable, direction_names: list[str], has_vertiports: bool) -> None:
        super().__init__(opened)
        given = self._proposed.model_dump()
        self._shape = Choice(
            "Directions",
            [
                ("a column each", "columns"),
                ("named in a column", "direction"),
                ("origin and destination", "origin"),
                *((f"all {text}", key) for text, key in zip(direction_names, DIRECTION_KEYS, strict=True)),
            ],
        )
        by_row = next((key for key in ("direction", "origin") if given[key]), "columns")
        self._shape.show_value(given["direction"] if given["direction"] in DIRECTION_KEYS else by_row)
        self._scale = NumberBox(
            "Scale", 1e-6, MAX_QUANTITY, step=0.1, decimals=6, hint="Aircraft for each one counted"
        )
        self._scale.show_value(given["scale"])
        self._bin = NumberBox("Bin length", 0, 1440, decimals=2, unit="min")
        self._bin.setSpecialValueText(_FROM_FILE[0])
        self._bin.show_value(given["bin_minutes"] or 0)
        to_choose = [("choose…", None), *self._columns]
        optional = [_FROM_FILE, ("none", ""), *self._columns]
        self._lay_out(
            self._choice("site", "Site", []),
            self._shape,
            *(
                self._choice(key, f"{key.title()} column", to_choose)
                for key in ("direction", "origin", "destination")
            ),
            *(
                self._choice(key, text, [*to_choose, _LACKING])
                for key, text in zip(DIRECTION_KEYS, direction_names, strict=True)
            ),
            self._choice("count", "Count column", [("none: a row is a flight", ""), *self._columns]),
            self._choice("time", "Time", to_choose),
            self._choice("date", "Date, if apart", optional),
            self._choice("weekdays", "Days of operation", optional),
            self._choice("cancelled", "Cancelled flights", optional),
            self._choice("site_column", "Site column", [_FROM_FILE, *self._columns]),
            self._scale,
            self._bin,
        )
        self._swap = button("Swap the directions", self._swap_directions)
        self._rows.insertRow(7, "", self._swap)
        self._offer_sites(given["site"])
        self._follow_shape(
            *(self._choices[key].chosen if by_row == "columns" else given[key] for key in DIRECTION_KEYS)
        )

    def _values(self) -> dict[str, Any]:
        shape, values = self._shape.chosen, super()._values()
        values |= dict.fromkeys(_SHAPE_KEYS.difference(_FIELDS_BY_SHAPE[shape]))
        if shape in DIRECTION_KEYS:
            values["direction"] = shape
        return values | {"scale": self._scale.value(), "bin_minutes": self._bin.value() or None}

    def _edited(self) -> None:
        self._offer_sites(self._choices["site"].chosen)
        self._follow_shape(*(self._choices[key].chosen for key in DIRECTION_KEYS))
        super()._edited()

    def _offer_sites(self, chosen: str | None) -> None:
        sites = self._values_in(self._choices["site_column"].chosen or site_column(self.opened.table))
        self._choices["site"].offer([("all", None), *((site, site) for site in sites)])
        self._choices["site"].show_value(chosen)
        self._rows.setRowVisible(self._choices["site"], len(sites) > 1)

    def _values_in(self, column: str | None) -> list[str]:
        table = self.opened.table
        is_one = table.columns.count(column) == 1
        return [*filter(None, table.distinct(column)[0])][:_MOST_VALUES] if column and is_one else []

    def _swap_directions(self) -> None:
        self._follow_shape(*(self._choices[key].chosen for key in reversed(DIRECTION_KEYS)))
        self.changed.emit()

    def _follow_shape(self, *chosen: str | None) -> None:
        """Show only the fields that suit how the file marks direction, and refill each direction's drop-down.

        `chosen` is the entry to select for forward, and then for reverse.
        """
        shape = self._shape.chosen
        for key in _SHAPE_KEYS:
            self._rows.setRowVisible(self._choices[key], key in _FIELDS_BY_SHAPE[shape])
        self._rows.setRowVisible(self._swap, shape in ("columns", "direction"))
        options = [("choose…", None), *self._columns, _LACKING]
        if shape in ("direction", "origin"):
            values = self._values_in(self._choices[shape].chosen)
            options = [options[0], *((value, value) for value in values), options[-1]]
            if shape == "origin":
                options = [("by the ends' names", None), *((f"from {value}", value) for value in values)]
        for key, value in zip(DIRECTION_KEYS, chosen, strict=True):
            self._choices[key].offer(options)
            self._choices[key].show_value(value)


class TripsForm(ImportForm):
    """The import form for door-to-door trips, with fields for files of vertiports and of areas like census tracts."""

    def __init__(self, opened: OpenedTable, direction_names: list[str], has_vertiports: bool) -> None:
        super().__init__(opened)
        self._files = {
            "vertiports": FileBox("Vertiports", "keep the present ones" if has_vertiports else "required")
        }
        self._files |= {key: FileBox(name, "optional") for key, name in _TRIP_FILES.items()}
        self._modes = TextBox("Modes to keep", "all; or a list with commas")
        self._modes.setText(", ".join(self._proposed.model_dump()["modes"] or ()))
        # "none" must be said outright where a column would otherwise be found by its name.
        columns = (
            self._choice(key, name, [("none", "" if getattr(self._proposed, key) else None), *self._columns])
            for key, name in _TRIP_COLUMNS.items()
        )
        self._lay_out(*self._files.values(), *columns, self._modes)

    def _values(self) -> dict[str, Any]:
        files = {key: str(box.path) for key, box in self._files.items() if box.path}
        modes = tuple(filter(None, map(str.strip, self._modes.text().split(","))))
        return super()._values() | files | {"modes": modes or None}


FORMS: dict[str, type[CountsForm | TripsForm]] = {COUNTS.key: CountsForm, TRIPS.key: TripsForm}
