"""Where a feed is, with its credentials held apart from all that may be shown or stored."""

import base64
import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import quote, unquote, unquote_plus, unquote_to_bytes, urlsplit

from engine.core.errors import InputError

SCHEMES = ("http", "https")
_URL_LIKE = re.compile(r"^[a-z][\w+.-]+:|://|\?[^?]*=", re.IGNORECASE)  # one letter is a Windows drive
_SAFE_IN_URL = "%/:=&?~+!$,;'@()*[]"
_SHORTEST_TOKEN = 6
_TELLING_PREFIX = 12  # messages cut long values short, so a secret is known by how it begins
# It may hold a password, so no refusal repeats what was typed.
_MALFORMED = (
    "the feed's address is not usable. Give a file, or write https://host/path or "
    "https://user:password@host/path, with any / ? # @ in the password as %2F %3F %23 %40"
)


@dataclass(frozen=True)
class FeedAddress:
    """A file or a URL. Any query counts as credentials, since a token cannot be told from a setting."""

    name: str  # for messages
    location: str = field(repr=False)  # the file's path, or the URL with no user, password or query
    login: str = field(default="", repr=False)  # user:password, as written in the URL
    query: str = field(default="", repr=False)
    is_partial: bool = False  # it had credentials, which were not kept

    @classmethod
    def parse(cls, text: str) -> Self:
        text = text.strip().strip('"')
        if not text:
            raise InputError("give the feed's file, or its http(s) address")
        try:
            if text.lower().startswith(("http://", "https://")):
                return cls._of_url(text)
            path = Path(text).expanduser().absolute()
            if text.isprintable() and (not _URL_LIKE.search(text) or path.exists()):
                return cls(path.name, str(path))
        except (ValueError, OSError, RuntimeError):
            pass
        raise InputError(_MALFORMED)

    @classmethod
    def _of_url(cls, text: str) -> Self:
        parts = urlsplit(text)
        login, _, host = parts.netloc.rpartition("@")
        name = parts.hostname or ""
        # In user:123/x@host, half of a password would pass for a port.
        is_cut = "@" in parts.path + parts.query + parts.fragment and not re.search(r"[.:]|^localhost$", name)
        if not name or parts.port == 0 or is_cut or re.search(r"\s", host) or not text.isprintable():
            raise ValueError
        *folders, last = parts.path.strip("/").split("/")  # some services put a key among the folders
        shown = "/".join(filter(None, (host, "…" if folders else "", last)))
        location = f"{parts.scheme}://{host.encode('idna').decode()}{quote(parts.path, _SAFE_IN_URL)}"
        return cls(shown, location, login, parts.query)

    @property
    def is_url(self) -> bool:
        return self.location.startswith(("http://", "https://"))

    @property
    def is_missing(self) -> bool:
        """Whether it is a file that is not there."""
        return not self.is_url and not Path(self.location).is_file()

    @property
    def has_credentials(self) -> bool:
        return bool(self.login or self.query) or self.is_partial

    @property
    def identity(self) -> str:
        """The same for the same feed under other credentials, and fit to store."""
        return hashlib.sha256(self.location.encode(errors="replace")).hexdigest()[:16]

    def request_url(self) -> str:
        return f"{self.location}?{quote(self.query, _SAFE_IN_URL)}" if self.query else self.location

    def basic_token(self) -> str:
        user, _, password = self.login.partition(":")
        return base64.b64encode(unquote_to_bytes(f"{user}:{password}")).decode() if self.login else ""

    def scrub(self, message: str) -> str:
        """For text that quotes a server, which may have echoed the request."""
        user, _, password = self.login.partition(":")
        values = [pair.split("=", 1)[-1] for pair in self.query.split("&")]
        secrets = [password or user, self.basic_token()]
        secrets += [each for each in (user, *values) if len(each) >= _SHORTEST_TOKEN]
        spellings = {spell(each) for each in secrets if each for spell in (str, unquote, unquote_plus)}
        for secret in sorted(spellings, key=len, reverse=True):
            if len(secret) < _SHORTEST_TOKEN:
                pattern = rf"(?<!\w){re.escape(secret)}(?!\w)"
            else:
                pattern = rf"{re.escape(secret)}|{re.escape(secret[:_TELLING_PREFIX])}[^\s,']*"
            message = re.sub(pattern, "***", message)
        return message
