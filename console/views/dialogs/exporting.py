"""The dialog that exports an approved revision to a file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QDialog, QLayout, QWidget

from console.state.exporter import Exporter, ExportIntent, ExportNote, ExportOffer
from console.views.common.dialog import Dialog
from console.views.common.fields import Choice, FileBox, TextBox
from console.views.common.files import ask_save
from console.views.common.widgets import form, label, named, set_role, tip
from engine.exports import FORMATS
from engine.exports.options import Audience, Options

_WIDTH = 560
_AUDIENCES = (
    ("Outsiders: keep out of every lane in use", Audience.OUTSIDERS),
    ("The corridor's own traffic: only reserved and closed lanes", Audience.CORRIDOR),
)


class ExportDialog(Dialog):
    """Asks for the revision, format and options of an export, and closes as the export starts in the background."""

    revision_chosen = Signal(int)
    export_wanted = Signal(object)  # an ExportIntent

    def __init__(self, parent: QWidget, offer: ExportOffer, standing: ExportNote) -> None:
        super().__init__(parent, "Export an approved revision", "Export…")
        self._revision = Choice("Revision", offer.revisions)
        self._revision.show_value(offer.chosen)
        self._format = Choice("Format", ((each.label, each) for each in FORMATS))
        self._format.show_value(offer.format)
        self._standing = named(label(wrap=True), "ExportNote")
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
        with self.complaining():
            options = Options(**{name: self._fields[name][1]() for name in format.options})
            if path := ask_save(self, "Export", f"{self._file_stem}{format.suffix}"):
                self.export_wanted.emit(ExportIntent(self._revision.chosen, format, path, options))
                self.done(QDialog.DialogCode.Accepted)

    def _choose_revision(self) -> None:
        self.complain("")
        self.revision_chosen.emit(self._revision.chosen)

    def _show_options(self) -> None:
        self.complain("")
        for name, (field, _) in self._fields.items():
            self._form.setRowVisible(field, name in self._format.chosen.options)


def authority_fields(options: Options) -> dict[str, TextBox]:
    """Return text boxes for the country, authority and contact of a geozone, keyed by export option name."""
    boxes = {}
    for name, placeholder, hint in (
        ("country", "three letters, such as USA", "Geozones need it, in F3548 and in ED-318."),
        ("authority", "optional", "Who answers for the airspace."),
        ("contact", "e-mail address, phone number or web address", "How to reach the authority."),
    ):
        box = boxes[name] = TextBox(name.capitalize(), placeholder)
        box.setText(getattr(options, name))
        box.setToolTip(tip(hint))
    return boxes


def _option_fields(options: Options) -> dict[str, tuple[QWidget, Callable[[], Any]]]:
    """Return, by export option name, the option's input widget and a function that reads the widget's value."""

    def typed(box: TextBox) -> tuple[QWidget, Callable[[], str]]:
        return box, lambda: box.text().strip()

    audience, flights = Choice("Audience", _AUDIENCES), FileBox("Flights", "optional: a table of flights")
    audience.show_value(options.audience)
    flights.setText(str(options.flights or ""))
    return {
        "audience": (audience, lambda: audience.chosen),
        **{name: typed(box) for name, box in authority_fields(options).items()},
        "flights": (flights, lambda: flights.path),
    }


def open_export(parent: QWidget, exporter: Exporter, number: int | None = None) -> ExportDialog:
    """Open the export dialog on revision `number`.

    If the export is then refused, the dialog reopens with the same choices and shows the reason.
    """

    def ask(offer: ExportOffer) -> ExportDialog:
        dialog = ExportDialog(parent, offer, exporter.standing(offer.chosen))
        dialog.revision_chosen.connect(lambda chosen: dialog.show_standing(exporter.standing(chosen)))
        dialog.export_wanted.connect(lambda intent: exporter.export(intent, partial(refuse, intent)))
        return dialog

    def refuse(intent: ExportIntent, cause: str) -> None:
        if QApplication.activeModalWidget():  # it may be a hold, which nothing must cover
            exporter.notices.fail(f"Nothing was exported to {intent.path}: {cause}")
        else:
            ask(
                replace(exporter.offer(intent.number), format=intent.format, options=intent.options)
            ).complain(cause)

    return ask(exporter.offer(number))
