"""A number that may be left out."""

from PySide6.QtGui import QValidator

from console.views.common.fields import NumberBox

_UNSET = -1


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
