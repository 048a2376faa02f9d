"""Downloads over http(s) with httpx, following redirects and pages without leaking credentials to other hosts."""

import ipaddress
import logging
import math
import os
import socket
import ssl
import threading
import time
import urllib.request
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from datetime import UTC, datetime
from email.utils import mktime_tz, parsedate_tz
from functools import lru_cache
from typing import Any

import httpx

from engine.core.errors import InputError, TidelaneError
from engine.core.progress import no_progress
from engine.operations.feed.address import SCHEMES, BusyError, FeedAddress, Page
from engine.tables.packing import gunzipped

LONGEST_RETRY_SECONDS = 3600
_MOST_REDIRECTS = 5
_HEADERS = {"User-Agent": "Tidelane", "Cache-Control": "no-cache", "Accept-Encoding": "gzip"}
_ADVICE = {
    401: "; check the user and password, or the token",
    403: "; check the user and password, or the token",
    404: "; check the address",
}

# At DEBUG, httpcore logs a reply's headers, in which a server may repeat the query.
logging.getLogger("httpcore.http11").addFilter(lambda record: record.threadName != "feed-fetch")


class Download:
    """The HTTP requests for one fetch, which share a deadline and a size limit. Any thread may call `close`.

    Requests use httpx's transport directly, because httpx's client logs query strings, which may contain secrets.
    """

    def __init__(self, address: FeedAddress, timeout: float, limit: int) -> None:
        self._address, self._limit, self._room = address, limit, limit
        self._deadline, self._closed = time.monotonic() + timeout, threading.Event()
        self._sockets: list[socket.socket] = []

    def pages(self, most: int, known: Page | None) -> tuple[Page, ...]:
        """Get the first page and follow its `next` links, stopping at `most` pages or at a URL already fetched."""
        try:
            urls = [self._address.request_url()]
            pages = [self._patiently(urls[0], known)]
            while (url := pages[-1].next_url) and url not in urls and len(pages) < most:
                urls.append(url)
                pages.append(self._patiently(url, None))
            return tuple(pages)
        except (TidelaneError, TimeoutError):
            raise
        except Exception as error:
            failure = (
                TimeoutError() if isinstance(error, httpx.TimeoutException) else InputError(_cause(error))
            )
        raise failure  # outside the handler: the library's error may quote the URL

    def close(self) -> None:
        """Shut down the download's sockets, which also interrupts a read that is blocked on another thread."""
        self._closed.set()
        for each in self._sockets:
            with suppress(OSError), each:
                each.shutdown(socket.SHUT_RDWR)

    def _seconds_left(self) -> float:
        if self._closed.is_set() or (left := self._deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return left

    def _trace(self, event: str, info: dict[str, Any]) -> None:
        if event == "connection.connect_tcp.complete":  # a copy, since TLS takes the socket over
            self._sockets.append(info["return_value"].get_extra_info("socket").dup())
            if self._closed.is_set():
                self.close()

    def _patiently(self, url: str, known: Page | None) -> Page:
        """Get a page, and retry once if the server asks for a pause that is short enough for the deadline."""
        try:
            return self._page(httpx.URL(url), known)
        except BusyError as busy:
            if busy.seconds > self._seconds_left() / 2:
                raise
            self._closed.wait(busy.seconds)
        return self._page(httpx.URL(url), known)

    def _page(self, url: httpx.URL, known: Page | None) -> Page:
        for _ in range(_MOST_REDIRECTS + 1):
            place = str(url.copy_with(query=None))
            cached = known if known and known.etag and known.place == place else None
            with ExitStack() as stack:
                reply = self._get(url, cached, stack)
                if reply.has_redirect_location:
                    url = self._onward(url, reply.headers["Location"], "redirects")
                    continue
                if cached and reply.status_code == httpx.codes.NOT_MODIFIED:
                    page, self._room = cached, self._room - len(cached.body)
                else:
                    page = Page(
                        self._body(reply), _marks_its_end(reply), reply.headers.get("ETag", ""), place
                    )
                link = _next_link(reply)
                return replace(page, next_url=str(self._onward(url, link, "links"))) if link else page
        raise InputError(f"the server redirects more than {_MOST_REDIRECTS} times")

    def _get(self, url: httpx.URL, cached: Page | None, stack: ExitStack) -> httpx.Response:
        headers = _HEADERS | (self._address.credential_headers() if self._is_home(url) else {})
        if cached and cached.etag.isascii():
            headers["If-None-Match"] = cached.etag
        extensions = {"timeout": httpx.Timeout(self._seconds_left()).as_dict(), "trace": self._trace}
        trust = _trusted(os.environ.get("SSL_CERT_FILE"), os.environ.get("SSL_CERT_DIR"))
        transport = stack.enter_context(httpx.HTTPTransport(trust, proxy=_proxy_for(url)))
        request = httpx.Request("GET", url, headers=headers, extensions=extensions)
        return stack.enter_context(closing(transport.handle_request(request)))

    def _is_home(self, url: httpx.URL) -> bool:
        """True if credentials may be sent to `url`: the feed's own host and port, by the same scheme or https."""
        home = httpx.URL(self._address.location)
        return url.netloc == home.netloc and url.scheme in (home.scheme, "https")

    def _onward(self, url: httpx.URL, location: str, verb: str) -> httpx.URL:
        """Resolve the target URL of a redirect or a link, removing the feed's credentials if it is on another server.

        Raise InputError for an unsafe target. `verb` is the word for that message: "redirects" or "links".
        """
        target = url.join(location)
        if target.scheme not in SCHEMES:
            raise InputError(f"the server {verb} to an address that is not http(s), which was not followed")
        if (url.scheme, target.scheme) == ("https", "http"):
            raise InputError(f"the server {verb} from https to http, which was not followed")
        query = target.query.decode()
        if not self._is_home(target):
            query = self._address.without_credentials(query)
        return target.copy_with(userinfo=b"", query=query.encode() or None, fragment=None)

    def _body(self, reply: httpx.Response) -> bytes:
        _require_success(reply)
        if reply.headers.get("Content-Encoding", "").lower() in ("br", "compress", "deflate", "zstd"):
            raise InputError("the reply is packed in a way that was not asked for; serve it plain or as gzip")
        self._require_room(int(reply.headers.get("Content-Length", 0)))
        packed = bytearray()
        try:
            for chunk in reply.iter_raw():  # httpx would unpack it with no limit
                packed += chunk
                self._require_room(len(packed))
                self._seconds_left()
        except httpx.RemoteProtocolError:
            raise InputError("the reply was cut short") from None
        body = gunzipped(bytes(packed), self._limit, no_progress)
        self._require_room(len(body))
        self._room -= len(body)
        return body

    def _require_room(self, size: int) -> None:
        if size > self._room:
            raise InputError(
                f"the reply is larger than the limit of {self._limit / 2**20:g} MB; serve only the latest rows"
            )


def _require_success(reply: httpx.Response) -> None:
    if (status := reply.status_code) in (200, 203, 204):
        return
    said = f"the server answered HTTP {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if seconds := _retry_seconds(reply.headers):
        raise BusyError(f"{said}, and asks for a pause of {seconds:,} s", seconds)
    raise InputError(said + _ADVICE.get(status, ""))


def _retry_seconds(headers: httpx.Headers) -> int:
    """Return the pause in seconds that a reply's `Retry-After` header asks for, or 0 if there is none."""
    asked = headers.get("Retry-After", "")
    with suppress(ValueError, OverflowError):
        if until := parsedate_tz(asked):
            sent = parsedate_tz(headers.get("Date", ""))
            seconds = mktime_tz(until) - (mktime_tz(sent) if sent else datetime.now(UTC).timestamp())
        else:
            seconds = float(asked)
        return math.ceil(min(max(seconds, 0), LONGEST_RETRY_SECONDS))
    return 0


def _marks_its_end(reply: httpx.Response) -> bool:
    """Return whether an HTTP reply has a header, such as Content-Length, that would reveal a truncated body."""
    return any(name in reply.headers for name in ("Content-Length", "Transfer-Encoding", "Content-Encoding"))


def _next_link(reply: httpx.Response) -> str:
    links = reply.links.values()
    return next((link["url"] for link in links if "next" in link.get("rel", "").lower().split()), "")


@lru_cache(maxsize=1)
def _trusted(*_settings: str | None) -> ssl.SSLContext:
    """Return a TLS context with the system's certificates. The arguments serve only as the cache's key."""
    return ssl.create_default_context()


def _proxy_for(url: httpx.URL) -> str | None:
    """Return the proxy that the environment sets for `url`, or None. Loopback addresses never use a proxy."""
    with suppress(ValueError):
        if ipaddress.ip_address(url.host).is_loopback:
            return None
    proxy = urllib.request.getproxies().get(url.scheme)
    if not proxy or url.host == "localhost" or urllib.request.proxy_bypass(url.netloc.decode()):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def _cause(error: BaseException) -> str:
    """Describe a network error for the operator, without quoting its text, which may contain a secret query."""
    match error:
        case ssl.SSLCertVerificationError():
            return f"the server's certificate is not trusted ({error.verify_message})"
        case ssl.SSLError():
            return "no secure connection could be made; check that the server offers https"
        case socket.gaierror():
            return "the host was not found; check the address and the network"
        case ConnectionRefusedError():
            return "the connection was refused; check that the server is running"
        case OSError():
            return f"the connection failed: {error.strerror or 'it was closed with no answer'}"
        case httpx.ProxyError():
            return "the proxy refused the connection; check https_proxy"
        case httpx.RemoteProtocolError() if "disconnected" in str(error):
            return "the server hung up with no answer, or with one that is not valid HTTP"
        case httpx.ProtocolError() | httpx.InvalidURL() | ValueError():
            return "the server's answer is not valid HTTP"
    inner = error.__cause__ or error.__context__
    return _cause(inner) if inner else f"it could not be fetched ({type(error).__name__})"
