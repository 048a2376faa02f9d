"""Progress of background work, with a way to cancel it."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from console.state.observable import follow
from console.state.worker import Worker
from console.views.common.widgets import button, label, named, row

_POLL_MS = 150  # work that ends sooner never shows


class JobMeter(QWidget):
    """A progress bar and Cancel button for the newest background job. It stays hidden for very short jobs."""

    def __init__(self, jobs: Worker) -> None:
        super().__init__()
        self._jobs, self._title = jobs, label(role="muted")
        self._bar = named(QProgressBar(textVisible=False), "Progress")
        self._bar.setMaximumSize(140, 10)
        self._timer = QTimer(self, interval=_POLL_MS)
        self.setLayout(row(self._title, self._bar, button("Cancel", self._cancel, "small")))
        self.hide()
        self._timer.timeout.connect(self._poll)
        follow(self, self._follow_jobs, jobs.tickets.map(bool))

    def _follow_jobs(self, is_busy: bool) -> None:
        if not is_busy:
            self._timer.stop()
            self.hide()
        else:
            self._timer.start()

    def _poll(self) -> None:
        for ticket in self._jobs.tickets.value[-1:]:
            self._title.setText(ticket.title)
            self._bar.setValue(round(100 * ticket.share))
            self.show()

    def _cancel(self) -> None:
        for ticket in self._jobs.tickets.value[-1:]:
            self._jobs.cancel(ticket.key)
