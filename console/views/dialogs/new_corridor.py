"""The dialog that makes a corridor: the first of a new plan, or one more for the open plan."""

import math
from dataclasses import replace
from datetime import date, datetime

from PySide6.QtCore import QDate, Signal
from PySide6.QtWidgets import QCheckBox, QDateEdit, QDialog, QWidget

from console.state.worker import Worker
from console.views.common.dialog import Dialog
from console.views.common.fields import FileBox, NumberBox, OptionalNumber, TextBox, ZoneChoice, machine_zone
from console.views.common.widgets import button, column, form, label, literal, named, row
from console.views.dialogs.geometry import GeometryDialog
from console.views.dialogs.import_dialog import ImportDialog
from engine import InputError
from engine.core.corridor import Corridor
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon, time_zone
from engine.core.limits import MAX_LANES, MAX_QUANTITY, MAX_SLOT_MINUTES
from engine.core.policy import Policy
from engine.core.problem import Uncertainty
from engine.demand.source_kinds import Source
from engine.importing.preview import ImportPreview
from engine.operations import roster
from engine.operations.record.model import Record
from engine.scenario.beginning import day_horizon, no_demand, suggested_flush
from engine.scenario.model import CorridorSetup, Scenario

_NO_LENGTH = "Nothing enters a lane while it flushes. Give the length to have a flush suggested."


class DayFields:
    """The form fields for a new plan's time zone, day, hours and slot length. The day starts as today in `timezone`."""

    def __init__(self, timezone: str, now: datetime) -> None:
        self._zone = ZoneChoice()
        self._zone.show_zone(timezone)
        self._day = named(QDateEdit(), "Day")
        self._day.setDisplayFormat("yyyy-MM-dd")
        self._day.setCalendarPopup(True)
        self._day.setDate(QDate(now.astimezone(time_zone(timezone)).date()))
        self._opens, self._closes = TextBox("From"), TextBox("Until")
        self._opens.show_value("06:00")
        self._closes.show_value("22:00")
        self.slot_minutes = NumberBox("Slot length", 1, MAX_SLOT_MINUTES, unit="min")
        self.slot_minutes.show_value(10)

    @property
    def widgets(self) -> tuple[QWidget, ...]:
        return self._zone, self._day, self._opens, self._closes, self.slot_minutes

    def horizon(self) -> Horizon:
        day = date.fromisoformat(self._day.date().toString("yyyy-MM-dd"))
        hours = (self._opens.text(), self._closes.text())
        return day_horizon(day, *hours, self._zone.zone(), int(self.slot_minutes.value()))


class NewCorridorDialog(Dialog):
    """Asks for a new corridor's ends and lanes.

    `joining` is the open scenario to add the corridor to. If it is None, the dialog also asks which day to plan.
    """

    made = Signal(object, object, tuple)  # a CorridorSetup, its Horizon, and the warnings from its files

    def __init__(
        self, parent: QWidget, jobs: Worker, record: Record, now: datetime, joining: Scenario | None = None
    ) -> None:
        super().__init__(parent, *(("Add a corridor", "Add") if joining else ("New corridor", "Create")))
        self._jobs, self._record, self._joining = jobs, record, joining
        self._recorded = roster.left_out(joining, record)
        self._geometry: Geometry | None = None
        self._geometry_warnings: list[str] = []
        self._flush_is_typed = False
        self._ends = TextBox("First end", "such as Harbour"), TextBox("Second end", "such as Airport")
        self._carry_on = named(QCheckBox(), "Continue the record")
        self._carry_on.setChecked(True)  # or the seams with its revisions would go unchecked
        self._day = DayFields(machine_zone(), now)
        self._lanes = NumberBox("Lanes", 1, MAX_LANES)
        self._throughput = NumberBox("Throughput", 0.01, MAX_QUANTITY, decimals=2, unit="per lane per slot")
        self._length = OptionalNumber("Length", 2000, "not known", unit="km")
        self._flush = NumberBox("Flush", 1, MAX_QUANTITY, unit="min", hint="Rounded up to whole slots")
        for box, usual in ((self._lanes, 4), (self._throughput, 6), (self._flush, 20)):
            box.show_value(usual)
        self._advice = label(role="muted", wrap=True)
        self._demand = FileBox("Demand file", "counts, flights or trips; or import one later")
        self._lay_out()
        for field in self._ends:
            field.textChanged.connect(self._offer_record)
        for box in (self._length, self._day.slot_minutes):
            box.valueChanged.connect(self._suggest_flush)
        self._flush.committed.connect(self._keep_flush)
        self._offer_record()
        self._suggest_flush()

    def accept(self) -> None:
        """Create the corridor or, if a demand file is named, first open the import dialog over this one."""
        with self.complaining():
            horizon = self._joining.horizon if self._joining else self._day.horizon()
            corridor = self._corridor(horizon)
            self.complain("")
            if path := self._demand.path:
                ImportDialog(self, self._jobs, [path], corridor, horizon).imported.connect(self._imported)
            else:
                self._finish(no_demand(horizon.timezone), horizon, [])

    def _lay_out(self) -> None:
        place = form(*self._ends, *(() if self._joining else self._day.widgets))
        lanes = form(self._lanes, self._throughput, self._length, self._flush)
        geometry = row(None, button("Geometry…", self._edit_geometry))
        self.setMinimumWidth(44 * self.fontMetrics().height())
        self._advice.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.present(
            row(
                (column(label("Ends" if self._joining else "Ends and day", "heading"), place, None), 1),
                (column(label("Lanes", "heading"), lanes, self._advice, geometry, None), 1),
                spacing=24,
            ),
            form(self._demand),
            self._carry_on,
        )

    @property
    def _end_names(self) -> tuple[str, str]:
        return self._ends[0].text().strip(), self._ends[1].text().strip()

    @property
    def _slot_minutes(self) -> int:
        return self._joining.horizon.slot_minutes if self._joining else int(self._day.slot_minutes.value())

    def _offer_record(self) -> None:
        earlier = roster.between(self._end_names, self._recorded)
        self._carry_on.setVisible(earlier is not None)
        if earlier:
            self._carry_on.setText(
                literal(f"It is the corridor approved here as '{earlier.id}': continue its record")
            )

    def _keep_flush(self) -> None:
        self._flush_is_typed = True
        self._suggest_flush()

    def _suggest_flush(self) -> None:
        geometry = self._geometry
        length = geometry.length_m / 1000 if geometry else self._length.number
        self._flush.setSingleStep(self._slot_minutes)
        if not length:
            self._advice.setText(_NO_LENGTH)
            return
        speed = geometry.slowest_speed_mps if geometry else Geometry.slowest_speed_mps
        minutes = suggested_flush(length, self._slot_minutes, speed)
        if not self._flush_is_typed:
            self._flush.show_value(minutes)
        advice = f"At {speed:g} m/s, {round(length, 1):g} km needs a flush of {minutes} min, in whole slots."
        too_short = self._flush.value() <= minutes - self._slot_minutes
        self._advice.setText(f"⚠ {advice} This one is shorter." if too_short else advice)

    def _edit_geometry(self) -> None:
        GeometryDialog(self, self._geometry, self._end_names).chosen.connect(self._take_geometry)

    def _take_geometry(self, geometry: Geometry | None, warnings: list[str]) -> None:
        self._geometry, self._geometry_warnings = geometry, warnings
        self._length.show_number(geometry.length_m / 1000 if geometry else None)
        self._length.setEnabled(geometry is None)
        self._suggest_flush()

    def _corridor(self, horizon: Horizon) -> Corridor:
        ends, flush_slots = self._end_names, math.ceil(self._flush.value() / horizon.slot_minutes)
        if not all(ends) or ends[0].casefold() == ends[1].casefold():
            raise InputError("Give the two ends different names.")
        if self._geometry and flush_slots < self._geometry.flush_slots_needed(horizon.slot_minutes):
            raise InputError("The flush is too short for this centreline, so no plan could be approved.")
        corridor = Corridor(
            roster.free_id(" ".join(ends), self._joining, self._record),
            ends,
            int(self._lanes.value()),
            self._throughput.value(),
            flush_slots,
            geometry=self._geometry,
        )
        earlier = roster.between(ends, self._recorded)
        if earlier and self._carry_on.isChecked():
            return replace(corridor, id=earlier.id, former_ids=earlier.former_ids)
        return corridor

    def _imported(self, preview: ImportPreview) -> None:
        self._finish(preview.source, preview.horizon, preview.warnings, preview.delay_minutes)

    def _finish(
        self, source: Source, horizon: Horizon, warnings: list[str], delay_minutes: float = 0
    ) -> None:
        uncertainty = Uncertainty(delay_minutes=delay_minutes)
        setup = CorridorSetup(self._corridor(horizon), source, policy=Policy.ROBUST, uncertainty=uncertainty)
        self.made.emit(setup, horizon, (*self._geometry_warnings, *warnings))
        self.done(QDialog.DialogCode.Accepted)
