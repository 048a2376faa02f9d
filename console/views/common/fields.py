"""Input fields. Each emits `committed` once when the operator changes it, and never when the program does."""

import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, QTimeZone, Signal
from PySide6.QtGui import QKeyEvent, QPaintEvent, QValidator, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QComboBox,
    QCompleter,
    QDoubleSpinBox,
    QLineEdit,
    QSpinBox,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QWidget,
)
from shiboken6 import isValid

from console.views.common.files import ask_open
from console.views.common.widgets import tip
from engine import InputError
from engine.core.horizon import Horizon, time_zone
from engine.core.typed_times import typed_position

_SHARED_KEYS = (Qt.Key.Key_Z, Qt.Key.Key_Y, Qt.Key.Key_E, Qt.Key.Key_K)  # on X11 the last two edit text too
_UNSET = -1


class ShortcutsPassThrough(QObject):
    """An event filter that lets Ctrl+Z and the like reach the window, unless the field has unsaved typing."""

    def __init__(self, field: QWidget) -> None:
        super().__init__(field)
        self._line = field if isinstance(field, QLineEdit) else field.findChildren(QLineEdit)[0]
        field.installEventFilter(self)
        if isinstance(field, QAbstractSpinBox):
            field.editingFinished.connect(self._typing_over)

    def _typing_over(self) -> None:
        if isValid(self._line):  # a field that has the focus finishes editing as it is destroyed
            self._line.setModified(False)

    def eventFilter(self, field: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        shared = event.modifiers() & Qt.KeyboardModifier.ControlModifier and event.key() in _SHARED_KEYS
        return bool(shared and not self._line.isModified())


class NumberBox(QDoubleSpinBox):
    """A field for a number. Holding down an arrow emits `committed` only once, on release."""

    committed = Signal()

    def __init__(
        self,
        name: str,
        low: float,
        high: float,
        *,
        step: float = 1,
        decimals: int = 0,
        unit: str = "",
        hint: str = "",
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(tip(hint))
        self.setKeyboardTracking(False)
        ShortcutsPassThrough(self)
        self.setMinimumWidth(70)
        self.setDecimals(decimals)
        self.setRange(low, high)
        self.setSingleStep(step)
        self.setSuffix(f" {unit}" if unit else "")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._shown, self._held = self.value(), False
        self.valueChanged.connect(self._commit)

    def show_value(self, value: float) -> None:
        """Display a value without emitting `committed`. If the value is unchanged, any typing is left alone."""
        if not self._held and round(value, self.decimals()) != self.value():
            with QSignalBlocker(self):
                self.setValue(value)
            self._shown = self.value()

    def textFromValue(self, value: float) -> str:
        text = super().textFromValue(value)
        return text.rstrip("0").rstrip(self.locale().decimalPoint()) if self.decimals() else text

    def event(self, event: QEvent) -> bool:
        kind = event.type()
        stepping = isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down)
        if kind == QEvent.Type.MouseButtonPress or (stepping and kind == QEvent.Type.KeyPress):
            self._held = True
        handled = super().event(event)
        released = (
            kind == QEvent.Type.KeyRelease and isinstance(event, QKeyEvent) and not event.isAutoRepeat()
        )
        if released or kind in (QEvent.Type.MouseButtonRelease, QEvent.Type.FocusOut):
            self._held = False
            self._commit()
        return handled

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a panel must not edit the plan

    def _commit(self) -> None:
        if not self._held and self.value() != self._shown:
            self._shown = self.value()
            self.committed.emit()


class SlotBox(QSpinBox):
    """A field in which a clock time is typed, and whose value is a slot boundary.

    A time between two boundaries rounds down, or up if `is_end`.
    """

    def __init__(self, name: str, horizon: Horizon, *, is_end: bool = False) -> None:
        self._horizon, self._is_end = horizon, is_end
        self._typed = 0.0  # before rounding
        self._refused: tuple[str, str] | None = None  # text that is no time of this plan, and why
        super().__init__()
        self.setAccessibleName(name)
        self.setKeyboardTracking(False)
        ShortcutsPassThrough(self)
        self.set_horizon(horizon)

    @property
    def slot(self) -> int:
        """The slot boundary that was typed. Reading it raises `InputError` if the text is not a time in the plan."""
        self.interpretText()
        if self._refused:
            raise InputError(f"{self.accessibleName()}: {self._refused[1]}.")
        return self.value()

    @property
    def exact(self) -> float:
        slot = self.slot
        return self._typed if self._rounded(self._typed) == slot else slot

    def set_horizon(self, horizon: Horizon) -> None:
        self._horizon, self._refused = horizon, None
        self.setRange(int(self._is_end), horizon.slots - (not self._is_end))
        self.lineEdit().setText(self.textFromValue(self.value()))  # the same slot may be another time now

    def setValue(self, value: int) -> None:
        self._refused, self._typed = None, value
        super().setValue(value)

    def stepBy(self, steps: int) -> None:
        self.interpretText()
        self.setValue(self.value() + steps)
        self.selectAll()

    def textFromValue(self, value: int) -> str:
        return self._refused[0] if self._refused else self._horizon.label(value)

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return QValidator.State.Acceptable, text, position  # or Qt would quietly put the earlier time back

    def valueFromText(self, text: str) -> int:
        self._refused = None
        if text != self._horizon.label(self.value()):
            try:
                self._typed = typed_position(self._horizon, text, is_end=self._is_end, shown=self.value())
                return self._rounded(self._typed)
            except InputError as error:
                self._refused = text, str(error)
        return self.value()

    def _rounded(self, position: float) -> int:
        return math.ceil(round(position, 9)) if self._is_end else math.floor(round(position, 9))


class Choice(QComboBox):
    """A drop-down list of (text, value) entries. `chosen` is the selected entry's value."""

    committed = Signal()

    def __init__(self, name: str, options: Iterable[tuple[str, Any]] = ()) -> None:
        super().__init__(minimumContentsLength=8)
        self.setAccessibleName(name)
        self.currentTextChanged.connect(self._spell_out)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._options: list[tuple[str, Any]] = []
        self.offer(options)
        self.activated.connect(self.committed)

    @property
    def chosen(self) -> Any:
        return self._options[self.currentIndex()][1] if self._options else None

    def offer(self, options: Iterable[tuple[str, Any]]) -> None:
        """Replace the (text, value) entries, keeping the selected value if it is still among them."""
        options, chosen = list(options), self.chosen
        if options != self._options:
            self._options = options
            self.clear()
            self.addItems([text for text, _ in options])
            self.show_value(chosen)

    def show_value(self, value: object) -> None:
        self.setCurrentIndex(next((i for i, (_, each) in enumerate(self._options) if each == value), 0))

    def paintEvent(self, event: QPaintEvent) -> None:
        """Paint the drop-down with long text elided, where Qt would cut it off in the middle of a letter."""
        option, style = QStyleOptionComboBox(), self.style()
        self.initStyleOption(option)
        field = style.subControlRect(
            QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField, self
        )
        option.currentText = self.fontMetrics().elidedText(
            option.currentText, Qt.TextElideMode.ElideMiddle, field.width()
        )
        painter = QStylePainter(self)
        with painter:
            painter.setPen(self.palette().text().color())
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(600, self.view().sizeHintForColumn(0) + 30))
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def _spell_out(self, text: str) -> None:
        self.setToolTip(tip(text) if len(text) > 16 else "")


class TextBox(QLineEdit):
    """A field for one line of text."""

    committed = Signal()

    def __init__(self, name: str, placeholder: str = "") -> None:
        super().__init__(placeholderText=placeholder)
        self.setAccessibleName(name)
        self.editingFinished.connect(self._commit)
        ShortcutsPassThrough(self)

    def show_value(self, text: str) -> None:
        if not self.isModified() and text != self.text():
            self.setText(text)

    def _commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.committed.emit()


class FileBox(TextBox):
    """A field for a path, with a button to browse for it."""

    def __init__(self, name: str, placeholder: str = "") -> None:
        super().__init__(name, placeholder)
        icon = self.style().standardIcon(QStyle.StandardPixmap.SP_DirOpenIcon)
        browse = self.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
        browse.setText("Browse")
        browse.triggered.connect(self._browse)

    @property
    def path(self) -> Path | None:
        return Path(self.text().strip()).expanduser().absolute() if self.text().strip() else None

    def _browse(self) -> None:
        if path := ask_open(self, self.accessibleName()):
            self.setText(str(path))
            self.committed.emit()


class OptionalNumber(NumberBox):
    """A field for a number from zero up that may be left empty. It then shows `unset`, and `number` is None."""

    def __init__(self, name: str, high: float, unset: str, *, unit: str, hint: str = "") -> None:
        super().__init__(name, _UNSET, high, decimals=1, unit=unit, hint=hint)
        self.setSpecialValueText(unset)
        self.show_number(None)

    @property
    def number(self) -> float | None:
        return self.value() if self.value() >= 0 else None

    def show_number(self, number: float | None) -> None:
        self.show_value(_UNSET if number is None else number)

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        if self._is_blank(text):
            return QValidator.State.Acceptable, text, position
        return super().validate(text, position)

    def valueFromText(self, text: str) -> float:
        return _UNSET if self._is_blank(text) else super().valueFromText(text)

    def _is_blank(self, text: str) -> bool:
        return not text.removesuffix(self.suffix()).strip()


def machine_zone() -> str:
    name = QTimeZone.systemTimeZone().id().toStdString()
    return name if name in available_timezones() else "UTC"


class ZoneChoice(Choice):
    """A drop-down of time zones. Typing any part of a name, such as the city, narrows the list."""

    def __init__(self) -> None:
        super().__init__("Time zone", ((name, name) for name in sorted(available_timezones())))
        self.setEditable(True)
        self.setInsertPolicy(Choice.InsertPolicy.NoInsert)
        ShortcutsPassThrough(self)
        if line := self.lineEdit():
            line.editingFinished.connect(self._spell_zone)
        if completer := self.completer():
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)

    def zone(self) -> str:
        """Return the IANA name of the typed time zone. A city's name is enough; unknown text raises `InputError`."""
        typed = self.currentText().strip()
        wanted = typed.lower().replace(" ", "_")
        names = [self.itemText(index) for index in range(self.count())]
        exact = (name for name in names if name.lower() == wanted)
        by_city = (name for name in names if name.lower().endswith(f"/{wanted}"))
        return next(exact, None) or next(by_city, None) or time_zone(typed).key

    def show_zone(self, name: str) -> None:
        self.show_value(name)
        self.setEditText(name)

    def _spell_zone(self) -> None:
        with suppress(InputError):  # whoever asks for the zone is told
            self.show_zone(self.zone())
