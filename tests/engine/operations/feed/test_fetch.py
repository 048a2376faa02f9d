import base64
import threading
import traceback

import pytest

from engine import InputError
from engine.core.errors import CancelledError
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.fetch import fetch
from tests.support.feeds import refusal
from tests.support.server import running_server

BASIC = "Basic " + base64.b64encode(b"ann:hunter/2").decode()


def secret_address(server):
    return FeedAddress.parse(f"http://ann:hunter%2F2@{server.host}/counts.csv?token=tok-123456")


def test_a_login_is_sent_as_basic_auth_and_the_query_as_it_is(server):
    server.serve("hello")
    assert fetch(secret_address(server)) == b"hello"
    assert server.requests == [("/counts.csv?token=tok-123456", BASIC)]


def test_spaces_and_accents_in_a_url_are_escaped(server):
    fetch(FeedAddress.parse(f"http://{server.host}/zähler 1.csv?site=a b"))
    assert server.requests == [("/z%C3%A4hler%201.csv?site=a%20b", None)]


@pytest.mark.parametrize("status", [206, 304, 401, 404, 503, 599])
def test_an_http_error_gives_its_status(server, status):
    server.serve("token=tok-123456", status)
    assert f"HTTP {status}" in refusal(secret_address(server))


@pytest.mark.parametrize("declared", [101, None])
def test_an_oversized_reply_is_refused_whether_or_not_it_says_its_length(server, declared):
    server.serve("x" * 101, **{"Content-Length": declared})
    assert "larger than the limit" in refusal(secret_address(server), limit=100)
    assert len(fetch(secret_address(server), limit=101)) == 101


def test_a_reply_that_is_cut_short_is_not_taken_for_the_table(server):
    server.serve("time,forward,reverse\n", **{"Content-Length": 500})
    assert refusal(secret_address(server)) == "the reply was cut short"


@pytest.mark.parametrize("opening", [b"HTTP/1.0 200 OK\r\nSlow: ", b"HTTP/1.0 200 OK\r\n\r\n"])
def test_a_server_that_trickles_times_out_and_is_hung_up_on(server, opening):
    hung_up = threading.Event()

    def trickle(request):
        try:
            request.wfile.write(opening)
            while not server.closing.wait(0.02):
                request.wfile.write(b"x")
        except OSError:
            hung_up.set()

    server.answer = trickle
    assert "timed out" in refusal(secret_address(server), timeout=0.4)
    assert hung_up.wait(10)


def test_a_fetch_can_be_cancelled(server):
    def cancel(_):
        raise CancelledError

    server.hang()
    with pytest.raises(CancelledError):
        fetch(secret_address(server), cancel, timeout=600)


def test_an_answer_that_is_not_http_is_not_quoted(server):
    server.answer = lambda request: request.wfile.write(f"what is {request.path}\r\n".encode())
    assert "not valid HTTP" in refusal(secret_address(server))


def test_https_to_a_plain_server_is_named(server):
    assert "connection" in refusal(FeedAddress.parse(f"https://ann:hunter@{server.host}/"), timeout=5)


def test_a_redirect_on_the_same_server_keeps_the_login(server):
    server.answer = lambda r: r.reply(200, b"moved") if r.path == "/new" else r.reply(302, Location="/new")
    assert fetch(secret_address(server)) == b"moved"
    assert server.requests[1] == ("/new", BASIC)


def test_a_redirect_to_another_server_carries_no_credentials(server):
    with running_server() as other:
        other.serve("there")
        server.serve("", 307, Location=f"{other.url}?token=tok-123456&signature=theirs")
        assert fetch(secret_address(server)) == b"there"
        assert other.requests == [("/counts.csv?signature=theirs", None)]


def test_a_redirect_to_a_file_is_not_followed(server, tmp_path):
    (tmp_path / "private.csv").write_text("private")
    server.serve("", 302, Location=(tmp_path / "private.csv").as_uri())
    assert "not http(s)" in refusal(secret_address(server))


def test_a_redirect_loop_ends(server):
    server.serve("", 302, Location="/again")
    assert "redirects more than 5 times" in refusal(secret_address(server))


def test_a_file_has_the_same_limit(tmp_path):
    (path := tmp_path / "counts.csv").write_text("x" * 101)
    assert "larger than the limit" in refusal(FeedAddress.parse(str(path)), limit=100)


def test_an_address_shows_no_credentials():
    address = FeedAddress.parse("https://ann:hunter2@feeds.example:8443/key/counts.csv?token=tok-123456#x")
    assert address.name == "feeds.example:8443/…/counts.csv"
    assert address.location == "https://feeds.example:8443/key/counts.csv"
    assert "hunter" not in repr(address) and "tok-" not in repr(address)
    assert address.identity == FeedAddress.parse(address.location).identity


@pytest.mark.parametrize(
    "text",
    [
        "ftp://ann:hunter@feeds.example/x",
        "htp:/ann:hunter@feeds.example/x",
        "ann:hunter@feeds.example/x",
        "feeds.example/x?token=hunter",
        "http://ann:hunter/2@feeds.example/x",
        "http://ann:12/hunter@feeds.example/x",
        "http://ann:hunter@/x",
        "http://ann:hunter@[feeds/x",
    ],
)
def test_a_mistyped_address_is_refused_without_being_repeated(text):
    with pytest.raises(InputError, match="not usable") as caught:
        FeedAddress.parse(text)
    assert "hunter" not in "".join(traceback.format_exception(caught.value))
