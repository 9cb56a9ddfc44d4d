"""The client against a loopback TLS server that offers HTTP/2, or does not."""

import shutil
import socketserver
import ssl
import subprocess
import threading
from contextlib import suppress

import h2.config
import h2.connection
import h2.events
import pytest

from pipelines.common.settings import Nse
from pipelines.sources.client import NseClient


class _Handler(socketserver.BaseRequestHandler):
    """The body of each reply names the protocol that carried it."""

    def handle(self):
        with suppress(OSError), self.server.tls.wrap_socket(self.request, server_side=True) as stream:
            if stream.selected_alpn_protocol() != "h2":
                stream.recv(65536)
                stream.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: 8\r\nConnection: close\r\n\r\nhttp/1.1")
                return
            connection = h2.connection.H2Connection(h2.config.H2Configuration(client_side=False))
            connection.initiate_connection()
            while received := stream.recv(65536):
                for event in connection.receive_data(received):
                    if isinstance(event, h2.events.RequestReceived):
                        connection.send_headers(event.stream_id, [(":status", "200")])
                        connection.send_data(event.stream_id, b"h2", end_stream=True)
                stream.sendall(connection.data_to_send())


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl, to make a certificate")
@pytest.mark.parametrize("offered", [["h2", "http/1.1"], ["http/1.1"]])
def test_the_client_speaks_the_newest_protocol_that_the_server_offers(offered, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Handler) as server:
        server.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        server.tls.load_cert_chain(certificate, key)
        server.tls.set_alpn_protocols(offered)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        url = f"https://127.0.0.1:{server.server_address[1]}"
        try:
            with NseClient(Nse(archive_url=url, site_url=url, requests_per_second=500, retries=0)) as client:
                replies = [client.get("archive", path).content.decode() for path in ("/first", "/second")]
        finally:
            server.shutdown()
    assert replies == [offered[0]] * 2
