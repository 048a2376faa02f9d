"""The Watch page's status line for publishing."""

from collections.abc import Callable
from zoneinfo import ZoneInfo

from console.state.observable import Observable
from console.views.common.panel import Panel
from console.views.common.widgets import Line, button, named, row, set_role, tip
from engine.core.text import one_line
from engine.watcher.publishing import PublishStatus


class PublishLine(Panel):
    """Shows when the workspace was last published, or that publishing failed, with a button to pick the folder."""

    def __init__(
        self, status: Observable[PublishStatus], zone: Observable[ZoneInfo], choose: Callable[[], object]
    ) -> None:
        super().__init__()
        self._text = named(Line("muted"), "Published")
        self._button = button("", choose, "small")
        self.setLayout(row(self._text, self._button, None))
        self.follow(self._show, status, zone)

    def _show(self, status: PublishStatus, zone: ZoneInfo) -> None:
        self._text.show_text(headline(status, zone))
        set_role(self._text, "heading" if status.failure else "muted")
        self._text.fit_text()
        self._button.setText("Change folder…" if status.destination else "Publish to a folder…")
        place = [str(status.destination.folder)] if status.destination else ["No folder has been chosen."]
        self._text.setToolTip(tip("\n".join(map(one_line, [*place, *details(status)]))))


def headline(status: PublishStatus, zone: ZoneInfo) -> str:
    if status.destination is None:
        return "Not published"
    when = f"{status.at.astimezone(zone):%H:%M:%S}" if status.at else ""
    if status.failure:
        return f"PUBLISHING FAILED, last done {when}" if when else "PUBLISHING FAILED"
    count = len(status.warnings)
    warnings = f", {count} warning{'s' * (count > 1)}" if count else ""
    return f"Published {when}{warnings}" if when else "Publishing now"


def details(status: PublishStatus) -> list[str]:
    return [status.failure] if status.failure else [f"Warning: {each}." for each in status.warnings]
