"""Converts text to UTF-8. Each guess at an unmarked code page is a recogniser in `_GUESSES`."""

import codecs
import re

from engine.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]")
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_HEAD_BYTES = 4096


class NotTextError(InputError):
    """Raised when a file that should be text holds binary data."""

    def __init__(self) -> None:
        super().__init__("this is not a text file: it holds binary data")


def to_utf8(data: bytes, warnings: list[str], encoding: str | None = None) -> bytes:
    """Convert text to UTF-8. If its encoding has to be guessed, a warning says so."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        head = data[:_HEAD_BYTES]
        if head.count(0) > len(head) // 4:
            encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
            head = head.decode(encoding, "replace").encode()
        if 0 in head.rstrip(b"\0") or len(_CONTROL.findall(head.rstrip(b"\0"))) > max(2, len(head) // 100):
            raise NotTextError
    if encoding is None:
        try:
            data.isascii() or data.decode()
        except UnicodeDecodeError as error:
            encoding = _guessed(data[max(0, error.start - 20_000) : error.start + 20_000], warnings)
        else:
            return data
    try:
        return data.decode(encoding).removeprefix("\ufeff").encode()
    except (UnicodeError, LookupError) as error:
        raise InputError(f"it cannot be read as {encoding} ({error}); save it as UTF-8") from None


def _guessed(sample: bytes, warnings: list[str]) -> str:
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(sample)))
    encoding = next((name for name, fits in _GUESSES if fits(words)), None) or _by_statistics(sample)
    example = max(words, key=len).decode(encoding, "replace")[:30]
    warnings.append(
        f"the text is not UTF-8 and was read as {encoding}, which gives '{example}'; "
        "if that is wrong, save the file as UTF-8"
    )
    return encoding


def _is_western(words: list[bytes]) -> bool:
    """Return whether these non-ASCII words look like Windows-1252: accents among Latin letters, or lone symbols."""
    text = b" ".join(words)
    foreign = re.search(rb"[\x80-\xff]{3}|(?<![A-Za-z])[\xb0-\xff][\xa1-\xff](?![A-Za-z])", text)
    return not foreign and "\ufffd" not in text.decode("cp1252", "replace")


def _is_cyrillic(words: list[bytes]) -> bool:
    """Return whether these non-ASCII words look like Cyrillic in Windows-1251, going by case and letter frequency."""
    found = re.findall(r"[^\sA-Za-z«»–—№“”…]+", b" ".join(words).decode("cp1251", "replace"))
    letters = "".join(found).lower()
    natural = all(word.islower() or word.istitle() or word.isupper() for word in found)
    common = len(letters) < 20 or sum(map(letters.count, "оеаинтсрвлкмі")) > 0.55 * len(letters)
    return natural and common and bool(re.fullmatch(r"[\u0430-\u044f\u0451-\u045e\u0491]+", letters))


def _is_chinese(words: list[bytes]) -> bool:
    """Return whether these non-ASCII words are mostly everyday Chinese characters in GB 2312.

    Korean uses similar bytes but no lead byte above 0xC8, so text of 8 or more characters must include such a byte.
    """
    pairs = [pair for word in words for pair in re.findall(rb"[\x80-\xff].?", word)]
    everyday = [pair for pair in pairs if re.fullmatch(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]", pair)]
    return len(everyday) > 0.8 * len(pairs) and (len(pairs) < 8 or max(pairs)[0] > 0xC8)


_GUESSES = (("cp1252", _is_western), ("cp1251", _is_cyrillic), ("gb18030", _is_chinese))


def _by_statistics(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else "latin-1"
