"""A key-value store for small JSON values that belong to the whole workspace rather than to one draft."""

import json
from typing import Any

from engine.workspace.database import Database


class NamedValues:
    """A workspace's table of small JSON values by name, such as a feed's counts."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def read(self) -> dict[str, Any]:
        """Return every stored value, by name."""
        rows = self._database.rows_since(2, "SELECT name, value FROM named_values")
        with self._database.decoding("its settings"):
            return {name: json.loads(text) for name, text in rows}

    def get(self, name: str) -> Any:
        """Return the value stored under a name, or None if there is none."""
        return self.read().get(name)

    def set(self, name: str, value: object) -> None:
        """Store a value that JSON can hold under a name. A value of None removes the name."""
        with self._database.writing():
            self._database.change("DELETE FROM named_values WHERE name = ?", name)
            if value is not None:
                self._database.change("INSERT INTO named_values VALUES (?, ?)", name, json.dumps(value))
