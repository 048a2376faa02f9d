"""Unpacks gzip and zip, refusing data that would unpack to an excessive size."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO

from engine.core.errors import InputError
from engine.core.limits import MAX_PACKING_RATIO
from engine.core.progress import Progress

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_CHUNK = 16 * 2**20
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xls", ".ods", ".parquet"}
_JSON_SUFFIXES = {".json", ".jsonl", ".ndjson"}  # beside other tables, these mostly describe them


def require_modest_unpacking(packed: int, unpacked: int, limit: int) -> None:
    """Raise InputError if data unpacks to more than `limit` bytes, or to suspiciously many times its packed size."""
    if unpacked > min(limit, max(4 * _CHUNK, packed * MAX_PACKING_RATIO)):
        raise InputError(
            f"it unpacks to more than the limit ({limit // 2**20:,} MB, or {MAX_PACKING_RATIO} times its size)"
        )


def gunzipped(data: bytes, limit: int, progress: Progress) -> bytes:
    """Unpack gzip data. Any other data is returned unchanged."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    packed = io.BytesIO(data)

    def report(unpacked: int) -> None:
        require_modest_unpacking(packed.tell(), unpacked, limit)
        progress(packed.tell() / len(data))

    try:
        return _drained(gzip.GzipFile(fileobj=packed), report)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None


def open_zip(data: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("it is not a readable spreadsheet or zip archive; it may be cut short") from None


def tables_in(archive: zipfile.ZipFile) -> list[str]:
    """List the table files in a zip archive, leaving out folders, hidden files, READMEs, licences and metadata."""
    paths = {
        each.filename: PurePosixPath(each.filename.lower()) for each in archive.infolist() if each.file_size
    }
    names = [
        name
        for name, path in paths.items()
        if not path.name.startswith((".", "readme", "read_me", "licen", "metadata"))
        and "__macosx" not in path.parts
    ]
    tables = [name for name in names if paths[name].suffix in _TABLE_SUFFIXES]
    records = [name for name in names if paths[name].suffix in _JSON_SUFFIXES]
    return [name for name in tables if paths[name].suffix != ".txt"] or records or tables or names


def unzipped(archive: zipfile.ZipFile, name: str, limit: int, progress: Progress) -> bytes:
    member = archive.getinfo(name)
    # Only these two can be stopped at the size that the archive declares.
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"'{name}' has a password or an unusual compression; unpack it first")

    def report(unpacked: int) -> None:
        progress(unpacked / member.file_size)

    require_modest_unpacking(min(member.compress_size, archive.start_dir), member.file_size, limit)
    try:
        with archive.open(member) as stream:
            return _drained(stream, report)
    except (zipfile.BadZipFile, EOFError, zlib.error, NotImplementedError, ValueError) as error:
        raise InputError(f"the zip data is damaged or cut short ({error})") from None


def _drained(stream: IO[bytes] | gzip.GzipFile, report: Callable[[int], None]) -> bytes:
    chunks = []
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        report(stream.tell())
    return b"".join(chunks)
