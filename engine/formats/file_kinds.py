"""Tells whether a file is a workspace, a plan, a scenario or a table, by its suffix or else its first bytes."""

import re
from enum import Enum, auto
from pathlib import Path

from engine.formats.atomic import first_bytes, is_database

WORKSPACE_SUFFIX = ".tidelane"


class FileKind(Enum):
    """The kinds of file that Tidelane can open."""

    WORKSPACE = auto()
    PLAN = auto()
    SCENARIO = auto()
    TABLE = auto()


_BY_SUFFIX = {WORKSPACE_SUFFIX: FileKind.WORKSPACE, ".toml": FileKind.SCENARIO}
_PLAN_WORDS = re.compile(rb'"(tidelane\.plan|corridors|slot_minutes)"')
_RECORDS = re.compile(rb"\[\s*[\[{]|\{.*(\[|\d:\d\d)", re.DOTALL)  # JSON that holds a list, or a time


def kind_of(path: Path) -> FileKind:
    if is_database(path):
        return FileKind.WORKSPACE
    if kind := _BY_SUFFIX.get(path.suffix.lower()):
        return kind
    head = first_bytes(path, 8192).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if head.startswith(b"{") or path.suffix.lower() == ".json":
        return FileKind.TABLE if _RECORDS.match(head) and not _PLAN_WORDS.search(head) else FileKind.PLAN
    return FileKind.SCENARIO if not head or re.search(rb"slot_minutes\s*=", head) else FileKind.TABLE
