"""A real HTTP server on this machine, whose answers a test sets."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers.get("Authorization")))
        self.server.headers.append(self.headers)
        with suppress(OSError):  # the client hangs up on purpose
            self.server.answer(self)

    def reply(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"{'https' if tls else 'http'}://{self.host}/counts.csv"
        self.requests, self.headers, self.closing = [], [], threading.Event()
        self.serve("")

    def serve(self, text, status=200, **headers):
        body = text.encode() if isinstance(text, str) else text
        self.answer = lambda request: request.reply(status, body, **headers)

    def hang(self):
        self.answer = lambda request: self.closing.wait()


@contextmanager
def running_server(tls=None):
    with Server(tls) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
