"""Wires the foot of the window."""

from console.state.console_state import ConsoleState
from console.views.footer import FooterView


def build_footer(app_state: ConsoleState) -> FooterView:
    footer = FooterView(app_state.saver.status, app_state.notices, app_state.jobs)
    footer.save_again.connect(app_state.saver.retry)
    return footer
