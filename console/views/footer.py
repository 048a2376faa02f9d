"""The footer at the bottom of the window."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame

from console.state.notices import Notice, Notices, Tone
from console.state.observable import Observable, follow
from console.state.storage.saver import SaveStatus
from console.state.storage.write_queue import Saving
from console.state.worker import Worker
from console.views.common.job_meter import JobMeter
from console.views.common.panel import Panel
from console.views.common.widgets import Line, button, column, label, row, set_role, tip
from engine.core.text import one_line, printable

_NEWS_MS = 12_000
_MOST_LINES, _MOST_CHARACTERS = 4, 700
_SAVING = {
    Saving.DONE: "Every edit is saved in {}",
    Saving.WAITING: "Not saved yet: another program has locked {}. Your edits are saved as soon as it lets go.",
    Saving.FAILED: "Not saved in {}. Save again, or choose File ▸ Save workspace as.",
}


class FooterView(Panel):
    """The window's footer, which shows the latest notice, whether the work is saved, and any job's progress."""

    save_again = Signal()

    def __init__(self, status: Observable[SaveStatus], notices: Notices, jobs: Worker) -> None:
        super().__init__()
        self._text, self._box = label(wrap=True), QFrame()
        self._text.setAccessibleName("Notice")
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._box.setLayout(row((self._text, 1), button("Dismiss", notices.dismiss, "small"), margin=6))
        self._text.setIndent(6)
        self._saved, self._again = Line("muted"), button("Save again", self.save_again.emit, "small")
        self._saved.setAccessibleName("Saving")
        self._saved.setMinimumHeight(self.fontMetrics().height() + 4)
        self._expiry = QTimer(self, singleShot=True, interval=_NEWS_MS)
        self.setLayout(column(self._box, row((self._saved, 1), self._again, JobMeter(jobs)), spacing=2))
        self.setContentsMargins(8, 0, 8, 2)
        self._expiry.timeout.connect(notices.dismiss)
        follow(self, self._show_notice, notices.latest)
        self.follow(self._show_status, status)

    def _show_status(self, status: SaveStatus) -> None:
        path = status.path
        self._saved.show_text(
            _SAVING[status.saving].format(one_line(path.name))
            if path
            else "Not saved. Choose File ▸ Save workspace as."
        )
        self._saved.setToolTip(tip(one_line(str(path))) if path else "")
        set_role(self._saved, "muted" if path and status.saving is Saving.DONE else "heading")
        self._again.setVisible(path is not None and status.saving is Saving.FAILED)

    def _show_notice(self, notice: Notice | None) -> None:
        self._box.setVisible(notice is not None)
        self._expiry.stop()
        if notice:
            text = printable(notice.text)
            short = "\n".join(text.splitlines()[:_MOST_LINES])[:_MOST_CHARACTERS]
            self._text.setText(short if short == text else f"{short} … (hover for all of it)")
            self._text.setToolTip(tip(text[:5000]))
            set_role(self._box, notice.tone.value)
            if notice.tone is Tone.NEWS:
                self._expiry.start()
