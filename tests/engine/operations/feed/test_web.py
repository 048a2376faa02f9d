"""Web services as they really answer: tokens, redirects, pages, pauses, ETags, gzip and https."""

import gzip
import logging
import ssl
import threading
import time

import pytest
import trustme

from engine import InputError
from engine.operations.feed.address import BusyError, FeedAddress
from engine.operations.feed.fetch import fetch, fetch_pages
from tests.support.feeds import refusal
from tests.support.server import running_server

TOKEN = "tok-123456"


def address_of(server, query="", token=TOKEN):
    return FeedAddress.parse(server.url + query).with_token(token)


@pytest.fixture
def secure(tmp_path, monkeypatch):
    """An https server, whose authority this process trusts."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    with running_server(context) as server:
        yield server


@pytest.mark.parametrize(
    ("typed", "header", "value"),
    [
        (f" {TOKEN}\n", "Authorization", f"Bearer {TOKEN}"),
        (f"Token {TOKEN}", "Authorization", f"Token {TOKEN}"),
        (f"id:{TOKEN}", "Authorization", f"Bearer id:{TOKEN}"),
        (f"X-API-Key: {TOKEN}", "X-API-Key", TOKEN),
    ],
)
def test_a_token_goes_in_a_header_and_nowhere_else(server, caplog, typed, header, value):
    caplog.set_level(logging.DEBUG)
    server.serve("", Echo=TOKEN)
    address = address_of(server, "?key=key-654321", typed)
    fetch(address)
    assert server.requests[0][0] == "/counts.csv?key=key-654321"
    assert server.headers[0][header] == value
    shown = caplog.text + repr(address) + address.scrub(f"bad key {value}")
    assert TOKEN not in shown and "654321" not in shown


@pytest.mark.parametrize("typed", [f"{TOKEN}\nHost: x", f"{TOKEN}é", f"my own {TOKEN}"])
def test_an_unusable_token_is_refused_without_being_repeated(server, typed):
    with pytest.raises(InputError, match="token is not usable") as caught:
        address_of(server, token=typed)
    assert TOKEN not in str(caught.value)


def test_a_login_and_a_token_cannot_share_a_header(server):
    address = FeedAddress.parse(f"http://ann:hunter2@{server.host}/")
    with pytest.raises(InputError, match="either user:password@ or a token"):
        address.with_token(TOKEN)
    assert set(address.with_token(f"X-Key: {TOKEN}").credential_headers()) == {"Authorization", "X-Key"}


def test_a_query_tells_feeds_apart_but_a_credential_does_not(server):
    def identity(query):
        return address_of(server, query).identity

    assert len({identity(each) for each in ("", "?site=north", "?site=south", "?site_key=a", "?north")}) == 5
    assert identity("?site=north&day=1&api_key=old") == identity("?access_token=new&day=1&site=north")


@pytest.mark.parametrize("onward", [{"status": 302, "Location": "{}"}, {"Link": '<{}>; rel="next"'}])
def test_another_server_gets_what_the_first_wrote_but_no_credential(server, onward):
    with running_server() as other:
        target = f"{other.url}?site=north&key=key-654321&t={TOKEN}&sig=a%2Bb"
        server.serve(
            "", **{name: each if name == "status" else each.format(target) for name, each in onward.items()}
        )
        fetch_pages(address_of(server, "?site=north&key=key-654321", f"X-API-Key: {TOKEN}"))
        assert other.requests == [("/counts.csv?site=north&sig=a%2Bb", None)]
        assert TOKEN not in str(other.headers[0])


def serve_pages(server, following):
    def answer(request):
        page = int(request.path.partition("page=")[2] or 1)
        link = following(page) and f'</c?page=1>; rel="first", <?page={following(page)}>; rel="next"'
        request.reply(200, b"page %d" % page, Link=link or None)

    server.answer = answer


def test_pages_are_followed_with_the_token_within_one_size_limit(server):
    serve_pages(server, lambda page: page < 3 and page + 1)
    pages = fetch_pages(address_of(server), limit=18)
    assert [page.body for page in pages] == [b"page 1", b"page 2", b"page 3"] and not pages[-1].next_url
    assert {sent for _, sent in server.requests} == {f"Bearer {TOKEN}"}
    with pytest.raises(InputError, match="larger than the limit"):
        fetch_pages(address_of(server), limit=17)


@pytest.mark.parametrize(("following", "count"), [(lambda page: page + 1, 5), (lambda page: 2, 2)])
def test_pages_with_no_end_stop_and_show_that_there_were_more(server, following, count):
    serve_pages(server, following)
    pages = fetch_pages(address_of(server), most_pages=5)
    assert len(pages) == len(server.requests) == count and pages[-1].next_url


def test_an_unchanged_page_is_not_sent_again(server):
    server.serve("hello", ETag='W/"1"')
    [first] = fetch_pages(address_of(server))
    server.serve("", 304)
    assert fetch_pages(address_of(server), known=first) == (first,)
    assert [each["If-None-Match"] for each in server.headers] == [None, 'W/"1"']


def test_gzip_is_asked_for_and_unpacked_within_the_limit(server):
    server.serve(gzip.compress(b"x" * 1000), **{"Content-Encoding": "gzip"})
    assert fetch(address_of(server), limit=1000) == b"x" * 1000
    assert server.headers[0]["Accept-Encoding"] == "gzip"
    assert "more than the limit" in refusal(address_of(server), limit=999)


@pytest.mark.parametrize(
    ("asked", "seconds"), [("90", 90), ("9" * 400, 3600), ("soon", 0), ("-5", 0), ("nan", 0), ("date", 600)]
)
def test_retry_after_is_passed_on(server, asked, seconds):
    def answer(request):
        request.date_time_string = lambda: "Tue, 01 Jan 2002 10:00:00 GMT"  # its clock is far from ours
        request.reply(429, **{"Retry-After": asked.replace("date", "Tue, 01 Jan 2002 10:10:00 GMT")})

    server.answer = answer
    with pytest.raises(InputError, match="HTTP 429") as caught:
        fetch(address_of(server))
    assert (caught.value.seconds if isinstance(caught.value, BusyError) else 0) == seconds
    assert len(server.requests) == 1


def test_a_short_pause_is_waited_out(server):
    times = []

    def answer(request):
        times.append(time.monotonic())
        request.reply(503 if len(times) == 1 else 200, b"hello", **{"Retry-After": 1})

    server.answer = answer
    assert fetch(address_of(server)) == b"hello" and times[1] - times[0] >= 1


def test_https_needs_a_trusted_certificate_for_that_host(secure, monkeypatch):
    secure.serve("hello")
    assert fetch(address_of(secure)) == b"hello"
    assert "mismatch" in refusal(FeedAddress.parse(secure.url.replace("127.0.0.1", "localhost")))
    monkeypatch.delenv("SSL_CERT_FILE")
    assert "certificate is not trusted" in refusal(address_of(secure))
    assert len(secure.requests) == 1


def test_https_is_never_left_for_http(secure, server):
    secure.serve("", 302, Location=server.url)
    assert "redirects from https to http" in refusal(address_of(secure))
    secure.serve("", Link=f"<{server.url}>; rel=next")
    assert "links from https to http" in refusal(address_of(secure))
    assert server.requests == []


def test_a_silent_https_server_is_hung_up_on(secure):
    hung_up = threading.Event()

    def answer(request):
        try:
            request.rfile.read(1)
        finally:
            hung_up.set()

    def cancel(_):
        if secure.requests:
            raise InputError("enough")

    secure.answer = answer
    assert refusal(address_of(secure), progress=cancel, timeout=600) == "enough" and hung_up.wait(10)


def test_the_environments_proxy_is_used_but_not_for_this_machine(server, monkeypatch):
    with running_server() as proxy:
        monkeypatch.setenv("http_proxy", proxy.host)
        monkeypatch.setenv("no_proxy", "")
        fetch(FeedAddress.parse("http://feeds.invalid/counts.csv"))
        fetch(address_of(server))
        assert proxy.requests == [("http://feeds.invalid/counts.csv", None)] and len(server.requests) == 1
