"""The pages after Operate. Each module here hands its views their values and connects their intents."""

from importlib import import_module

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.window.commands import Commands

LATER_PAGES = ("Flights", "Demand", "Compare", "Sizing", "Watch", "History")


def build_page(title: str, app_state: ConsoleState, commands: Commands) -> QWidget:
    """A page is imported when it is first shown, which keeps the launch quick."""
    page: QWidget = import_module(f"{__name__}.{title.lower()}").build(app_state, commands)
    return page
