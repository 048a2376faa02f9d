"""Bulky data, stored once under its digest however many drafts and revisions use it."""

import hashlib
import re

from engine.workspace.database import Database

_NAME = re.compile(r'"([0-9a-f]{64})"')


class Blobs:
    """The SQL table of large binary values, keyed by SHA-256 digest.

    A stored scenario refers to one blob for each demand source, and that blob refers to a blob for each of its
    arrays.
    """

    def __init__(self, database: Database) -> None:
        self._database = database

    def __contains__(self, name: str) -> bool:
        return bool(self._database.rows("SELECT 1 FROM blobs WHERE name = ?", name))

    def put(self, data: bytes) -> str:
        name = hashlib.sha256(data).hexdigest()
        self._database.change("INSERT OR IGNORE INTO blobs VALUES (?, ?)", name, data)
        return name

    def get(self, name: str) -> bytes:
        data: bytes = self._database.binary_rows("SELECT data FROM blobs WHERE name = ?", name)[0][0]
        if hashlib.sha256(data).hexdigest() != name:
            raise ValueError(name)  # which `Database.decoding` reports as damage
        return data

    def remove_unused(self) -> None:
        """Delete the blobs that no draft or revision refers to.

        Any quoted SHA-256 digest counts as a reference, so this works for every format version.
        """
        scenarios = self._database.rows(
            "SELECT scenario FROM drafts UNION SELECT scenario FROM revisions WHERE scenario IS NOT NULL"
        )
        stored = {name for (name,) in self._database.rows("SELECT name FROM blobs")}
        sources = stored & {name for (text,) in scenarios for name in _NAME.findall(text)}
        arrays = {name for source in sources for name in _NAME.findall(self.get(source).decode("latin-1"))}
        for name in stored - sources - arrays:
            self._database.change("DELETE FROM blobs WHERE name = ?", name)
