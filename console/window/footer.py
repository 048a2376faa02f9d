"""The foot of the window: the latest notice, where the work is saved, and work in progress."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame

from console.state.console_state import ConsoleState
from console.state.notices import Tone
from console.views.common.job_meter import JobMeter
from console.views.common.view import View
from console.views.common.widgets import Line, button, column, label, row, set_role, tip

_NEWS_MS = 12_000
_MOST_LINES, _MOST_CHARACTERS = 4, 700


class Footer(View):
    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state)
        self._text, self._box = label(wrap=True), QFrame()
        self._text.setAccessibleName("Notice")
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._box.setLayout(
            row((self._text, 1), button("Dismiss", app_state.notices.dismiss, "small"), margin=6)
        )
        self._text.setIndent(6)
        self._saved, self._again = Line("muted"), button("Save again", app_state.saver.retry, "small")
        self._saved.setMinimumHeight(self.fontMetrics().height() + 4)
        self._expiry = QTimer(self, singleShot=True, interval=_NEWS_MS)
        self.setLayout(
            column(self._box, row((self._saved, 1), self._again, JobMeter(app_state.jobs)), spacing=2)
        )
        self.setContentsMargins(8, 0, 8, 2)
        self._expiry.timeout.connect(app_state.notices.dismiss)
        app_state.notices.changed.connect(self._show_notice)
        self._show_notice()

    def refresh(self) -> None:
        saver = self.app_state.saver
        kept = saver.workspace is not None and not saver.unsaved
        place = saver.workspace.path.name if saver.workspace else ""
        self._saved.show_text(
            f"Every edit is saved in {place}" if kept else "Not saved. Choose File ▸ Save workspace as."
        )
        self._saved.setToolTip(tip(str(saver.workspace.path)) if saver.workspace else "")
        set_role(self._saved, "muted" if kept else "danger")
        self._again.setVisible(saver.workspace is not None and saver.unsaved)

    def _show_notice(self) -> None:
        notice = self.app_state.notices.latest
        self._box.setVisible(notice is not None)
        self._expiry.stop()
        if notice:
            short = "\n".join(notice.text.splitlines()[:_MOST_LINES])[:_MOST_CHARACTERS]
            self._text.setText(short if short == notice.text else f"{short} … (hover for all of it)")
            self._text.setToolTip(tip(notice.text[:5000]))
            set_role(self._box, notice.tone.value)
            if notice.tone is Tone.NEWS:
                self._expiry.start()
