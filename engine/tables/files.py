"""Bytes and text from a file, however it was packed or encoded."""

import codecs
import difflib
import gzip
import json
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from engine.core.limits import MAX_DOCUMENT_BYTES, MAX_PACKING_RATIO
from engine.core.progress import Progress, unwatched

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 16 * 2**20


def beside(folder: Path, name: str) -> Path:
    """The file that a scenario in `folder` names, even if it was written on Windows."""
    return folder / name.replace("\\", "/")


def suggestion(word: str, known: Iterable[str]) -> str:
    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.5)
    return (
        f"Did you mean '{by_lower[nearest[0]]}'?"
        if nearest
        else f"Choose from: {', '.join(by_lower.values())}"
    )


def read_bytes(path: Path, limit: int = MAX_DOCUMENT_BYTES, progress: Progress = unwatched) -> bytes:
    """The file's contents, unpacked if it is gzip. Errors leave naming the file to the caller."""
    try:
        if not path.is_file():
            raise InputError(
                "this is not a file" if path.exists() else "there is no such file; check the path"
            )
        size = path.stat().st_size
        if size > limit:
            raise InputError(f"the file is larger than the limit of {limit // 2**20:,} MB")
        with path.open("rb", buffering=0) as file:
            packed = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            if not packed:
                return file.readall()
            stream, chunks = gzip.GzipFile(fileobj=file), []
            while chunk := stream.read(_CHUNK):
                chunks.append(chunk)
                require_modest_unpacking(file.tell(), stream.tell(), limit)
                progress(file.tell() / size)
            return b"".join(chunks)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None


def require_modest_unpacking(packed: int, unpacked: int, limit: int) -> None:
    if unpacked > min(limit, max(4 * _CHUNK, packed * MAX_PACKING_RATIO)):
        raise InputError(
            f"it unpacks to more than the limit ({limit // 2**20:,} MB, or {MAX_PACKING_RATIO} times its size)"
        )


def to_utf8(data: bytes, warnings: list[str], encoding: str | None = None) -> bytes:
    """Unmarked text that is not UTF-8 takes a guess at its code page, and a warning says so."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    if encoding is None:
        if 0 in head:
            raise InputError("this is not a text file")
        try:
            data.isascii() or data.decode()
        except UnicodeDecodeError as error:
            encoding = _code_page(data[max(0, error.start - 20_000) : error.start + 20_000])
            warnings.append(f"the text is not UTF-8 and was read as {encoding}; check any accented names")
        else:
            return data
    try:
        return data.decode(encoding).removeprefix("\ufeff").encode()
    except (UnicodeError, LookupError) as error:
        raise InputError(f"it cannot be read as {encoding} ({error}); save it as UTF-8") from None


def _code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    # A few accents among digits are too little to go on, and nearly always Western.
    accents = [byte > 127 for byte in sample]
    scattered = not any(map(all, zip(accents, accents[1:], accents[2:], strict=False)))
    if scattered and "\ufffd" not in sample.decode("cp1252", "replace"):
        return "cp1252"
    best = from_bytes(sample).best()
    return best.encoding if best else "latin-1"


def read_text(path: Path, warnings: list[str]) -> str:
    text = to_utf8(read_bytes(path), warnings).decode()
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError:
        raise InputError("the JSON holds a number too long to read") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key '{key}' comes twice in one JSON object; keep one")
        found[key] = value
    return found
