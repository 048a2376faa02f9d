"""Reads position reports from a file or a URL in any known format: once, or repeatedly as the document changes."""

import io
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import Path
from typing import BinaryIO

from engine.core.errors import InputError
from engine.core.limits import MAX_DOCUMENT_BYTES, MAX_UNPACKED_BYTES
from engine.core.progress import Progress, no_progress
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.fetch import fetch
from engine.tables.code_pages import to_utf8
from engine.tables.files import read_bytes
from engine.tables.packing import gunzipped
from engine.tables.reader import table_from_bytes
from engine.tables.table import Table
from engine.tracks.reports import Reports
from engine.tracks.sources.readsb import is_snapshot, snapshot_reports
from engine.tracks.sources.sbs import is_sbs, logged_reports
from engine.tracks.sources.source import ReadingOptions
from engine.tracks.sources.table import table_reports

_ANCHOR_BYTES = 256
_SAMPLE_BYTES = 2**16


def read_document(address: FeedAddress, options: ReadingOptions, progress: Progress = no_progress) -> Reports:
    """Return all the position reports in a file or at a URL. Errors omit the address, which the caller adds."""
    if address.is_url:
        return parse_reports(fetch(address, progress), options)
    return parse_reports(read_bytes(Path(address.location), MAX_UNPACKED_BYTES, progress), options)


def parse_reports(data: bytes, options: ReadingOptions) -> Reports:
    """Parse aircraft.json, an SBS log or a table, detected from the contents. An empty document has no reports."""
    data = gunzipped(data, MAX_UNPACKED_BYTES, no_progress)
    data = to_utf8(data, []) if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else data.removeprefix(BOM_UTF8)
    if not data or data.isspace():
        return Reports.of()
    if is_snapshot(data):
        if len(data) > MAX_DOCUMENT_BYTES:
            raise InputError(f"the JSON is larger than the limit of {MAX_DOCUMENT_BYTES // 2**20} MB")
        return snapshot_reports(data.decode(errors="replace"))
    if is_sbs(data):
        return logged_reports(data.decode(errors="replace").splitlines(), options)
    return table_reports(_table(data), options)


def _table(data: bytes) -> Table:
    try:
        return table_from_bytes("tracks", data, lenient=True)
    except InputError as error:
        raise InputError(str(error).removeprefix("tracks: ")) from None


class DocumentSource:
    """A file or URL of reports that is read repeatedly. In a growing log, each complete line is parsed once."""

    pause_seconds = 1.0

    def __init__(self, address: FeedAddress, options: ReadingOptions) -> None:
        self._address, self._options = address, options
        self._version: object = None  # of what was last read
        self._header: bytes | None = None  # that appended lines need; None if the document is no log
        self._offset, self._anchor = 0, b""  # how far it has been read, and the bytes just before that

    def read(self, progress: Progress) -> Reports:
        """Return the reports that have appeared since the previous call."""
        try:
            stream, version = self._open(progress)
            with stream:
                reports = Reports.of() if version == self._version else self._read_on(stream)
        except OSError as error:
            raise InputError(f"it cannot be read: {error.strerror}") from None
        self._version = version
        return reports

    def close(self) -> None:
        """Do nothing: unlike a socket, a document is not held open between reads."""

    def _open(self, progress: Progress) -> tuple[BinaryIO, object]:
        if self._address.is_url:
            data = fetch(self._address, progress)
            return io.BytesIO(data), hash(data)
        if self._address.is_missing:
            raise InputError("there is no such file; check the path")
        status = (path := Path(self._address.location)).stat()
        if status.st_size > MAX_UNPACKED_BYTES:
            raise InputError(f"the file is larger than the limit of {MAX_UNPACKED_BYTES // 2**20:,} MB")
        return path.open("rb"), (status.st_ino, status.st_size, status.st_mtime_ns)

    def _read_on(self, stream: BinaryIO) -> Reports:
        stream.seek(self._offset - len(self._anchor))
        if self._header is not None and stream.read(len(self._anchor)) == self._anchor:
            lines = self._advance(stream.read())
            return parse_reports(self._header + lines, self._options) if lines else Reports.of()
        stream.seek(0)
        data, self._header, self._offset, self._anchor = stream.read(), None, 0, b""
        header = _header_of(data)
        reports = parse_reports(data if header is None else self._advance(data), self._options)
        self._header = header
        return reports

    def _advance(self, data: bytes) -> bytes:
        lines = data[: data.rfind(b"\n") + 1]
        self._offset, self._anchor = (
            self._offset + len(lines),
            (self._anchor + lines[-_ANCHOR_BYTES:])[-_ANCHOR_BYTES:],
        )
        return lines


def _header_of(data: bytes) -> bytes | None:
    """Return the header lines of a document that has one report on each line, or None for any other document."""
    lines = data[:_SAMPLE_BYTES].removeprefix(BOM_UTF8).splitlines(keepends=True)
    lines = [line for line in lines if line.endswith(b"\n")]
    sample = b"".join(lines)
    if not lines or b"\0" in sample or is_snapshot(sample):
        return None
    if is_sbs(sample):
        return b""
    if sample.lstrip().startswith((b"{", b"[")):
        return b"" if lines[1:] and lines[0].rstrip().endswith(b"}") and lines[0].startswith(b"{") else None
    try:
        rows = _table(sample).rows
    except InputError:
        return None
    return b"".join(lines[: rows[0] - 1] if len(rows) else lines)
