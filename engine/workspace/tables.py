"""A workspace's SQL tables. Each format version only adds tables, and a new file is built version by version."""

import hashlib
import sqlite3

from engine.core.text import encodable
from engine.operations.flights.days import FLIGHTS, MEDICAL
from engine.workspace import hold_rows
from engine.workspace.listing import Listing

VERSION = 4
APPLICATION_ID = 0x54444C4E  # "TDLN"
LAST_UNCHECKED = "last revision of version 1"  # a named value: up to this one, no seam was checked


def _immutable(table: str) -> tuple[str, ...]:
    return tuple(
        f"CREATE TRIGGER {table}_{name} BEFORE {verb} ON {table} "
        f"BEGIN SELECT RAISE(ABORT, '{table} are immutable'); END"
        for name, verb in (("stay", "UPDATE"), ("last", "DELETE"))
    )


_VERSION_1 = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    "CREATE TABLE blobs (name TEXT PRIMARY KEY, data BLOB NOT NULL)",
    """CREATE TABLE drafts (
    id INTEGER PRIMARY KEY, entry INTEGER NOT NULL REFERENCES log,
    name TEXT NOT NULL, scenario TEXT NOT NULL, plans TEXT NOT NULL
)""",
    """CREATE TABLE revisions (
    number INTEGER PRIMARY KEY, entry INTEGER NOT NULL REFERENCES log,
    name TEXT NOT NULL, plan TEXT NOT NULL, scenario TEXT
)""",
    """CREATE TABLE log (
    id INTEGER PRIMARY KEY, at TEXT NOT NULL, who TEXT NOT NULL, what TEXT NOT NULL, why TEXT NOT NULL
)""",
    *_immutable("revisions"),
)
# Times are in seconds since 1970.
_VERSION_2 = (
    """CREATE TABLE listings (
    number INTEGER PRIMARY KEY REFERENCES revisions, approved REAL NOT NULL, starts REAL NOT NULL, ends REAL NOT NULL,
    takes_effect REAL NOT NULL, flush_minutes INTEGER NOT NULL, timezone TEXT NOT NULL, corridors TEXT NOT NULL
)""",
    # Release 1.0 checks no seam, and may still have the file open.
    """CREATE TRIGGER revisions_listed BEFORE INSERT ON revisions
WHEN NOT EXISTS (SELECT 1 FROM listings WHERE number = NEW.number)
BEGIN SELECT RAISE(ABORT, 'this workspace needs a later Tidelane'); END""",
    """CREATE TABLE flights (
    id INTEGER PRIMARY KEY, corridor TEXT NOT NULL, starts REAL NOT NULL, ends REAL NOT NULL, flights TEXT NOT NULL
)""",
    """CREATE TABLE entries (
    id INTEGER PRIMARY KEY, revision INTEGER NOT NULL REFERENCES revisions,
    corridor TEXT NOT NULL, starts REAL NOT NULL, ends REAL NOT NULL, entries TEXT NOT NULL
)""",
    "CREATE INDEX entries_by_revision ON entries (revision)",
    "CREATE INDEX entries_by_time ON entries (ends, starts, corridor, revision)",
    "CREATE TABLE named_values (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    *_immutable("listings"),
    *_immutable("entries"),
    f"INSERT INTO named_values SELECT '{LAST_UNCHECKED}', number FROM revisions ORDER BY 2 DESC LIMIT 1",
    "PRAGMA user_version = 2",
)
_VERSION_3 = (
    "CREATE TABLE log_corridors (entry INTEGER PRIMARY KEY REFERENCES log, corridor TEXT NOT NULL)",
    """CREATE TABLE events (
    id INTEGER PRIMARY KEY, at REAL NOT NULL, kind TEXT NOT NULL, corridor TEXT NOT NULL,
    who TEXT NOT NULL, why TEXT NOT NULL, data TEXT NOT NULL
)""",
    "CREATE INDEX events_by_kind ON events (kind, id)",
    *_immutable("events"),
    # What each open window sees wrong at present, so that all of them show the same alerts.
    "CREATE TABLE alert_reports (window TEXT PRIMARY KEY, at REAL NOT NULL, alerts TEXT NOT NULL)",
    "PRAGMA user_version = 3",
)
# Each revision's number, and a JSON array of the ids of its corridors that have geometry.
PLACED_CORRIDORS = """SELECT number, (
    SELECT json_group_array(json_extract(text, fullkey || '.id')) FROM json_each(text, '$.corridors')
    WHERE json_type(text, fullkey || '.geometry') = 'object'
) FROM (SELECT number, CAST(plan AS TEXT) AS text FROM revisions) WHERE json_valid(text)"""
_VERSION_4 = (
    """CREATE TABLE holds (
    id INTEGER PRIMARY KEY, ended REAL NOT NULL, since REAL NOT NULL,
    number INTEGER NOT NULL REFERENCES events,
    revision INTEGER NOT NULL REFERENCES revisions, corridor TEXT NOT NULL,
    who TEXT NOT NULL, why TEXT NOT NULL, lanes TEXT NOT NULL, starts REAL NOT NULL, releases TEXT NOT NULL
)""",
    # The integrity check notices damage within a row only where an index repeats the row.
    f"CREATE INDEX holds_by_end ON holds ({hold_rows.COLUMNS})",
    "CREATE TABLE placements (number INTEGER NOT NULL, corridors TEXT NOT NULL, UNIQUE (number, corridors))",
    f"INSERT INTO placements {PLACED_CORRIDORS}",
    f"""CREATE TRIGGER revisions_placed AFTER INSERT ON revisions
BEGIN INSERT INTO placements {PLACED_CORRIDORS} AND number = NEW.number; END""",
    """CREATE INDEX listings_repeated
ON listings (approved, starts, ends, takes_effect, flush_minutes, timezone, corridors)""",
    "CREATE INDEX revisions_repeated ON revisions (entry, name)",
    "CREATE INDEX flights_repeated ON flights (corridor, starts, ends)",
    "CREATE INDEX values_repeated ON named_values (name, value)",
    f"""CREATE INDEX flight_events_repeated
ON events (at, corridor, who, why, data) WHERE kind IN ('{FLIGHTS}', '{MEDICAL}')""",
    # Flights and entries are too long to repeat, so each text's digest is looked up whenever the text is read.
    "CREATE TABLE digests (sha256 BLOB PRIMARY KEY) WITHOUT ROWID",
    # A random number for each change that is logged, so that no two histories end alike.
    "CREATE TABLE marks (entry INTEGER PRIMARY KEY REFERENCES log, mark INTEGER NOT NULL)",
    "PRAGMA user_version = 4",
)
ADD_LISTING = "INSERT INTO listings VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
ADD_DIGEST = "INSERT OR IGNORE INTO digests VALUES (?)"
ADD_MARK = "INSERT OR IGNORE INTO marks SELECT coalesce(max(id), 0), random() FROM log"


def digest_of(text: str) -> bytes:
    """Return the SHA-256 digest of a text as it is stored."""
    return hashlib.sha256(encodable(text).encode()).digest()


def statements_up_to(version: int) -> list[str]:
    """Return the statements that build a file of this format version."""
    return [each for some in (_VERSION_1, _VERSION_2, _VERSION_3, _VERSION_4)[:version] for each in some]


def create(connection: sqlite3.Connection) -> None:
    connection.execute("BEGIN")
    for statement in _VERSION_1:
        connection.execute(statement)
    migrate(connection, 1)
    connection.commit()


def migrate(connection: sqlite3.Connection, version: int) -> None:
    """Add the tables that a file of format `version` lacks, within the caller's transaction. No row is changed."""
    if version < 2:
        for statement in _VERSION_2:
            connection.execute(statement)
        revisions = connection.execute("SELECT number, plan FROM revisions")
        connection.executemany(ADD_LISTING, [Listing.of(*each).to_row() for each in revisions])
    if version < 3:
        for statement in _VERSION_3:
            connection.execute(statement)
    for statement in _VERSION_4:
        connection.execute(statement)
    holds = hold_rows.holds_of_format_3(lambda query: connection.execute(query).fetchall())
    connection.executemany(hold_rows.ADD_HOLD, map(hold_rows.to_row, holds))
    texts = connection.execute("SELECT flights FROM flights UNION ALL SELECT entries FROM entries")
    connection.executemany(ADD_DIGEST, [(digest_of(text),) for (text,) in texts])
