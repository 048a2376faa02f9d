"""Chooses an approved revision, a format and a file."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QLayout, QWidget

from console.state.exporter import Exporter, ExportIntent, ExportNote, ExportOffer
from console.views.common.dialog import Dialog
from console.views.common.fields import Choice, FileBox, TextBox
from console.views.common.files import ask_save
from console.views.common.widgets import form, label, set_role, tip
from engine import InputError
from engine.exports import FORMATS
from engine.exports.options import Audience, Options

_WIDTH = 560
_AUDIENCES = (
    ("Outsiders: keep out of every lane in use", Audience.OUTSIDERS),
    ("The corridor's own traffic: only reserved and closed lanes", Audience.CORRIDOR),
)


class ExportDialog(Dialog):
    """Stays open until it is told to `finish`, so that a refusal can be shown in it."""

    revision_chosen = Signal(int)
    export_wanted = Signal(object)  # an ExportIntent

    def __init__(self, parent: QWidget, offer: ExportOffer, standing: ExportNote) -> None:
        super().__init__(parent, "Export an approved revision", "Export…")
        self._revision = Choice("Revision", offer.revisions)
        self._revision.show_value(offer.chosen)
        self._format = Choice("Format", ((each.label, each) for each in FORMATS))
        self._standing = label(wrap=True)
        self._standing.setAccessibleName("ExportNote")
        self._fields = _option_fields(offer.options)
        self._form = form(self._revision, self._format, *(field for field, _ in self._fields.values()))
        self._form.insertRow(1, "", self._standing)
        self._revision.committed.connect(self._choose_revision)
        self._format.committed.connect(self._show_options)
        reminder = label("The file holds the revision as it was approved, without later edits.", "muted")
        reminder.setFixedWidth(max(_WIDTH, reminder.sizeHint().width()))
        self.show_standing(standing)
        self.present(self._form, reminder)
        if layout := self.layout():
            layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)  # it follows the options on show
        self._show_options()
        self._format.setFocus()

    def show_standing(self, standing: ExportNote) -> None:
        self._file_stem = standing.file_stem
        self._standing.setText(standing.text)
        set_role(self._standing, "heading" if standing.superseded or not standing.file_stem else "muted")
        self.confirm.setEnabled(bool(standing.file_stem))

    def accept(self) -> None:
        format = self._format.chosen
        try:
            options = Options(**{name: self._fields[name][1]() for name in format.options})
        except InputError as error:
            self.complain(str(error))
            return
        if path := ask_save(self, "Export", f"{self._file_stem}{format.suffix}"):
            self.export_wanted.emit(ExportIntent(self._revision.chosen, format, path, options))

    def finish(self) -> None:
        self.done(QDialog.DialogCode.Accepted)

    def _choose_revision(self) -> None:
        self.complain("")
        self.revision_chosen.emit(self._revision.chosen)

    def _show_options(self) -> None:
        self.complain("")
        for name, (field, _) in self._fields.items():
            self._form.setRowVisible(field, name in self._format.chosen.options)


def _option_fields(options: Options) -> dict[str, tuple[QWidget, Callable[[], Any]]]:
    """By the name of each option: its field, and how to read it."""

    def typed(name: str, text: str, placeholder: str, hint: str) -> tuple[QWidget, Callable[[], str]]:
        box = TextBox(name, placeholder)
        box.setText(text)
        box.setToolTip(tip(hint))
        return box, lambda: box.text().strip()

    audience, flights = Choice("Audience", _AUDIENCES), FileBox("Flights", "optional: a table of flights")
    audience.show_value(options.audience)
    return {
        "audience": (audience, lambda: audience.chosen),
        "country": typed(
            "Country",
            options.country,
            "three letters, such as USA",
            "With a country each constraint has a named zone, which some receivers need.",
        ),
        "authority": typed("Authority", options.authority, "optional", "Who answers for the airspace."),
        "contact": typed(
            "Contact", options.contact, "e-mail address, phone number or web address", "The authority's."
        ),
        "flights": (flights, lambda: flights.path),
    }


def open_export(parent: QWidget, exporter: Exporter, number: int | None = None) -> ExportDialog:
    """Opens the dialog on a revision, and connects its intents."""
    offer = exporter.offer(number)
    dialog = ExportDialog(parent, offer, exporter.standing(offer.chosen))
    dialog.revision_chosen.connect(lambda chosen: dialog.show_standing(exporter.standing(chosen)))
    dialog.export_wanted.connect(exporter.export)
    exporter.exported.connect(dialog.finish)
    exporter.refused.connect(dialog.complain)
    return dialog
