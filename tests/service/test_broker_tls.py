"""`rediss://`. The Redis of the tests stands behind a terminator, as hosted ones do."""

import select
import socket
import socketserver
import ssl
import subprocess
import threading
from contextlib import suppress

import pytest

from tests.support.servers import installed
from worker.broker import Publisher


class Terminator(socketserver.BaseRequestHandler):
    def handle(self):
        with (
            suppress(OSError),
            self.server.tls.wrap_socket(self.request, server_side=True) as client,
            socket.create_connection(("127.0.0.1", self.server.redis_port)) as redis,
        ):
            while True:
                source = select.select([client, redis], [], [])[0][0]
                if not (data := source.recv(2**16)):
                    return
                (redis if source is client else client).sendall(data)


@pytest.fixture(scope="module")
def terminator(redis, tmp_path_factory):
    """With a self-signed certificate for localhost."""
    certificate, key = (tmp_path_factory.mktemp("tls") / name for name in ("certificate.pem", "key.pem"))
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    command = [installed("openssl"), *request.split(), "-out", certificate, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Terminator) as server:
        server.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        server.tls.load_cert_chain(certificate, key)
        server.daemon_threads, server.redis_port, server.certificate = True, redis.port, certificate
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    ("host", "query", "trusted"),
    [
        ("localhost", "", False),
        ("localhost", "?ssl_ca_certs={certificate}", True),
        ("127.0.0.1", "?ssl_ca_certs={certificate}", False),
        ("127.0.0.1", "?ssl_ca_certs={certificate}&ssl_check_hostname=false", True),
        ("127.0.0.1", "?ssl_cert_reqs=none", True),
    ],
)
def test_the_certificate_and_its_host_are_verified_unless_the_url_says_otherwise(terminator, host, query, trusted):
    url = f"rediss://{host}:{terminator.server_address[1]}/0{query.format(certificate=terminator.certificate)}"
    assert Publisher(url).is_reachable() == trusted
