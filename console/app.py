"""Starts the console."""

import gc
import os
import signal
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QLibraryInfo, QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from console.crash import log_unexpected
from console.display import explain_failure
from console.state.console_state import ConsoleState
from console.state.storage.opening import read_file
from console.window.main import MainWindow
from engine import __version__
from engine.formats.file_kinds import FileKind, kind_of
from resources import ICON


def _application() -> QApplication:
    """Start Qt. With no usable screen Qt aborts the process, so a message handler prints the cause first."""
    said: list[str] = []

    def on_message(kind: QtMsgType, context: QMessageLogContext, text: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
            print(f"error: {explain_failure(plugins, said)}", file=sys.stderr, flush=True)
            os._exit(2)
        said.append(text)

    qInstallMessageHandler(on_message)
    application = QApplication(["tidelane"])
    qInstallMessageHandler(None)
    for text in said:
        print(text, file=sys.stderr)
    return application


def start(path: Path | None) -> MainWindow:
    """Open the main window on a file, or on the last workspace used. An unreadable file raises before it shows."""
    is_table = path is not None and kind_of(path) is FileKind.TABLE
    opened = read_file(path) if path and not is_table else None
    application = QApplication.instance() or _application()
    application.setApplicationName("Tidelane")
    application.setApplicationVersion(__version__)
    QApplication.setDesktopFileName("tidelane")
    QApplication.setWindowIcon(QIcon(str(ICON)))
    window = MainWindow(ConsoleState(opened))
    window.show()
    gc.freeze()  # the libraries' objects need never be searched again, which keeps each collection short
    if path and is_table:
        window.commands.open_path(path)
    return window


def run(path: Path | None) -> int:
    return serve(start(path))


def serve(window: MainWindow) -> int:
    """Run until the window is closed, and return the exit status."""

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        kept = "" if window.app_state.saver.unsaved else " Your work is saved."
        window.app_state.notices.fail(f"{log_unexpected(error)}.{kept}")

    sys.excepthook = report
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: window.quit_unasked())
    status = QApplication.exec()
    window.app_state.close()
    return status
