"""The ways in which the operator names a file: the dialogs that open and save, and dropping on a window."""

from pathlib import Path

from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QFileDialog, QWidget

TABLE_PATTERNS = "*.csv *.tsv *.txt *.gz *.zip *.xlsx *.parquet"


def dragged_files(event: QDropEvent) -> list[Path]:
    """Return the local files that a drag or a drop carries."""
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]


def ask_open(parent: QWidget, title: str, kinds: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(
        parent, title, "", ";;".join(filter(None, (kinds, "All files (*)")))
    )
    return Path(name) if name else None


def ask_save(parent: QWidget, title: str, suggested: str) -> Path | None:
    """Ask where to save a file, and return the path, or None if the operator cancels.

    A name typed with no suffix gets the suffix of `suggested`, unless a file with that full name already exists.
    """
    safe = "".join(each if each.isalnum() or each in " .-_" else "-" for each in suggested)
    suffix = Path(safe).suffix
    name, _ = QFileDialog.getSaveFileName(parent, title, safe, f"*{suffix};;All files (*)")
    if not name:
        return None
    path = Path(name)
    return path if path.suffix or path.with_suffix(suffix).exists() else path.with_suffix(suffix)
