"""Gets a feed's bytes, within a time and a size. Errors leave naming the feed to the caller."""

import ipaddress
import socket
import ssl
import threading
import time
import urllib.request
from concurrent.futures import Future, wait
from contextlib import suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse, IncompleteRead, responses
from pathlib import Path
from typing import Any
from urllib.error import URLError
from urllib.parse import urljoin, urlsplit

from engine.core.errors import InputError, TidelaneError
from engine.core.progress import Progress, unwatched
from engine.operations.feed.address import SCHEMES, FeedAddress
from engine.tables.files import read_bytes

TIMEOUT_SECONDS = 10.0
MAX_FEED_BYTES = 16 * 2**20
_MOST_REDIRECTS = 5
_REDIRECTS = (301, 302, 303, 307, 308)
_CHUNK = 2**16
_GLANCE_SECONDS = 0.05
_CUT_SHORT = "the reply was cut short"
_ADVICE = {
    401: "; check the user and password, or the token",
    403: "; check the user and password, or the token",
    404: "; check the address",
}


def fetch(
    address: FeedAddress,
    progress: Progress = unwatched,
    timeout: float = TIMEOUT_SECONDS,
    limit: int = MAX_FEED_BYTES,
) -> bytes:
    """Ends within `timeout`, or when `progress` cancels, whatever a server, a look-up or a drive does."""
    download, outcome = _Download(address, timeout, limit), Future[bytes]()

    def work() -> None:
        try:
            outcome.set_result(
                download.run() if address.is_url else read_bytes(Path(address.location), limit)
            )
        except Exception as error:
            outcome.set_exception(error)

    # A daemon, so that the program's exit never waits for it.
    threading.Thread(target=work, name="feed-fetch", daemon=True).start()
    try:
        while not wait([outcome], _GLANCE_SECONDS).done:
            progress(0)
            download.seconds_left()
        return outcome.result()
    except TidelaneError:
        raise
    except Exception as error:
        cause = _explained(error, timeout)
    finally:
        download.hang_up()
    raise InputError(cause)  # outside the handler: the library's error may quote the URL


def _explained(error: object, timeout: float) -> str:
    """In our own words, since a library's or a server's may hold the query."""
    match error:
        case URLError():
            return _explained(error.reason, timeout)
        case TimeoutError():
            return f"timed out: there was no complete answer within {timeout:g} s"
        case ssl.SSLCertVerificationError():
            return f"the server's certificate is not trusted ({error.verify_message})"
        case ssl.SSLError():
            return "no secure connection could be made; check that the server offers https"
        case socket.gaierror():
            return "the host was not found; check the address and the network"
        case ConnectionRefusedError():
            return "the connection was refused; check that the server is running"
        case IncompleteRead():
            return _CUT_SHORT
        case OSError():
            return f"the connection failed: {error.strerror or 'it was closed with no answer'}"
        case HTTPException() | ValueError():
            return "the server's answer is not valid HTTP"
    return f"it could not be fetched ({type(error).__name__})"


def _may_carry_login(home: str, url: str) -> bool:
    """To the same server alone, or up from its http to its https."""
    old, new = urlsplit(home), urlsplit(url)
    return old.netloc.lower() == new.netloc.lower() and new.scheme in (old.scheme, "https")


def _is_this_machine(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


class _Download(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
    """One GET and its redirects, which another thread can end."""

    def __init__(self, address: FeedAddress, timeout: float, limit: int) -> None:
        super().__init__()
        self._address, self._limit, self._deadline = address, limit, time.monotonic() + timeout
        self._connections: list[HTTPConnection] = []

    def run(self) -> bytes:
        url = self._address.request_url()
        for _ in range(_MOST_REDIRECTS + 1):
            with self._get(url) as reply:
                if reply.status not in _REDIRECTS or "Location" not in reply.headers:
                    return self._body(reply)
                url = self._redirected(url, reply.headers["Location"])
        raise InputError(f"the server redirects more than {_MOST_REDIRECTS} times")

    def hang_up(self) -> None:
        for connection in self._connections:
            with suppress(OSError, AttributeError):  # it may be closing itself just now
                connection.sock.shutdown(socket.SHUT_RDWR)

    def do_open(self, http_class: Any, req: urllib.request.Request, **options: Any) -> HTTPResponse:
        def connect(host: str, **settings: Any) -> HTTPConnection:
            self._connections.append(http_class(host, **settings))
            return self._connections[-1]

        return super().do_open(connect, req, **options)

    def seconds_left(self) -> float:
        if (left := self._deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return left

    def _get(self, url: str) -> HTTPResponse:
        headers = {"User-Agent": "Tidelane", "Cache-Control": "no-cache"}
        if self._address.login and _may_carry_login(self._address.location, url):
            headers["Authorization"] = f"Basic {self._address.basic_token()}"
        # Put together by hand: the standard opener would also follow redirects, and to ftp.
        opener = urllib.request.OpenerDirector()
        opener.add_handler(urllib.request.ProxyHandler({} if _is_this_machine(url) else None))
        opener.add_handler(self)
        reply: HTTPResponse = opener.open(
            urllib.request.Request(url, headers=headers), timeout=self.seconds_left()
        )
        return reply

    def _redirected(self, url: str, location: str) -> str:
        target = urlsplit(urljoin(url, location))
        if target.scheme not in SCHEMES:
            raise InputError("the server redirects to an address that is not http(s), which was not followed")
        if target.scheme == "http" and url.startswith("https:"):
            raise InputError("the server redirects from https to http, which was not followed")
        if not _may_carry_login(self._address.location, target.geturl()):
            ours = set(urlsplit(self._address.request_url()).query.split("&"))
            theirs = "&".join(pair for pair in target.query.split("&") if pair not in ours)
            target = target._replace(query=theirs)
        return target._replace(netloc=target.netloc.rpartition("@")[2]).geturl()

    def _body(self, reply: HTTPResponse) -> bytes:
        status = reply.status
        if status not in (200, 203, 204):
            phrase = f"HTTP {status} {responses.get(status, '')}".strip()
            raise InputError(f"the server answered {phrase}{_ADVICE.get(status, '')}")
        body = bytearray()
        while len(body) + (reply.length or 0) <= self._limit:
            self.seconds_left()
            if not (chunk := reply.read1(_CHUNK)):
                if reply.length:
                    raise InputError(_CUT_SHORT)
                return bytes(body)
            body += chunk
        raise InputError(
            f"the reply is larger than the limit of {self._limit / 2**20:g} MB; serve only the latest rows"
        )
