"""Makes text from files, file names and arguments safe to store and to show."""

import re

_MARK = "\ufffd"
# Python keeps each byte of a file name or an argument that is not UTF-8 as a lone surrogate.
_SURROGATES = re.compile("[\ud800-\udfff]")
# Control codes, and the overrides, embeddings and isolates that reorder the text after them.
_STEERING = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_BREAKS = re.compile("\r\n|[\t\n\r\x85\u2028\u2029]")


def encodable(text: str) -> str:
    """Replace the characters that UTF-8 cannot encode (lone surrogates) with the replacement character."""
    return _SURROGATES.sub(_MARK, text)


def printable(text: str) -> str:
    """Replace control codes and characters that reorder text with the replacement character. Line feeds and tabs stay."""
    return _STEERING.sub(_MARK, text)


def one_line(text: str) -> str:
    """Return text made `printable`, with line breaks and tabs turned into spaces, so it cannot forge an extra line."""
    return printable(_BREAKS.sub(" ", text))


def capitalised(clause: str) -> str:
    """Capitalise the first letter. Unlike `str.capitalize`, this does not lower the other letters."""
    return clause[:1].upper() + clause[1:]
