"""A loopback server that takes messages as a chat service would."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

TOKEN = "s3cr3t-t0ken"


@pytest.fixture
def hook(monkeypatch):
    got = SimpleNamespace(messages=[], status=200)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            got.messages += [body | {"path": self.path}] * (got.status == 200)
            self.send_response(got.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    monkeypatch.setenv("HOOK_TOKEN", TOKEN)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        got.url = f"json://127.0.0.1:{server.server_port}/${{HOOK_TOKEN}}"
        yield got
        server.shutdown()
