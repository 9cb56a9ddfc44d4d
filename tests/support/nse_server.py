"""A loopback HTTP server that has NSE's paths and NSE's faults."""

import threading
import time
from contextlib import suppress
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from pipelines.sources.feeds import daily_addresses


def path_of(feed, day):
    return daily_addresses(feed, date.fromisoformat(day))[0].path


class NseServer(ThreadingHTTPServer):
    """`faults[path]` lists replies to give before the true one: a status, "hang", bytes, or (status, headers)."""

    daemon_threads = True

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder, self.faults, self.requests, self.every_reply = folder, {}, [], None
        self.url = f"http://127.0.0.1:{self.server_port}"
        settings = {"archive_url": self.url, "site_url": self.url, "requests_per_second": 500}
        settings |= {"timeout_seconds": 1, "backoff_seconds": 0.01}
        self.settings = settings
        self.env = {f"NSEVOL_NSE__{name.upper()}": str(value) for name, value in settings.items()}

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def content(self, path):
        file = self.folder / path.removeprefix("/moved").lstrip("/")
        return file.read_bytes() if file.is_file() else None


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        pending = server.faults.get(self.path) or server.faults.get(self.path.partition("?")[0])
        reply = server.every_reply or (pending.pop(0) if pending else server.content(self.path) or 404)
        if reply == "hang":
            time.sleep(3)
            return
        status, headers = reply if isinstance(reply, tuple) else (reply if isinstance(reply, int) else 200, {})
        body = reply if isinstance(reply, bytes) else b""
        with suppress(OSError):
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass
