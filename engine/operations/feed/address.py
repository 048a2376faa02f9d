"""Parses the path or URL of a feed or of aircraft tracks, and keeps any credentials in it secret."""

import base64
import hashlib
import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self
from urllib.parse import quote, unquote, unquote_plus, unquote_to_bytes, urlsplit

from engine.core.errors import InputError

SCHEMES = ("http", "https")
_URL_LIKE = re.compile(r"^[a-z][\w+.-]+:|://|\?[^?]*=", re.IGNORECASE)  # one letter is a Windows drive
_SAFE_IN_URL = "%/:=&?~+!$,;'@()*[]"
# The names of parameters that say who is asking. The others say what is asked for.
_CREDENTIAL_NAME = re.compile(
    r"x-(amz|goog)-.*|.*(token|secret|passw(or)?d|signature|credentials?)|.*(api|app|access|auth|subscription).?key"
    r"|key|sig|auth(orization)?|pass|pwd?|jwt|appid|session(.?id)?|expires",
    re.IGNORECASE,
)
_TOKEN = re.compile(r"(?:(?P<header>[A-Za-z][\w-]*): +)?(?P<value>[!-~]+(?: [!-~]+)?)", re.ASCII)
_SHORTEST_TOKEN = 6
_TELLING_PREFIX = 12  # messages cut long values short, so a secret is known by how it begins
# It may hold a password, so no refusal repeats what was typed.
_MALFORMED = (
    "the feed's address is not usable. Give a file, or write https://host/path or "
    "https://user:password@host/path, with any / ? # @ in the password as %2F %3F %23 %40"
)


@dataclass(frozen=True)
class FeedAddress:
    """The path or URL of a data source, with any login, query and token held in separate fields.

    No part of a URL's query is ever shown or stored, since any parameter may be a secret.
    """

    name: str  # for messages
    location: str = field(repr=False)  # the file's path, or the URL with no user, password or query
    login: str = field(default="", repr=False)  # user:password, as written in the URL
    query: str = field(default="", repr=False)
    is_partial: bool = False  # it had credentials, which were not kept
    token_header: tuple[str, str] | None = field(default=None, repr=False)  # its name and value

    @classmethod
    def parse(cls, text: str) -> Self:
        """Parse a path or an http(s) URL as the operator typed it. Raises InputError if it is neither."""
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

    def with_token(self, token: str) -> Self:
        """Return this address with an access token added. A blank token, or a file's address, changes nothing.

        The token is sent as `Authorization: Bearer …`, unless it is written as `Header-Name: value`.
        """
        if not token.strip() or not self.is_url:
            return self
        if not (typed := _TOKEN.fullmatch(token.strip())):
            raise InputError(
                "the token is not usable. Give it alone, or after its header, as in X-API-Key: abc123"
            )
        header, value = typed["header"] or "Authorization", typed["value"]
        if self.login and header.lower() == "authorization":
            raise InputError("give either user:password@ or a token, since both go in the same header")
        is_bare = not typed["header"] and " " not in value
        return replace(self, token_header=(header, f"Bearer {value}" if is_bare else value))

    @property
    def is_url(self) -> bool:
        return self.location.startswith(("http://", "https://"))

    @property
    def is_missing(self) -> bool:
        """True if the address is a file path and no such file exists."""
        return not self.is_url and not Path(self.location).is_file()

    @property
    def has_credentials(self) -> bool:
        return bool(self.login or self.query or self.token_header) or self.is_partial

    @property
    def identity(self) -> str:
        """A hash of the location and of the query's non-credential parameters, which is safe to store.

        Two addresses that ask for the same data have the same identity, whatever their credentials.
        """
        asked = "&".join(sorted(pair for pair in self.query.split("&") if pair and not _is_credential(pair)))
        whole = f"{self.location}?{asked}" if asked else self.location
        return hashlib.sha256(whole.encode(errors="replace")).hexdigest()[:16]

    def request_url(self) -> str:
        return f"{self.location}?{quote(self.query, _SAFE_IN_URL)}" if self.query else self.location

    def credential_headers(self) -> dict[str, str]:
        """Return the HTTP headers that carry the login and the token."""
        user, _, password = self.login.partition(":")
        basic = base64.b64encode(unquote_to_bytes(f"{user}:{password}")).decode()
        headers = {"Authorization": f"Basic {basic}"} if self.login else {}
        return headers | dict([self.token_header] if self.token_header else [])

    def without_credentials(self, query: str) -> str:
        """Return a query string without any parameter whose value is one of this address's credentials."""
        named = [_value(pair) for pair in self.query.split("&") if _is_credential(pair)]
        ours = {
            spell(each) for each in (*self._secrets(), *named) if each for spell in (unquote, unquote_plus)
        }
        return "&".join(pair for pair in query.split("&") if unquote(_value(pair)) not in ours)

    def _secrets(self) -> list[str]:
        user, _, password = self.login.partition(":")
        return [password or user, *(value.split()[-1] for value in self.credential_headers().values())]

    def scrub(self, message: str) -> str:
        """Return `message` with this address's credentials replaced by ***, in case a server echoed them."""
        possible = (self.login.partition(":")[0], *map(_value, self.query.split("&")))
        secrets = self._secrets() + [each for each in possible if len(each) >= _SHORTEST_TOKEN]
        spellings = {spell(each) for each in secrets if each for spell in (str, unquote, unquote_plus)}
        for secret in sorted(spellings, key=len, reverse=True):
            if len(secret) < _SHORTEST_TOKEN:
                pattern = rf"(?<!\w){re.escape(secret)}(?!\w)"
            else:
                pattern = rf"{re.escape(secret)}|{re.escape(secret[:_TELLING_PREFIX])}[^\s,']*"
            message = re.sub(pattern, "***", message)
        return message


def token_in(variable: str) -> str:
    """Return the token in the named environment variable, or "" if no variable is named.

    Tokens are passed this way so that neither the shell's history nor a list of processes shows them.
    """
    if variable and not os.environ.get(variable, "").strip():  # not repeated: it may be the token itself
        raise InputError(
            "--token-env: that environment variable is empty or not set. Give its name, not the token"
        )
    return os.environ[variable] if variable else ""


def _is_credential(pair: str) -> bool:
    return bool(_CREDENTIAL_NAME.fullmatch(unquote(pair.partition("=")[0])))


def _value(pair: str) -> str:
    return pair.split("=", 1)[-1]


@dataclass(frozen=True)
class Page:
    """One fetched document: a file's bytes, or one HTTP reply. A server may split a table over linked pages."""

    body: bytes = field(repr=False)
    is_whole: bool = False  # the server marked its end, which a file that is being written cannot do
    etag: str = field(default="", repr=False)  # the server's name for this version of it
    place: str = field(default="", repr=False)  # the URL that the ETag belongs to, with no query
    next_url: str = field(default="", repr=False)


class BusyError(InputError):
    """The server has asked, with `Retry-After`, that no request be made for the next `seconds`."""

    def __init__(self, message: str, seconds: int) -> None:
        super().__init__(message)
        self.seconds = seconds
