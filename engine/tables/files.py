"""Reads a file as bytes, text or JSON, however it was packed or encoded."""

import difflib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from engine.core.limits import MAX_DOCUMENT_BYTES
from engine.core.progress import Progress, no_progress
from engine.tables.code_pages import to_utf8
from engine.tables.packing import gunzipped


def beside(folder: Path, name: str) -> Path:
    """Resolve a file name from a scenario against the scenario's `folder`, accepting Windows backslashes."""
    return folder / name.replace("\\", "/")


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "Did you mean …?" with the known name closest to `word`, or a list of all the names if none is close."""
    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.5)
    return (
        f"Did you mean '{by_lower[nearest[0]]}'?"
        if nearest
        else f"Choose from: {', '.join(by_lower.values())}"
    )


def read_bytes(path: Path, limit: int = MAX_DOCUMENT_BYTES, progress: Progress = no_progress) -> bytes:
    """Read a file, unpacking it if it is gzip. An InputError does not name the file: the caller adds that."""
    try:
        if not path.is_file():
            raise InputError(
                "this is not a file" if path.exists() else "there is no such file; check the path"
            )
        if path.stat().st_size > limit:
            raise InputError(f"the file is larger than the limit of {limit // 2**20:,} MB")
        return gunzipped(path.read_bytes(), limit, progress)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None


def read_text(path: Path, warnings: list[str]) -> str:
    text = to_utf8(read_bytes(path), warnings).decode()
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str) -> Any:
    with json_errors():
        return json.loads(text, object_pairs_hook=without_repeated_keys)


@contextmanager
def json_errors() -> Iterator[None]:
    """Turn the JSON parser's failures into input errors."""
    try:
        yield
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except ValueError:
        raise InputError("the JSON holds a number too long to read") from None


def without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key '{key}' comes twice in one JSON object; keep one")
    return found
