"""The window's pages. Each module here hands one page's views their values, and connects their requests."""

from importlib import import_module

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.window.commands import Commands

LATER_PAGES = ("Flights", "Demand", "Compare", "Sizing", "Watch", "History")


def build_page(title: str, app_state: ConsoleState, commands: Commands) -> QWidget:
    """Import a page's module and build the page. It is called when the page is first shown, for a quick launch."""
    page: QWidget = import_module(f"{__name__}.{title.lower()}").build(app_state, commands)
    return page
