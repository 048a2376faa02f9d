"""Remembers the operator's name last used on this computer, which a new window or a command starts with."""

from engine.core.text import one_line
from engine.formats.atomic import write_file, writing
from engine.workspace.locations import data_folder

UNNAMED = "Operator"
_FILE = "operator.txt"


def remembered_operator() -> str:
    """Return the operator's name last used on this computer, or "" if none has been given."""
    try:
        return (data_folder() / _FILE).read_text(encoding="utf-8", errors="replace").strip()
    except OSError:
        return ""


def remember_operator(name: str) -> None:
    with writing(data_folder()):
        data_folder().mkdir(parents=True, exist_ok=True)
    write_file(data_folder() / _FILE, f"{one_line(name).strip()}\n".encode())
